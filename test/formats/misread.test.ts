import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import { parse as parseElsewhere } from 'yaml';
import { encryptFile, ensureKey } from '../../lib/tools';
import { CORPUS, failure, formats, needsCorpus, Provider, read, scratch, SEED } from '../support';

const { yaml } = formats;
const load = (name, text) => new Provider().file(scratch(name, text)).get();

describe('a number that no number can hold', () => {
  for (const written of ['123e4567', '-1.5E+999', '1e309', '1e-999', `${'9'.repeat(400)}.5`]) {
    it(`is text in every format: ${written.slice(0, 12)}`, () => {
      for (const [name, text] of [
        ['a.yaml', `a: ${written}\nb: 1\n`],
        ['a.toml', `a = ${written}\nb = 1\n`],
        ['a.json', `{"a": ${written}, "b": 1}`],
        ['a.json', `{"a": ${written}, "b": 1} // for the full reader`],
        ['a.jsonc', `{"a": ${written}, "b": 1,}`],
      ]) {
        const file = scratch(name, text);
        const conf = new Provider().file(file);
        assert.equal(conf.get('a'), written, name);
        conf.set('b', 2);
        conf.save();
        assert.equal(read(file), text.replace(/(b"?(?::| =) )1/, '$12'));
      }
    });
  }

  it('leaves alone what a number can hold, and the words for infinity', () => {
    assert.deepEqual(formats.json.parse('[1e308, 5e-324, 0e999, 0.0]'), [1e308, 5e-324, 0, 0]);
    assert.deepEqual(yaml.parse('[1e308, -.INF, .nan, 0e0, 0x0, 0e12345]'), [1e308, -Infinity, NaN, 0, 0, '0e12345']);
    assert.deepEqual(formats.toml.parse('a = [-inf, nan, 0e00, 1e308]').a, [-Infinity, NaN, 0, 1e308]);
  });

  it('is the same to the short cut and to the full JSON reader', () => {
    const number = fc.stringMatching(/^-?(0|[1-9]\d{0,20})(\.0{0,3}\d{1,20})?([eE][+-]?[0-4]?\d{1,2})?$/);
    const agree = (text) => assert.deepEqual(formats.json.parse(`[${text}]`), formats.json.parse(`[${text}] //`));
    fc.assert(fc.property(number, agree), { seed: SEED, numRuns: 500 });
  });
});

describe('a YAML tag with nothing after it', () => {
  it('is text', () => {
    const text = 'a: !Passw0rd # c\nb: !!Pa$$\nc: [!x, 1]\nd:\n  - !dist/**\ne: !\nf: !!str\ng: !Ref x\nh: !Ref ""\n';
    const expected = { a: '!Passw0rd', b: '!!Pa$$', c: ['!x', 1], d: ['!dist/**'], e: '!', f: '', g: 'x', h: '' };
    assert.deepEqual(yaml.parse(text), expected);
  });

  it('stays through other edits, and is replaced whole', () => {
    const text = 'a: !Passw0rd # c\nb: 1\n';
    assert.equal(yaml.edit(text, [{ path: ['b'], value: 2 }]), 'a: !Passw0rd # c\nb: 2\n');
    assert.equal(yaml.edit(text, [{ path: ['a'], value: 'new' }]), 'a: new # c\nb: 1\n');
    assert.equal(yaml.edit(text, [{ path: ['a'], value: '!new' }]), 'a: "!new" # c\nb: 1\n');
  });
});

describe('valid YAML that its author did not mean', () => {
  for (const [text, line, cure] of [
    ['db:\n  host:hunter2\n  port:5432\n', 2, /needs a space/],
    ['db:\r\n  host:hunter2\r\n\r\n  url:http://x\r\n', 2, /needs a space/],
    ['db:\n  host=hunter2\n  port = 5432\n', 2, /key: value/],
    ['l:\n  - host:hunter2\n    port:5432\n', 2, /needs a space/],
    ['a: 1\ndb: {host:hunter2, port:1}\n', 2, /needs a space/],
    ['a: 1\npassword: &hunter2\n', 2, /quotes/],
    ['a:\n  !hunter2: 1\n', 2, /quotes/],
    ['a: 1\n\u200bhunter2: 1\n', 2, /invisible|space/],
    ['a:\n  hun\u2060ter2: 1\n', 2, /invisible/],
    ['a:\n  "hunter2\u200e": 1\n', 2, /invisible/],
    ['a:\n  hunter2\u00a0: 1\n', 2, /invisible/],
    ['db:\n  host:\u00a0hunter2\n', 2, /non-breaking/],
    ['db:\n  host:\u200b hunter2\n', 2, /invisible/],
    ['l:\n  -\u00a0hunter2\n', 2, /invisible/],
    ['a: hunter2\nport: 80\u200b\n', 2, /invisible/],
  ]) {
    it(`is refused with the line and the cure: ${encodeURI(text)}`, () => {
      const error = failure('PARSE', () => load('a.yaml', text));
      assert.equal(error.line, line);
      assert.match(error.message, cure);
      assert.doesNotMatch(error.message, /hunter2/);
    });
  }

  it('does not include values that only resemble it', () => {
    for (const text of [
      'image:\n  nginx:latest\n',
      'l:\n  - nginx:latest\n  - A=1\n',
      'urls:\n  http://a\n  http://b\n',
      'scopes: read:user\n  write:repo\n',
      'run: >-\n  a:1\n  b:2\n',
      'note: Prix:\u00a05\n',
      'a: &none\nb: *none\n',
      'می\u200cخواهم: 1\n👩\u200d💻: 2\n"a\\u200b": 3\n',
    ])
      assert.deepEqual(yaml.parse(text), parseElsewhere(text));
  });

  it('is never written', () => {
    const text = fc.string({
      unit: fc.constantFrom(...'a1é:-= "\u00a0\u200b\u200d\u2060\u3000\u{e0041}\t'),
      maxLength: 5,
    });
    const roundTrips = (key, value) => {
      const tree = { [key]: [value], map: { [key]: value } };
      const edited = yaml.edit('map: {}\n', [{ path: [], value: tree }]);
      assert.deepEqual([yaml.parse(edited), parseElsewhere(edited)], [tree, tree]);
    };
    fc.assert(fc.property(text, text, roundTrips), { seed: SEED, numRuns: 300 });
  });

  it('is not encrypted with SOPS, which would lose what was meant', async () => {
    const secure = { recipients: (await ensureKey(scratch('key.txt'))).recipient };
    for (const text of ['a: 1\np: !Passw0rd\n', 'db:\n  host:x\n  port:1\n', 'a: 1\nb\u200b: 1\n'])
      await assert.rejects(encryptFile(scratch('a.yaml', text), { secure }), { code: 'PARSE', line: 2 });
  });

  it('is not found in the corpus', function () {
    needsCorpus(this);
    const text = read(join(CORPUS, 'config', 'webpacker.yml'));
    assert.deepEqual(yaml.parse(text), parseElsewhere(text, { merge: true }));
  });
});

describe('the YAML test suite', () => {
  it('has no valid text that is refused as a slip', function () {
    needsCorpus(this);
    const cases = JSON.parse(read(join(CORPUS, 'suites', 'yaml.json')));
    // That one is a whole file of `key:value`.
    for (const { id, text } of cases.filter(({ id, valid }) => valid && id !== '3MYT')) {
      try {
        yaml.parse(text);
      } catch (error) {
        assert.doesNotMatch(error.message, /invisible|needs a space|has no value|needs quotes/, id);
      }
    }
  });
});

describe('a file that holds a single value', () => {
  for (const [name, text] of [
    ['a.yaml', '# mine\njust some notes\n'],
    ['a.yaml', '# mine\n0\n'],
    ['a.json', '\n"notes"'],
    ['a.json', '\nfalse'],
    ['a.jsonc', '// mine\n42'],
  ]) {
    it(`is not replaced by a save: ${JSON.stringify(text)}`, () => {
      const file = scratch(name, text);
      const conf = new Provider().file(file);
      conf.set('a', 1);
      assert.equal(failure('PARSE', () => conf.save()).line, 2);
      assert.equal(read(file), text);
    });
  }
});
