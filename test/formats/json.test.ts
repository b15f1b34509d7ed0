import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { parse as independentParse } from 'jsonc-parser';
import {
  BUILT,
  CORPUS,
  failure,
  formats,
  needsCorpus,
  Provider,
  read,
  ROOT,
  scratch,
  scratchDir,
  SEED,
} from '../support';
import { checkOtherLinesStay, checkRandomEdits, values } from '../support/random-edits';

const { json, jsonc } = formats;
const SAMPLE = read(join(ROOT, 'test/fixtures/formats/commented.jsonc'));
const changesOf = (changes) =>
  Object.entries(changes).map(([key, value]) => ({ path: key ? key.split(':') : [], value }));

function readIndependently(text) {
  const errors = [];
  const value = independentParse(text, errors, { allowTrailingComma: true });
  assert.deepEqual(errors, []);
  return value;
}

describe('JSON', () => {
  describe('reading', () => {
    it('accepts comments, and reads nothing but comments as an empty object', () => {
      assert.deepEqual(json.parse('// a\n{"url": "http://x/*y*/" /* b */}'), { url: 'http://x/*y*/' });
      assert.deepEqual(json.parse('// nothing yet\n'), {});
    });

    it('accepts trailing commas in JSONC', () => assert.deepEqual(jsonc.parse('{"a": [1,],}'), { a: [1] }));

    for (const [kind, comment] of Object.entries({ plain: '', commented: '// x\n' })) {
      it(`keeps long integers, takes the last of a repeated key and drops __proto__ in ${kind} text`, () => {
        const text = `${comment}{"id": 9007199254740993, "a": 1, "a": 2, "b": {"__proto__": {"x": 1}}, "constructor": 3}`;
        assert.deepEqual(json.parse(text), { id: '9007199254740993', a: 2, b: {}, constructor: 3 });
      });

      it(`refuses more than 256 levels in ${kind} text`, () => {
        const nested = (depth) => comment + '['.repeat(depth) + ']'.repeat(depth);
        assert.equal(JSON.stringify(json.parse(nested(256))).length, 512);
        for (const depth of [257, 100_000]) failure('LIMIT', () => json.parse(nested(depth)));
      });
    }

    for (const [text, line, column, advice] of [
      ['{\n  "hunter": 1,\n}', 2, 14, /trailing comma/],
      ['{"a": “hunter”}', 1, 7, /curly quotes/],
      ["{'hunter': 1}", 1, 2, /single quotes/],
      ['{"a": 1\r\n "hunter": 2}', 2, 2, /comma is missing/],
      ['{hunter: 1}', 1, 2, /key: put it in double quotes/],
      ['{"a": hunter}', 1, 7, /text needs double quotes/],
      ['{"hunter": True}', 1, 12, /lower case/],
      ['{"hunter": 0644}', 1, 12, /not a JSON number/],
      ['{"a": "C:\\hunter"}', 1, 7, /backslash/],
      ['{"a": "hunter\n}', 1, 7, /not closed/],
      ['{"hunter":\u00a01}', 1, 11, /invisible/],
      ['{"hunter": [1}', 1, 14, /expected \]/],
      ['{"hunter": 1', 1, 13, /ends too soon/],
      ['{} "hunter"', 1, 4, /follows the end/],
      ['# app\nhunter: 1', 1, 1, /looks like YAML.*`format`/],
      ['[hunter]\na = 1', 1, 2, /looks like INI or TOML/],
      ['export TOKEN=hunter', 1, 1, /looks like dotenv/],
    ]) {
      it(`explains ${JSON.stringify(text)} without quoting it`, () => {
        const error = failure('PARSE', () => json.parse(text));
        assert.deepEqual([error.line, error.column, error.cause], [line, column, undefined]);
        assert.match(error.message, advice);
        assert.doesNotMatch(error.stack, /hunter/);
      });
    }

    it('does not take a broken JSON file for another format because of a comment', () => {
      assert.match(failure('PARSE', () => json.parse('/*\nnote: x\n*/ [1 2]')).message, /comma is missing/);
    });

    it('locates values and items', () => {
      const locate = json.locate('{"a": 0,\n "a": [1,\n  {"b": 2}]}');
      assert.deepEqual(locate(['a']), { line: 2, column: 7 });
      assert.deepEqual(locate(['a', '1', 'b']), { line: 3, column: 9 });
      assert.equal(locate(['a', '0', 'b']), undefined);
    });
  });

  it('stringifies as leniently as nconf', () => {
    assert.equal(json.stringify({ a: NaN, b() {} }), '{\n  "a": null\n}');
    assert.equal(json.stringify({ a: 1, b: 2 }, ['b'], '\t'), '{\n\t"b": 2\n}');
  });

  describe('editing', () => {
    for (const [promise, before, changes, after] of [
      ['changes only the value', '{"a" : 1.50, "b": 1 /* x */}', { b: 2 }, '{"a" : 1.50, "b": 2 /* x */}'],
      ['puts a comma before a comment', '{\n  "a": 1 // x\n}', { b: 2 }, '{\n  "a": 1, // x\n  "b": 2\n}'],
      [
        'follows tabs and CRLF',
        '{\r\n\t"a": 1\r\n}',
        { 'b:c': 2 },
        '{\r\n\t"a": 1,\r\n\t"b": {\r\n\t\t"c": 2\r\n\t}\r\n}',
      ],
      ['keeps one line one line', '{"a":1}', { b: [1, 2] }, '{"a":1,"b":[1,2]}'],
      ['keeps a trailing comma', '[\n  1,\n]', { '': [1, 2] }, '[\n  1,\n  2,\n]'],
      ['keeps commas first', '[ 1\n, 2\n]', { '': [2, 3] }, '[ 2\n, 3\n]'],
      ['opens an empty object', '{}\n', { a: 1 }, '{\n  "a": 1\n}\n'],
      ['adds under a lone comment', '{\n  // x\n}', { a: 1 }, '{\n  // x\n  "a": 1\n}'],
      ['adds after a text of comments', '// x', { a: 1 }, '// x\n{\n  "a": 1\n}\n'],
      [
        'removes only its own line',
        '{\n "a": 1, // x\n // y\n "b": 2 // z\n}',
        { b: undefined },
        '{\n "a": 1 // x\n // y\n}',
      ],
      ['closes an emptied object', '{\n  "a": 1\n}', { a: undefined }, '{}'],
      ['keeps a bracket out of a comment', '[1, // x\n 2]', { '': [1] }, '[1 // x\n]'],
      ['keeps the comments of items', '[\n 1, // x\n 2 // y\n]', { '': [0, 2, 3] }, '[\n 0, // x\n 2, // y\n 3\n]'],
      ['moves comments with items', '[\n 1, // x\n 2 // y\n]', { 0: 2, 1: 1 }, '[\n 2, // y\n 1 // x\n]'],
      [
        'edits an item while another goes',
        '[{"n": 1}, {"n": 2.0, "v": 1}]',
        { '': [{ n: 2, v: 3 }] },
        '[{"n": 2.0, "v": 3}]',
      ],
      ['edits the last of a repeated key', '{"a": 1, "a": 2}', { a: 3 }, '{"a": 1, "a": 3}'],
      ['removes all of a repeated key', '{"a": 1, "b": 0, "a": 2}', { a: undefined }, '{"b": 0}'],
      ['writes a bigint as digits', '{"a": 1}', { a: 2n ** 64n }, '{"a": 18446744073709551616}'],
      ['keeps a long integer a number', '[9007199254740993]', { 0: '9007199254740995' }, '[9007199254740995]'],
      ['starts an empty document', '', {}, '{}\n'],
    ])
      it(promise, () => assert.equal(jsonc.edit(before, changesOf(changes)), after));

    it('starts a document as JSON.stringify would', () => {
      const value = { a: [1, {}, []], at: new Date(0), b: { c: null } };
      for (const spacing of [4, '\t'])
        assert.equal(json.edit('', [{ path: [], value }], { spacing }), `${JSON.stringify(value, null, spacing)}\n`);
    });

    it('names the key of a value that it cannot hold', () => {
      for (const value of [NaN, Infinity, () => 1, new Map()])
        assert.equal(failure('INVALID', () => json.edit('{}', changesOf({ a: { b: value } }))).key, 'a:b');
    });

    it('makes random edits that another parser reads as intended', () => {
      const texts = [SAMPLE, SAMPLE.replaceAll('\n', '\r\n'), '{"a":[1,{"b":2}]}', '[1 // x\n,\n2/*y*/,/*z*/]'];
      checkRandomEdits(jsonc, texts, readIndependently, values(null));
    });

    it('keeps plain JSON plain', () => {
      checkRandomEdits(json, [JSON.stringify(jsonc.parse(SAMPLE), null, 2), '{}'], JSON.parse, values(null));
    });

    it('leaves other lines as they are', () => checkOtherLinesStay(jsonc, [SAMPLE, SAMPLE.replaceAll('\n', '\r\n')]));

    it('does both for real files', function () {
      needsCorpus(this);
      const names = [
        'devcontainer.jsonc',
        'ghost-defaults.json',
        'ghost-overrides.json',
        'ghost-config.production.json',
      ];
      const texts = names.map((name) => read(join(CORPUS, 'config', name)));
      for (const text of texts) assert.deepEqual(jsonc.parse(text), readIndependently(text));
      checkRandomEdits(jsonc, texts, readIndependently, values(null));
      checkOtherLinesStay(jsonc, texts);
    });

    it('saves through a provider', () => {
      const file = scratch('app.json', '{\n  "id": 9007199254740993, // ours\n  "tags": ["a"]\n}\n');
      const conf = new Provider().file(file);
      conf.set('tags', ['a', 'b']);
      conf.save();
      assert.equal(read(file), '{\n  "id": 9007199254740993, // ours\n  "tags": ["a", "b"]\n}\n');
    });
  });

  it('reads and saves comments from inside an esbuild bundle, as TOML does', () => {
    const dir = scratchDir({
      'a.json': '{"n": 1} // x',
      'a.toml': 'n = 1 # x',
      'main.js': `const { Provider } = require(${JSON.stringify(BUILT)});
        for (const file of ['a.json', 'a.toml']) {
          const conf = new Provider().file(file);
          conf.set('n', conf.get('n') + 1);
          conf.save();
        }`,
    });
    buildSync({ entryPoints: [join(dir, 'main.js')], outfile: join(dir, 'out.js'), bundle: true, platform: 'node' });
    assert.equal(spawnSync(process.execPath, ['out.js'], { cwd: dir, encoding: 'utf8' }).stderr, '');
    assert.deepEqual([read(join(dir, 'a.json')), read(join(dir, 'a.toml'))], ['{"n": 2} // x', 'n = 2 # x']);
  });
});

describe('long integers beside strings', () => {
  it('keep their digits, whatever quotes, backslashes and digits the strings hold', () => {
    const text = fc.string({ unit: fc.constantFrom('"', '\\', '12345678901234567890', ':', 'e999') });
    fc.assert(
      fc.property(text, text, (before, after) => {
        const json = `[${JSON.stringify(before)}, -12345678901234567890, ${JSON.stringify(after)}, 1]`;
        assert.deepEqual(formats.json.parse(json), [before, '-12345678901234567890', after, 1]);
      }),
      { seed: SEED },
    );
  });
});
