import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { failure, formats, Provider, read, scratch } from '../support';

describe('the file store', () => {
  it('saves what was set, in a folder that it makes', async () => {
    const file = scratch('new/app.json');
    const conf = new Provider().file(file).defaults({ db: { host: 'localhost' } });
    conf.set('db:port', 5432);
    assert.deepEqual(conf.get('db'), { host: 'localhost', port: 5432 });
    assert.deepEqual(await conf.saveAsync(), { db: { port: 5432 } });
    assert.equal(read(file), '{\n  "db": {\n    "port": 5432\n  }\n}\n');
  });

  it('reads JSON alike whether or not the format is named', () => {
    const outcome = (options) => {
      try {
        const conf = new Provider().file(options);
        return [conf.get(), conf.explain('a').origins, conf.stores.file.encrypted];
      } catch ({ code, message }) {
        return [code, message];
      }
    };
    const texts = [
      undefined,
      '{\n "a": {"b": [1, "é"]}\n}',
      '{"a": 12345678901234567890}',
      '{"a": 1, "\\u005f_proto__": {"b": 1}}',
      '{"a": 1 /* note */}',
      '{"a": 1,}',
      '\ufeff{"a": 1}',
      '{"a": "ENC[AES256_GCM,data:AA==,iv:AA==,tag:AA==,type:str]"}',
      `{"a": ${'['.repeat(300)}${']'.repeat(300)}}`,
      Buffer.from('{"a": "é"}', 'latin1'),
      Buffer.from('{"a": "é"}', 'utf16le'),
    ];
    for (const text of texts) {
      const file = scratch('app.json', text);
      for (const options of [{}, { required: true }, { maxBytes: 12 }])
        assert.deepEqual(outcome({ file, ...options }), outcome({ file, ...options, format: 'json' }));
    }
  });

  it('compares a save with the text that it loaded, not with what the file or the store holds by then', () => {
    const file = scratch('app.json', '{"a": 1, "b": 1}');
    const conf = new Provider().file(file);
    conf.stores.file.store.a = 2;
    writeFileSync(file, '{"a": 1, "b": 3}');
    conf.save();
    assert.equal(read(file), '{"a": 2, "b": 3}');
  });

  it('parses with formats.json when a program has changed it', () => {
    const { parse } = formats.json;
    formats.json.parse = (text) => ({ length: text.length });
    try {
      assert.deepEqual(new Provider().file(scratch('app.json', '{"a": 1}')).get(), { length: 8 });
    } finally {
      formats.json.parse = parse;
    }
  });
});

describe('setting and clearing a key again and again', () => {
  for (const [name, text] of [
    ['a.ini', '[s]\na = 1\n'],
    ['a.ini', '; top\n\n[s]\na = 1\n'],
    ['a.toml', '[s]\na = 1\n'],
    ['a.toml', '# top\n\n[s]\na = 1\n'],
  ]) {
    it(`piles up no blank lines in ${name} that starts ${text[0]}`, () => {
      const file = scratch(name, text);
      const conf = new Provider().file(file);
      const [first, ...later] = [1, 2, 3].map(() => {
        conf.set('k', 'v');
        conf.save();
        const withKey = read(file);
        conf.clear('k');
        conf.save();
        return withKey;
      });
      assert.deepEqual(later, [first, first]);
    });
  }

  it('takes a path as a file: URL or a Buffer, and no other URL', () => {
    const file = scratch('my app.yaml', 'a: 1');
    for (const given of [pathToFileURL(file), { file: pathToFileURL(file) }, { file: Buffer.from(file) }])
      assert.equal(new Provider().file(given).explain('a').origins[0].file, file);
    failure('USAGE', () => new Provider().file(new URL('https://example.test/app.json')));
  });
});
