import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import JSON5 from 'json5';
import { CORPUS, failure, formats, needsCorpus, Provider, read, scratch, scratchDir } from '../support';
import { load } from '../support/envelope';
import { checkOtherLinesStay, checkRandomEdits, values } from '../support/random-edits';
import { changes } from './line-edits';

const { json5 } = formats;

const SAMPLE = String.raw`// head
{
  name: 'it\'s', // why
  "two words": "\x41\u0042\0\v\q",
  /* mask */ mask: 0xFF,
  numbers: [+1, .5, 5., -0x10, 1e3, -Infinity],
  $é_\u0061: null,
  db: {
    hosts: [
      'a', // first
      'b',
    ],
  },
}
`;
const TEXTS = [
  SAMPLE,
  SAMPLE.replaceAll('\n', '\r\n'),
  "{a:'x\\\n y',b:[1,],a:NaN}",
  '{\u00a0a\v:\f1\u2028,b:{}}',
  '{}',
];

describe('JSON5', () => {
  it('reads as the json5 package does', () => {
    for (const text of TEXTS) assert.deepEqual(load(scratch('app.json5', text)).get(), JSON5.parse(text));
  });

  it('keeps long integers, drops __proto__ and takes a file of comments', () => {
    const text = '{a: +9007199254740993, b: 0xFFFFFFFFFFFFFFFF, d: 1e999, __proto__: {c: 1}}';
    assert.deepEqual(json5.parse(text), { a: '9007199254740993', b: '0xFFFFFFFFFFFFFFFF', d: '1e999' });
    assert.deepEqual(json5.parse('// nothing'), {});
  });

  it('is found by profile() and rc(), with the line of each value', () => {
    const dir = scratchDir({ 'local.json5': SAMPLE, '.newfmtrc.json5': '{a: 1,}' });
    assert.equal(new Provider().profile({ dir }).explain('db:hosts:1').origins[0].line, 11);
    assert.equal(new Provider().rc('newfmt', { dir }).get('a'), 1);
  });

  for (const [text, line, cure] of [
    ['{\na: hunter2}', 2, /needs quotes/],
    ["{\na: 'hunter2\n}", 2, /not closed/],
    ["{a: 'C:\\users\\hunter2'}", 1, /backslash/],
    ['{\n\nhunter2-key: 1}', 3, /needs quotes/],
    ['{a: 0640}', 1, /number/],
    ['{a: 1\nb: 2}', 2, /comma is missing/],
    ['{a: 1 /* hunter2', 1, /never closed/],
    ['{a: [1}', 1, /expected \]/],
    ['{a: 1,', 1, /ends too soon/],
    ['a: hunter2', 1, /between \{ and \}/],
  ]) {
    it(`refuses ${JSON.stringify(text)} with its line`, () => {
      const error = failure('PARSE', () => load(scratch('a.json5', text)));
      assert.equal(error.line, line);
      assert.match(error.message, cure);
      assert.doesNotMatch(error.message, /hunter2/);
    });
  }

  for (const [text, wanted, expected] of [
    ["{a: 1, b: 'x',}", { b: `"it's"`, 'c-d': 'y' }, `{a: 1, b: '"it\\'s"', 'c-d': 'y',}`],
    ['{"a": 1}', { b: 'x' }, '{"a": 1, "b": "x"}'],
    [`{a: 'x', b: "y"}`, { b: 'z', c: { d: NaN } }, `{a: 'x', b: "z", c: {d: NaN}}`],
    ['{a: 0xFF, b: .5, c: +1}', { a: 171, b: 0.5 }, '{a: 0xAB, b: .5, c: +1}'],
    ["{l: [\n  0x1, // one\n  'b',\n]}", { l: ['b', 1] }, "{l: [\n  'b',\n  0x1, // one\n]}"],
    ['', { a: ['\u2028'] }, "{\n  a: [\n    '\\u2028'\n  ]\n}\n"],
  ]) {
    it(`edits ${JSON.stringify(text)} in its own style`, () =>
      assert.equal(json5.edit(text, changes(wanted)), expected));
  }

  it('gives the json5 package the intended values after random edits', () => {
    checkRandomEdits(json5, TEXTS, JSON5.parse, values(null, NaN, -Infinity, '\0\ud800'));
  });

  it('leaves other lines alone', () => checkOtherLinesStay(json5, [SAMPLE]));

  it('does both for the JSON files of the corpus', function () {
    needsCorpus(this);
    const dir = join(CORPUS, 'config');
    const names = readdirSync(dir).filter((name) => /\.json[c5]?$/.test(name));
    const texts = names.map((name) => read(join(dir, name)));
    for (const text of texts) assert.deepEqual(json5.parse(text), JSON5.parse(text));
    checkRandomEdits(json5, texts, JSON5.parse, values(null));
  });
});
