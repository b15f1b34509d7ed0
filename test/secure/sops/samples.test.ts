import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sops, syntaxOf } from '../../../lib/secure/sops';
import { rememberDataKey } from '../../../lib/secure/sops/data-key';
import { readMetadata } from '../../../lib/secure/sops/metadata';
import { CORPUS, ConfigError, failure, needsCorpus, read } from '../../support';
import { changedNames, fixture, isolate, sealedFile } from './support';

/** For samples whose recipient is a PGP or KMS key. */
function withDataKey(sealed, hex) {
  const { data } = syntaxOf(sealed).read(sealed.plain().text).metadata;
  rememberDataKey(sealed, readMetadata(data), Buffer.from(hex, 'hex'));
  return sealed;
}

describe('SOPS edge cases judged by sops 3.9.2', () => {
  isolate();
  const { identity, dataKeyHex, samples } = JSON.parse(fixture('sops/edge/manifest.json'));
  const ini = (value) => ({ db: { h_unencrypted: value } });
  const values = {
    '05.env': { A: 'x' },
    '09.ini': ini('a b'),
    '10.ini': ini('a'),
    '11.ini': ini('a'),
    '12.ini': ini('a'),
    '13.ini': ini('a#c'),
    '14.ini': ini('a\nb'),
    '35.yaml': { a: '' },
    '39.yaml': { a: { k: 'v' } },
    '42.yaml': { a_unencrypted: 493 },
    '45.yaml': { a_unencrypted: 3 },
    '50.yaml': { a_unencrypted: Infinity },
    '51.yaml': { a_unencrypted: NaN },
    '52.yaml': { a_unencrypted: -0 },
    '55.yaml': { a_unencrypted: '2024-01-02T00:00:00Z' },
    '56.yaml': { a: 'v', b: 'w' },
    '57.yaml': { a: 'v', b: 'w' },
  };

  for (const { file, case: title, sops392, expected } of samples) {
    const load = (content = fixture(`sops/edge/${file}`)) => {
      const sealed = sealedFile(file, content, { identity });
      assert.ok(sops.recognises({ ...sealed, options: undefined }));
      return sops.open(file === '23.yaml' ? withDataKey(sealed, dataKeyHex) : sealed);
    };
    if (file === '15.yaml') {
      it('refuses several documents', () => assert.match(failure('PARSE', load).message, /a second document/));
    } else if (sops392 === 'rejects' && !values[file]) {
      it(`refuses ${file}: ${title}`, () => assert.throws(() => load(), ConfigError));
    } else {
      it(`reads and saves ${file}: ${title}`, () => {
        const tree = values[file] ?? expected;
        assert.deepEqual(load().tree, tree);
        const [key, value] = file.endsWith('.ini') ? ['more', { added: 'x' }] : ['added', 'x'];
        const saved = load().edit([{ path: [key], value }]);
        assert.deepEqual(load(saved).tree, { ...tree, [key]: value });
        const names = changedNames(fixture(`sops/edge/${file}`), saved);
        assert.deepEqual(names, file.endsWith('.ini') ? ['[more]', 'added', 'mac'] : ['added', 'mac']);
      });
    }
  }
});

describe('files made by sops', () => {
  isolate();

  it('gives each sample its values and comments, and keeps them through a save', function () {
    needsCorpus(this);
    const { samples } = JSON.parse(read(join(CORPUS, 'sops', 'manifest.json')));
    assert.ok(samples.length > 30);
    for (const { file, format, identity, dataKeyHex, expected, comments } of samples) {
      const bytes = readFileSync(join(CORPUS, 'sops', file));
      const load = (content = bytes) => {
        const sealed = sealedFile(file, content, identity ? { identity } : {});
        return sops.open(identity ? sealed : withDataKey(sealed, dataKeyHex));
      };
      if (format === 'binary') {
        assert.match(failure('DECRYPT', load).message, /one binary value/);
        continue;
      }
      const document = load();
      assert.deepEqual(document.tree, expected, file);
      const plain = document.reveal().toString();
      for (const { text } of comments) assert.ok(plain.includes(text), file);
      assert.deepEqual(changedNames(bytes.toString(), document.edit([])), ['mac'], file);
      const revised = load(document.revise(Buffer.from(format === 'json' ? ` ${plain}` : `${plain}\n`)));
      assert.deepEqual(revised.tree, expected, file);
    }
  });
});
