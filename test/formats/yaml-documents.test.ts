import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { parseAllDocuments } from 'yaml';
import { failure, Provider, read, scratch, SEED } from '../support';

const TEXT = '# first\na: 1\n---\n# second\na: 2 # two\n...\n%YAML 1.1\n---\na: yes\n';
const open = (file, document, options?) => new Provider().file('app', { file, document, ...options });

describe('one document of a YAML file', () => {
  it('is read, and located on the lines of the file', () => {
    const file = scratch('a.yaml', TEXT);
    const found = [0, 1, 2].map((document) => {
      const conf = open(file, document);
      return [conf.get('a'), conf.stores.app.origin(['a']).line];
    });
    assert.deepEqual(found, [
      [1, 2],
      [2, 5],
      [true, 9],
    ]);
  });

  it('has its own mistakes reported, and not those of others', () => {
    const file = scratch('a.yaml', 'a: 1\n---\nb: 1\nb: 2\n');
    assert.equal(open(file, 0).get('a'), 1);
    assert.match(failure('PARSE', () => open(file, 1)).message, /4.*already set on line 3/);
  });

  it('is saved beside what another store saved in another', () => {
    const file = scratch('a.yaml', TEXT);
    const [first, second] = [open(file, 0), open(file, 1)];
    first.set('b', 1);
    second.set('a', 3);
    first.save();
    second.save();
    assert.equal(read(file), TEXT.replace('a: 1\n', 'a: 1\nb: 1\n').replace('a: 2', 'a: 3'));
  });

  it('takes random edits, with the others as they were', () => {
    const body = fc.constantFrom('', '# c\n', 'a: 1\n', 'a: |\n  ---\nb: [1]\n\n# c\n', '{a: 1}\n', 'b: |+\n  x\n\n');
    const marker = fc.constantFrom('---\n', '--- # c\n', '...\n---\n', '...\n# c\n%YAML 1.2\n---\n');
    const parts = fc.array(fc.tuple(marker, body), { minLength: 1, maxLength: 3 });
    const value = fc.constantFrom(undefined, 2, '---', 'x\n---\n...\n', { k: [1] });
    const valuesOf = (text) => parseAllDocuments(text).map((document) => document.toJS() ?? {});
    const property = fc.property(parts, fc.nat(), value, fc.constantFrom('\n', '\r\n'), (rest, pick, value, eol) => {
      const texts = ['a: 0\n', ...rest.map((part) => part.join(''))].map((part) => part.replaceAll('\n', eol));
      const [file, document] = [scratch('a.yaml', texts.join('')), pick % texts.length];
      const [conf, expected] = [open(file, document), valuesOf(texts.join(''))];
      assert.deepEqual(conf.get(), expected[document]);
      if (value === undefined) conf.clear('a');
      else conf.set('a', value);
      conf.save();
      assert.deepEqual(valuesOf(read(file)), expected.with(document, conf.get()));
      assert.ok(read(file).startsWith(texts.slice(0, document).join('')));
      assert.ok(read(file).endsWith(texts.slice(document + 1).join('')));
    });
    fc.assert(property, { seed: SEED, numRuns: 80 });
  });

  it('is watched', async () => {
    const file = scratch('a.yaml', TEXT);
    const conf = open(file, 1);
    const changed = new Promise((resolve) => conf.onChange('a', resolve));
    const watcher = await conf.watch();
    try {
      writeFileSync(file, TEXT.replace('a: 1', 'a: 7').replace('a: 2', 'a: 8'));
      await changed;
      assert.equal(conf.get('a'), 8);
    } finally {
      await watcher.close();
    }
  });

  it('must exist', () => {
    const file = scratch('a.yaml', TEXT);
    assert.match(failure('PARSE', () => open(file, 3)).message, /no document 3: the file has 3 documents/);
    assert.match(failure('PARSE', () => open(file, undefined)).message, /`document`/);
    for (const document of [-1, 1.5, '1']) failure('USAGE', () => open(file, document));
    assert.match(failure('USAGE', () => open(scratch('a.json', '{"a": 1}'), 1)).message, /only YAML/);
    const missing = open(scratch('a.yaml'), 1);
    missing.set('a', 1);
    assert.match(failure('PARSE', () => missing.save()).message, /no document 1/);
  });

  it('is copied alone, and never over its own file', async () => {
    const file = scratch('a.yaml', TEXT);
    const copy = (to) => new Promise((done) => open(file, 1).stores.app.saveToFile(to, done));
    await copy(`${file}.yml`);
    assert.equal(read(`${file}.yml`), 'a: 2\n');
    assert.match((await copy(file)).message, /other documents/);
    assert.equal(read(file), TEXT);
  });

  it('keeps its inline values encrypted', () => {
    const secret = 'ab'.repeat(32);
    const sealed = new Provider().file({ file: scratch('a.yaml'), secure: { secret, hmac: true } });
    sealed.set('pass', 'first');
    sealed.save();
    const file = scratch('a.yaml', `a: 1\n---\n${/^pass: .*\n/m.exec(read(sealed.stores.file.file))[0]}---\nb: 2\n`);
    const conf = open(file, 1, { secure: { secret } });
    assert.deepEqual(conf.get(), { pass: 'first' });
    conf.set('pass', 'second');
    conf.save();
    assert.match(read(file), /^a: 1\n---\npass: "?ENCRYPTED\|.*\n---\nb: 2\n$/);
    assert.equal(open(file, 1, { secure: { secret } }).get('pass'), 'second');
  });

  it('is refused in an envelope that keeps entries of its own', () => {
    const sops =
      'a: ENC[AES256_GCM,data:AA==,iv:AAAAAAAAAAAAAAAA,tag:AA==,type:str]\nsops:\n  lastmodified: x\n  mac: y\n';
    const refusal = (...given) => failure('USAGE', () => open(...given)).message;
    assert.match(refusal(scratch('a.yaml', `${sops}---\n${sops}`), 1), /`document` cannot be used with sops/);
    assert.match(refusal(scratch('a.yaml'), 0, { secure: 'a long secret' }), /with native/);
  });
});
