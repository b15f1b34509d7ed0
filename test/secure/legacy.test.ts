import assert from 'node:assert/strict';
import { createCipheriv } from 'node:crypto';
import { join } from 'node:path';
import ini from 'ini';
import nconfYaml from 'nconf-yaml';
import { CORPUS, failure, needsCorpus, read, ROOT, scratch } from '../support';
import { fixture, KEY, load, opened } from '../support/envelope';

const SECRET = 'made-up-passphrase';
const SECRET_32 = '0123456789abcdefghijklmnopqrstuv';
const copyOf = (name) => scratch(name, fixture(`nconf-secure/${name}`));

/** An entry as nconf's 1.0 betas write it. */
function entryOf(text, iv = '1f'.repeat(16)) {
  const value = createCipheriv('aes-256-ctr', SECRET_32, Buffer.from(iv, 'hex')).update(text).toString('hex');
  return { alg: 'aes-256-ctr', value, iv };
}

describe("nconf's encrypted files", () => {
  it('reads every sample that the real releases wrote', function () {
    needsCorpus(this);
    const dir = join(CORPUS, 'nconf-secure');
    const samples = JSON.parse(read(join(dir, 'manifest.json')));
    assert.ok(samples.length > 20);
    for (const { file, secret, secretPath, format, expected } of samples) {
      const secure = secretPath ? { secretPath: join(dir, secretPath) } : secret;
      for (const given of [undefined, { ini, yaml: nconfYaml }[format]]) {
        assert.deepEqual(load(join(dir, file), secure, { format: given }).get(), expected, file);
      }
    }
  });

  it("reads the file in nconf's own tests", () => {
    const conf = load(join(ROOT, 'node_modules/nconf/test/fixtures/secure.json'), Buffer.from('super-secretzzz'));
    assert.equal(conf.get('obj:auth:username'), 'admin');
    assert.equal(conf.get('isNull'), null);
  });

  it('takes a secret file with or without its line end, whichever way the file was written', () => {
    for (const name of ['0.13.0-default.json', '0.13.0-secretpath-newline.json']) {
      for (const end of ['', '\n', '\r\n']) {
        assert.equal(load(copyOf(name), { secretPath: scratch('key', SECRET + end) }).get('port'), 8421);
      }
    }
    assert.equal(
      load(copyOf('1.0.0-beta.2-default.json'), { secretPath: scratch('key', `${SECRET_32}\n`) }).get('port'),
      8421,
    );
  });

  const short = [
    ['a.json', JSON.stringify({ on: entryOf('true') })],
    ['a.yaml', nconfYaml.stringify({ on: entryOf('true\n') })],
    ['a.yaml', nconfYaml.stringify({ on: entryOf('true\n') }), nconfYaml],
    ['a.ini', ini.stringify({ db: entryOf('a=1\n') })],
    ['a.ini', fixture('nconf-secure/0.13.0-ini-sections.ini'), ini],
    ['a.ini', fixture('nconf-secure/0.13.0-ini-sections.ini')],
  ];
  for (const [index, [name, text, format]] of short.entries()) {
    it(`refuses 2,000 wrong secrets for short values in ${name} (${index + 1})`, () => {
      for (let guess = 0; guess < 2000; guess++) {
        const error = failure('DECRYPT', () => opened(name, text, `${guess}`.padStart(32, 'x'), { format }));
        assert.match(error.message, /secret is probably wrong/);
      }
    });
  }

  it('reads hex that YAML takes for a number', () => {
    const ivs = Array.from({ length: 20_000 }, (_, index) => `a${index}`.padEnd(32, 'f'));
    const { value, iv } = ivs.map((tried) => entryOf('42\n', tried)).find((entry) => /^0\d+$/.test(entry.value));
    const text = `n:\n  alg: aes-256-ctr\n  value: ${value}\n  iv: ${iv}\n`;
    assert.deepEqual(opened('a.yaml', text, SECRET_32).tree, { n: 42 });
  });

  it('names an entry that is damaged or plain', () => {
    const entries = JSON.parse(fixture('nconf-secure/0.13.0-default.json'));
    const openWith = (port) => opened('a.json', JSON.stringify({ ...entries, port }), SECRET);
    assert.equal(failure('DECRYPT', () => openWith({ ...entries.port, value: 'ffffffff' })).key, 'port');
    assert.match(failure('DECRYPT', () => openWith(80)).message, /"port" is not encrypted/);
  });

  for (const name of ['0.13.0-default.json', '0.13.0-yaml.yaml', '0.13.0-ini-sections.ini']) {
    it(`upgrades ${name} at the first save that changes it`, () => {
      const file = copyOf(name);
      const conf = load(file, SECRET);
      conf.save();
      assert.equal(read(file), fixture(`nconf-secure/${name}`));
      failure('DECRYPT', () => load(file, { secret: SECRET, legacy: false }));
      conf.set('added', 1);
      conf.save();
      assert.deepEqual(load(file, { secret: SECRET, legacy: false }).get(), conf.get());
    });
  }

  it('gives the native form from stringify and rekey', () => {
    const file = copyOf('1.0.0-beta.2-default.json');
    const store = load(file, SECRET_32).stores.file;
    assert.equal(opened(file, store.stringify(), SECRET_32).scheme, 'native');
    const rekeyed = opened(file, read(file), SECRET_32).rekey({ secure: { secret: KEY } });
    assert.deepEqual(opened(file, rekeyed, { secret: KEY, legacy: false }).tree, store.store);
  });
});
