import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { failure, formats, needsProgram, Provider, read, scratch, scratchDir } from '../support';
import { KEY, load, opened, seal } from '../support/envelope';
import { javaReads } from '../support/java';
import { awkwardText, changes, RUNS } from './line-edits';

const { properties } = formats;
const latin1 = (text) => Buffer.from(text, 'latin1');

const SAMPLE = String.raw`# comment \
a=1
a.b = 2
  ! another
colon:x # kept
space   y
list = one, \
       # two, \
       three
key\ with\:marks="quoted"
path=C:\\dir\\
word=caf\u00e9\t\q
alone
`;

function savedWith(content, values, options = {}) {
  const file = scratch('app.properties', content);
  const conf = load(file, undefined, options);
  for (const [key, value] of Object.entries(values)) conf.set(key, value);
  conf.save();
  return readFileSync(file);
}

describe('.properties', () => {
  it('is read into flat names and text', () => {
    const conf = load(scratch('app.properties', SAMPLE));
    assert.deepEqual(conf.get(), {
      a: '1',
      'a.b': '2',
      colon: 'x # kept',
      space: 'y',
      list: 'one, # two, three',
      'key with:marks': '"quoted"',
      path: 'C:\\dir\\',
      word: 'café\tq',
      alone: '',
    });
    assert.equal(conf.explain('path').origins[0].line, 11);
    assert.deepEqual(properties.locate('a=\\\n  x')(['a']), { line: 2, column: 3 });
  });

  it('is found by profile() and rc(), and takes types from a schema', () => {
    const dir = scratchDir({ 'default.properties': 'port=1', '.newfmtrc.properties': 'a b' });
    const schema = { properties: { port: { type: 'integer' } } };
    assert.equal(new Provider().profile({ dir }).schema(schema).get('port'), 1);
    assert.equal(new Provider().rc('newfmt', { dir }).get('a'), 'b');
  });

  it('leaves a JSON object under that name JSON', () => {
    assert.equal(`${savedWith('{"a": 1}', { a: 2 })}`, '{"a": 2}');
  });

  for (const [text, line, cure] of [
    ['a=1\nb=x\\\n  C:\\users\\hunter2', 3, /backslash/],
    ['a=1\n<<<<<<< hunter2\n', 2, /conflict/],
    ['```properties\na=hunter2\n```\n', 1, /Markdown/],
    ['<?xml version="1.0"?>\n<hunter2/>', 1, /XML/],
    ['{\n"a": "hunter2",\n}', 1, /JSON/],
  ]) {
    it(`refuses ${JSON.stringify(text)} with its line`, () => {
      const error = failure('PARSE', () => load(scratch('a.properties', text)));
      assert.equal(error.line, line);
      assert.match(error.message, cure);
      assert.doesNotMatch(error.message, /hunter2/);
    });
  }

  for (const [text, values, expected] of [
    ['# c\na : 1\nb 2\n', { a: 3, b: '=' }, '# c\na : 3\nb \\=\n'],
    ['a.x = 1\r\n\r\nb=2', { 'a.y': true, c: ' x ' }, 'a.x = 1\r\na.y = true\r\n\r\nb=2\r\nc=\\ x\\u0020'],
    ['a=1\n# c\na=2\\\n  3\nb=1\n', { a: undefined }, '# c\nb=1\n'],
    ['a=1\na=2\\\n  3\n', { a: 'x' }, 'a=1\na=x\n'],
    ['a\nb =\nc=\\\n  1\n', { a: 1, b: 2, c: '' }, 'a=1\nb = 2\nc=\n'],
    ['a=1\\', { b: 2 }, 'a=1\\\n\nb=2'],
    ['', { '#a b': 'é\n😀' }, '\\#a\\ b=\\u00E9\\n\\uD83D\\uDE00\n'],
  ]) {
    it(`edits ${JSON.stringify(text)} in place`, () => assert.equal(properties.edit(text, changes(values)), expected));
  }

  it('nests with a separator, and otherwise says that it needs one', () => {
    const options = { separator: '.', parseValues: true };
    assert.equal(`${savedWith('db.port=1\nx=1\n', { 'db:maxIdle': 2 }, options)}`, 'db.port=1\ndb.maxIdle=2\nx=1\n');
    assert.equal(`${savedWith('a=1\na.b=2\n', { 'a:b': 3 }, options)}`, 'a=1\na.b=3\n');
    assert.match(failure('INVALID', () => savedWith('', { 'db:port': 1 })).message, /separator/);
  });

  it('prints nested keys under dotted names', () => {
    assert.equal(properties.stringify({ db: { hosts: ['a'], none: [] } }), 'db.hosts[0]=a\ndb.none=\n');
    failure('INVALID', () => properties.stringify({ a: { b: 1 }, 'a.b': 2 }));
  });

  it('keeps the bytes of an ISO-8859-1 file, also through encryption', () => {
    const content = latin1('# für\nnäme=café\n');
    assert.deepEqual(load(scratch('a.properties', content)).get(), { näme: 'café' });
    assert.deepEqual(savedWith(content, { b: 'ü€' }), latin1('# für\nnäme=café\nb=\\u00FC\\u20AC\n'));
    const file = scratch('a.properties', seal('a.properties', content));
    const conf = load(file, KEY);
    conf.set('näme', 'é');
    conf.save();
    assert.deepEqual(opened('a.properties', read(file), KEY).reveal(), latin1('# für\nnäme=\\u00E9\n'));
    failure('PARSE', () => load(scratch('a.ini', content)));
  });
});

