import assert from 'node:assert/strict';
import { join } from 'node:path';
import { parse as independentParse } from 'smol-toml';
import { readFullToml } from '../../lib/formats/toml/full';
import { CORPUS, failure, formats, needsCorpus, Provider, read, ROOT, scratch } from '../support';
import { checkOtherLinesStay, checkRandomEdits, values } from '../support/random-edits';

const { toml } = formats;
const SAMPLE = read(join(ROOT, 'test/fixtures/formats/commented.toml'));
const edit = (text, changes) =>
  toml.edit(
    text,
    Object.entries(changes).map(([key, value]) => ({ path: key ? key.split(':') : [], value })),
  );
const readIndependently = (text) => structuredClone(independentParse(text));

describe('TOML', () => {
  describe('reading', () => {
    it('agrees with another parser, with either line end and with a byte-order mark', () => {
      for (const text of [SAMPLE, SAMPLE.replaceAll('\n', '\r\n'), `\ufeff${SAMPLE}`])
        for (const parse of [toml.parse, readFullToml]) assert.deepEqual(parse(text), readIndependently(SAMPLE));
    });

    it('gives dates and times as they are written', () => {
      for (const at of ['1979-05-27', '07:32:00', '1979-05-27 07:32:00', '1979-05-27T00:32:00.999999-07:00'])
        assert.deepEqual(toml.parse(`at = ${at} # then`), { at });
    });

    it('keeps the digits of long integers', () => {
      assert.deepEqual(toml.parse('a = -9_007_199_254_740_993\nb = 0x7fffffffffffffff\nc = 9007199254740991'), {
        a: '-9007199254740993',
        b: '9223372036854775807',
        c: 9007199254740991,
      });
    });

    it('drops __proto__, and takes constructor as data', () => {
      assert.deepEqual(toml.parse('__proto__.x = 1\nconstructor.y = 2\n[t.__proto__]\nz = 3'), {
        constructor: { y: 2 },
        t: {},
      });
    });

    for (const [text, line, column, advice] of [
      ['a = 1\nb = hunter', 2, 5, /needs quotes/],
      ['a = "hunter', 1, 5, /not closed/],
      ['a = “hunter”', 1, 5, /curly quotes/],
      ['```toml\na = "hunter"', 1, 1, /Markdown/],
      ['hunter: 1', 1, 7, /YAML/],
      ['{"hunter": 1}', 1, 1, /JSON/],
      ['; hunter', 1, 1, /INI/],
      ['a = "C:\\Users\\hunter"', 1, 5, /backslash/],
      ['a = "C:\\hunter"', 1, 5, /backslash/],
      ['a = ["hunter" 2]', 1, 15, /comma is missing/],
      ['hunter = 2023-02-30', 1, 10, /date/],
      ['hunter = 1\nhunter = 2', 2, 1, /already defined/],
      ['[hunter]\n[hunter]', 2, 2, /already defined/],
      ['hunter = {}\n[hunter.b]', 2, 2, /already defined/],
      ['hunter.b = 1\n[hunter]', 2, 2, /already defined/],
      ['[hunter]\n[[hunter]]', 2, 3, /already defined/],
    ]) {
      it(`explains ${JSON.stringify(text)} without quoting it`, () => {
        const error = failure('PARSE', () => toml.parse(text));
        assert.deepEqual([error.line, error.column, error.cause], [line, column, undefined]);
        assert.match(error.message, advice);
        assert.doesNotMatch(error.stack, /hunter/);
      });
    }

    it('refuses deep nesting of every kind', () => {
      const deep = (depth) => [
        `a = ${'['.repeat(depth)}${']'.repeat(depth)}`,
        `a = ${'{a='.repeat(depth)}1${'}'.repeat(depth)}`,
        `${'a.'.repeat(depth)}a = 1`,
        `[${'a.'.repeat(depth)}a]`,
      ];
      for (const text of [...deep(300), ...deep(20_000)]) failure('LIMIT', () => toml.parse(text));
    });

    it('reads 150,000 indented lines', function () {
      this.timeout(120_000);
      assert.equal(toml.parse(`a = [\n${'  1, # x\n'.repeat(150_000)}]`).a.length, 150_000);
    });

    it('locates values, tables and items', () => {
      const locate = toml.locate('a.b = [1, { c = 2 }]\r\n[[t]]\r\n[[t]]\r\n  k = 1');
      assert.deepEqual(locate(['a', 'b', '1', 'c']), { line: 1, column: 17 });
      assert.deepEqual(locate(['t', '1']), { line: 3, column: 1 });
      assert.deepEqual(locate(['t', '1', 'k']), { line: 4, column: 7 });
      assert.equal(locate(['t', '0', 'k']), undefined);
    });
  });

  describe('editing', () => {
    for (const [promise, before, changes, after] of [
      ['keeps a float a float', 'a = 1.0 # x', { a: 2 }, 'a = 2.0 # x'],
      ['keeps the base of a number', 'a = 0xFF\nb = 0o644', { a: 171, b: 0o600 }, 'a = 0xAB\nb = 0o600'],
      ['keeps quotes where it can', "a = 'x'\nb = 'y'", { a: 'c:\\', b: "it's" }, `a = 'c:\\'\nb = "it's"`],
      ['keeps a multi-line string', 'a = """\r\nx"""\r\n', { a: 'y\nz' }, 'a = """\r\ny\r\nz"""\r\n'],
      ['keeps a date a date', 'a = 2020-01-01', { a: new Date(0) }, 'a = 1970-01-01T00:00:00.000Z'],
      ['quotes what is no date', 'a = 2020-01-01', { a: '2020-13-01' }, 'a = "2020-13-01"'],
      ['writes long integers bare', 'a = 1', { a: '9007199254740993', b: 5n }, 'a = 9007199254740993\nb = 5'],
      ['writes infinity and NaN', '', { a: -Infinity, b: NaN }, 'a = -inf\nb = nan\n'],
      ['adds a key in its table', '[t]\n\tx=1\n\n[u]\n', { 't:y': 2 }, '[t]\n\tx=1\n\ty=2\n\n[u]\n'],
      ['adds a top key above the tables', '# App\n\n# T\n[t]\n', { a: 1 }, '# App\n\na = 1\n\n# T\n[t]\n'],
      ['adds a dotted key beside its like', 'a.b = 1\nz = 1\n', { 'a:c': 2 }, 'a.b = 1\na.c = 2\nz = 1\n'],
      ['adds a table after its parent', '[t]\n\n[u]\n', { 't:v:w': 1 }, '[t]\n\n[t.v]\nw = 1\n\n[u]\n'],
      ['gives an implied table a header', '[t.u]\n', { 't:a': 1 }, '[t]\na = 1\n\n[t.u]\n'],
      ['uses braces beside braces', '[d]\na = { v = 1 }\n', { 'd:b:v': 2 }, '[d]\na = { v = 1 }\nb = { v = 2 }\n'],
      ['edits inside braces', 'p = { x = 1, y = 2 }', { 'p:x': undefined, 'p:z': 3 }, 'p = { y = 2, z = 3 }'],
      ['keeps the comments of items', 'a = [\n  1, # x\n  2, # y\n]', { a: [2, 3] }, 'a = [\n  2, # y\n  3,\n]'],
      ['removes only its own line', '# Top\na = 1 # x\nb = 2 # y\n', { a: undefined }, '# Top\nb = 2 # y\n'],
      ['removes a table', '[s]\n\n[t]\na = 1\n\n# U\n[u]\n', { t: undefined }, '[s]\n\n# U\n[u]\n'],
      ['keeps a table that it empties', 'a.b = 1\n', { 'a:b': undefined }, '[a]\n'],
      [
        'adds to a list of tables',
        '[[s]]\nn = 1 # x\n',
        { s: [{ n: 1 }, { n: 2 }] },
        '[[s]]\nn = 1 # x\n\n[[s]]\nn = 2\n',
      ],
      [
        'moves a table with its comments',
        '# A\n[[s]]\nn = 1 # x\n\n# B\n[[s]]\nn = 2\n',
        { s: [{ n: 2 }, { n: 1 }] },
        '# B\n[[s]]\nn = 2\n\n# A\n[[s]]\nn = 1 # x\n',
      ],
      [
        'reduces a new root to its differences',
        'a = 1_0 # x\nb = 1\n',
        { '': { a: 10, b: 2 } },
        'a = 1_0 # x\nb = 2\n',
      ],
    ])
      it(promise, () => assert.equal(edit(before, changes), after));

    it('names the key of a value that it cannot hold', () => {
      assert.equal(failure('INVALID', () => edit('', { db: { host: null } })).key, 'db:host');
      assert.equal(failure('INVALID', () => edit('a = [1]', { a: [1, null] })).key, 'a:1');
      assert.equal(failure('INVALID', () => edit('', { a: '\ud800' })).key, 'a');
      failure('INVALID', () => toml.stringify([1]));
    });

    it('writes a new document with its plain keys first', () => {
      assert.equal(toml.stringify({ t: { u: { 'a b': [1] } }, n: 'x' }), 'n = "x"\n\n[t.u]\n"a b" = [1]\n');
    });

    it('makes random edits that another parser reads as intended', () => {
      const texts = [
        SAMPLE,
        SAMPLE.replaceAll('\n', '\r\n')
          .replace(/"""[^]*"""/, '1')
          .trimEnd(),
        '',
        '[[a]]\n[[a.b]]\n[[a]]',
      ];
      checkRandomEdits(toml, texts, readIndependently, values());
    });

    it('leaves other lines as they are', () => checkOtherLinesStay(toml, [SAMPLE, SAMPLE.replaceAll('\n', '\r\n')]));

    it('does both for real files', function () {
      needsCorpus(this);
      const texts = ['cargo-deny.toml', 'cargo-deny.template.toml'].map((name) => read(join(CORPUS, 'config', name)));
      for (const text of texts) assert.deepEqual(toml.parse(text), readIndependently(text));
      checkRandomEdits(toml, texts, readIndependently, values());
      checkOtherLinesStay(toml, texts);
    });

    it('saves through a provider, and leaves the file alone when it cannot', () => {
      const file = scratch('app.toml', 'since = 1979-05-27 07:32:00 # local\n\n[db]\nport = 1 # default\n');
      const conf = new Provider().file(file);
      conf.set('db:port', 2);
      conf.save();
      const saved = 'since = 1979-05-27 07:32:00 # local\n\n[db]\nport = 2 # default\n';
      assert.equal(read(file), saved);
      conf.set('db:host', null);
      assert.equal(failure('INVALID', () => conf.save()).key, 'db:host');
      assert.equal(read(file), saved);
    });
  });
});