describe('.properties, as Java reads it', () => {
  const pieces = ['\n', '\r\n', '\r', '\\\n', '\\\r\n', '\f', '\\u00e9', '\\u00', 'k=', '\nk ', '\u00a0', '\x85'];
  const texts = fc.array(awkwardText(...pieces), { maxLength: 6 }).map((parts) => parts.join(''));
  const word = awkwardText('\n', '\r', '\f', '\0', '€', '😀', '\ud800', 'u', '.', '<<<<<<< ', '```', '{"');
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(), word), fc.option(word, { nil: undefined, freq: 3 })), {
    maxLength: 4,
  });
  // Of a last line that is only a backslash, Java makes an empty name with no value.
  const isFair = (text) => !/(?:^|[\r\n])[ \t\f]*\\[\r\n]?$/.test(text);
  const encodings = fc.constantFrom('utf8', 'latin1');

  it('holds the same values before and after random edits, in either encoding', function () {
    needsProgram(this, 'java');
    this.timeout(120_000);
    const inputs = fc.tuple(fc.oneof(texts, texts, texts, fc.constant(SAMPLE)).filter(isFair), encodings, edits);
    const cases = fc.sample(inputs, { ...RUNS, numRuns: RUNS.numRuns * 5 }).flatMap(([text, encoding, wanted]) => {
      const bytes = Buffer.from(text, encoding);
      // Text with nothing but white space is empty in every format.
      if (text.trim() === '') return [];
      try {
        properties.parse(text);
      } catch {
        return [{ bytes, encoding, tree: null }];
      }
      const document = opened('a.properties', bytes);
      const [tree, names] = [{ ...document.tree }, Object.keys(document.tree)];
      const made = wanted.map(([name, value]) => ({
        path: [typeof name === 'number' ? (names[name % names.length] ?? 'k') : name],
        value,
      }));
      for (const { path, value } of made) {
        if (value === undefined) delete tree[path[0]];
        else tree[path[0]] = value;
      }
      const edited = document.edit(made);
      const after = isFair(edited.toString(encoding)) ? [{ bytes: edited, encoding, tree }] : [];
      return [{ bytes, encoding, tree: document.tree }, ...after];
    });
    const fresh = savedWith('', { é: 'ü€😀' });
    for (const encoding of ['utf8', 'latin1']) cases.push({ bytes: fresh, encoding, tree: { é: 'ü€😀' } });
    const readings = javaReads(cases.map(({ bytes }) => bytes));
    for (const [index, { bytes, encoding, tree }] of cases.entries())
      assert.deepEqual(readings[index][encoding], tree, JSON.stringify(bytes.toString(encoding)));
  });
});
