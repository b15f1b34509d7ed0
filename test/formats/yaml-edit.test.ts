import assert from 'node:assert/strict';
import { failure, formats, Provider, read, scratch } from '../support';

const { yaml } = formats;

/** `changes` maps keys to values. The key '' is the root. */
const edit = (text, changes, options?) =>
  yaml.edit(
    text,
    Object.entries(changes).map(([key, value]) => ({ path: key ? key.split(':') : [], value })),
    options,
  );

function examples(cases) {
  for (const [promise, before, changes, after] of cases) {
    it(promise, () => {
      assert.equal(edit(before, changes), after);
      if (!before.includes('\n')) return;
      for (const end of ['\r\n', '\r'])
        assert.equal(edit(before.replaceAll('\n', end), changes), after.replaceAll('\n', end));
    });
  }
}

describe('editing YAML', () => {
  describe('values', () =>
    examples([
      ['keeps the comment beside a value', 'port:   80   # public\n', { port: 8080 }, 'port:   8080   # public\n'],
      [
        'keeps each value’s quotes',
        `a: 'x'\nb: "x"\nc: x\n`,
        { a: "it's", b: 'z', c: 'z' },
        `a: 'it''s'\nb: "z"\nc: z\n`,
      ],
      ['leaves the spelling of an equal value', 'a: 0x10\nb: ~\n', { a: 16, b: null }, 'a: 0x10\nb: ~\n'],
      ['fills empty values', 'a:\nb: # why\nc: \n', { a: 1, b: 2, c: 3 }, 'a: 1\nb: 2 # why\nc: 3\n'],
      ['turns a scalar into a map', 'a: 1 # why\nb: 2\n', { 'a:c': 3 }, 'a: # why\n  c: 3\nb: 2\n'],
      ['turns a map into a scalar', 'a: # why\n  c: 3 # gone\nb: 2\n', { a: 1 }, 'a: 1 # why\nb: 2\n'],
      [
        'reduces a whole object to its differences',
        'a:\n  b: 1 # b\n  c: 2 # c\n',
        { a: { c: 3, b: 1 } },
        'a:\n  b: 1 # b\n  c: 3 # c\n',
      ],
      [
        'keeps a block scalar a block',
        'a: | # why\n      old\nb: 1\n',
        { a: 'x\nz\n' },
        'a: | # why\n      x\n      z\nb: 1\n',
      ],
      ['keeps a folded scalar folded', 'a: >-\n  old\n  text\n\nb: 1\n', { a: 'new' }, 'a: >-\n  new\n\nb: 1\n'],
      [
        'quotes lines that would swallow a comment',
        'a: 1\n    # note\n',
        { a: 'x\nz\n' },
        'a: "x\\nz\\n"\n    # note\n',
      ],
      [
        'quotes a block that a removal would extend',
        'a: |\n  x\nb: 1\n  # note\nc: |\n  z\nd: 1\n',
        { b: undefined, d: undefined },
        'a: "x\\n"\n  # note\nc: |\n  z\n',
      ],
      ['keeps a tag on text, and only on text', 'a: !Ref x\nb: !!str 1\n', { a: 'z', b: 2 }, 'a: !Ref z\nb: 2\n'],
      [
        'keeps a long integer an integer',
        'id: 12345678901234567890\n',
        { id: '12345678901234567891' },
        'id: 12345678901234567891\n',
      ],
      ['writes a bigint as its digits', 'id: 1\n', { id: 12345678901234567890n }, 'id: 12345678901234567890\n'],
      ['edits explicit keys', '? a\n: 1\n? b\n', { a: 2, b: 3 }, '? a\n: 2\n? b\n: 3\n'],
      ['keeps text from becoming syntax', 'a: x\n', { a: 'x # y: *z' }, 'a: "x # y: *z"\n'],
    ]));

  describe('keys', () =>
    examples([
      [
        'adds a key at the end of its map',
        'a:\n  b: 1\n  # c: 2\n\n# next\nd: 1\n',
        { 'a:e': 1 },
        'a:\n  b: 1\n  e: 1\n  # c: 2\n\n# next\nd: 1\n',
      ],
      [
        'adds below the comments of the last section',
        'a:\n  b: 1\n  # c: 2\n',
        { d: 1 },
        'a:\n  b: 1\n  # c: 2\nd: 1\n',
      ],
      ['sets a section apart as the others are', 'a: 1\n\nb: 2\n', { c: 3 }, 'a: 1\n\nb: 2\n\nc: 3\n'],
      ['uses a spare blank line to do so', 'a: 1\n\nb: 2\n\n', { c: 3 }, 'a: 1\n\nb: 2\n\nc: 3\n'],
      [
        'follows the file’s indentation and quotes',
        "a:\n    l:\n    - 'x'\n",
        { 'b:c': ['z'] },
        "a:\n    l:\n    - 'x'\nb:\n    c:\n    - 'z'\n",
      ],
      ['removes a key with its line, and no other', '# a\na: 1 # gone\n\nb: 2\n', { a: undefined }, '# a\n\nb: 2\n'],
      ['leaves an emptied map a map', 'a: # why\n  b: 1\nc: 2\n', { 'a:b': undefined }, 'a: {} # why\nc: 2\n'],
      ['fills {} in block style', 'a: {} # why\n', { 'a:b': 1 }, 'a: # why\n  b: 1\n'],
      ['removes the key that shares a dash’s line', '- a: 1\n  b: 2\n', { '0:a': undefined }, '- b: 2\n'],
      [
        'adds to and removes from a flow map',
        'a: { b: 1, c: 2 }\n',
        { 'a:b': undefined, 'a:d': { e: 'x,z' } },
        'a: { c: 2, d: { e: "x,z" } }\n',
      ],
      ['writes JSON into JSON', '{\n  "a": "x"\n}\n', { b: 'z' }, '{\n  "a": "x",\n  "b": "z"\n}\n'],
      ['gives a flow key its value', '{a, b: }\n', { a: 1, b: 2 }, '{a: 1, b: 2 }\n'],
      ['puts braces round a pair that grows', '[a: 1]\n', { '0:b': 2 }, '[{ a: 1, b: 2 }]\n'],
    ]));

  describe('lists', () =>
    examples([
      [
        'keeps the comments of items that stay',
        '- a # 1\n- b # 2\n- c # 3\n',
        { '': ['z', 'a', 'c', 'd'] },
        '- z\n- a # 1\n- c # 3\n- d\n',
      ],
      [
        'puts a new first item above the old one’s comment',
        'l:\n  # a\n  - a\n',
        { l: ['z', 'a'] },
        'l:\n  - z\n  # a\n  - a\n',
      ],
      [
        'recognises an item that changed as it moved',
        '- id: a\n  v: 1 # a\n- id: b\n  v: 2 # b\n',
        { '': [{ id: 'b', v: 3 }] },
        '- id: b\n  v: 3 # b\n',
      ],
      ['edits a flow list', 'l: [a, b, c] # why\n', { l: ['b', 'x', 'c', 'd'] }, 'l: [b, x, c, d] # why\n'],
      ['drops the last flow items with their comma', 'l: [ a, b, c ]\n', { l: ['a'] }, 'l: [ a ]\n'],
      [
        'edits a flow list of one item a line',
        'l: [\n  a, # 1\n  b # 2\n]\n',
        { l: ['b', 'c', 'd'] },
        'l: [\n  b, # 2\n  c,\n  d\n]\n',
      ],
      ['fills [] on its line', 'l: []\n', { l: ['a', 1] }, 'l: [a, 1]\n'],
      ['leaves an emptied list a list', 'l:\n- a\nb: 1\n', { l: [] }, 'l: []\nb: 1\n'],
      ['writes null for a removed item', '- a\n- b\n', { 0: undefined }, '- null\n- b\n'],
    ]));

  describe('anchors', () =>
    examples([
      ['lets a change flow to the aliases', 'a: &x 1\nb: *x\n', { a: 2 }, 'a: &x 2\nb: *x\n'],
      [
        'lets a change flow through a merge key',
        'a: &x\n  k: 1\nb:\n  <<: *x\n',
        { 'a:k': undefined, 'a:m': 2 },
        'a: &x\n  m: 2\nb:\n  <<: *x\n',
      ],
      ['holds an alias that the same edit names', 'a: &x 1\nb: *x\nc: *x\n', { a: 2, b: 1 }, 'a: &x 2\nb: 1\nc: *x\n'],
      [
        'extends an aliased map to change it',
        'a: &x {k: 1, m: 2}\nb: *x # why\n',
        { 'b:k': 3 },
        'a: &x {k: 1, m: 2}\nb: # why\n  <<: *x\n  k: 3\n',
      ],
      [
        'copies an aliased list to change it',
        'a: &x [1, 2]\nb: *x\n',
        { 'b:0': 3 },
        'a: &x [1, 2]\nb:\n  - 3\n  - 2\n',
      ],
      ['overrides a merged key', 'a: &x {k: 1}\nb:\n  <<: *x\n', { 'b:k': 2 }, 'a: &x {k: 1}\nb:\n  <<: *x\n  k: 2\n'],
      [
        'writes a merge out to remove one of its keys',
        'a: &x {k: 1, m: 2}\nb:\n  <<: *x\n  k: 3\n  z: 4\n',
        { 'b:k': undefined },
        'a: &x {k: 1, m: 2}\nb:\n  m: 2\n  z: 4\n',
      ],
      [
        'gives the users of a removed anchor its value',
        'a: &x {k: 1}\nb: *x\nc:\n  <<: *x\n',
        { a: undefined },
        'b:\n  k: 1\nc:\n  k: 1\n',
      ],
      ['does so when a value of another kind replaces it', 'a: &x {k: 1}\nb: *x\n', { a: 5 }, 'a: 5\nb:\n  k: 1\n'],
      [
        'does not fall back to an earlier anchor of that name',
        'a: &x 1\nb: &x 2\nc: *x\n',
        { b: undefined },
        'a: &x 1\nc: 2\n',
      ],
      ['does not rename a key that is an alias', 'a: &x k\n*x : 1\n', { a: 'm' }, 'a: &x m\nk : 1\n'],
    ]));

  describe('documents', () =>
    examples([
      ['starts a new one', '', { 'a:b': [1] }, 'a:\n  b:\n    - 1\n'],
      ['writes below the comments of an empty one', '# top\n---\n# more\n', { a: 1 }, '# top\n---\n# more\na: 1\n'],
      ['stays inside the markers', '%YAML 1.2\n---\na: 1\n...\n', { b: 2 }, '%YAML 1.2\n---\na: 1\nb: 2\n...\n'],
      ['adds no final line end', 'a: 1\nb: 2', { c: 3 }, 'a: 1\nb: 2\nc: 3'],
      ['removes a last line that has no end', 'a: 1\nb: 2', { b: undefined }, 'a: 1'],
      ['replaces the root', '# top\na: 1\n', { '': [1] }, '# top\n- 1\n'],
      ['keeps the comments when every key goes', '# top\na: 1\n', { '': {} }, '# top\n{}\n'],
      ['keeps a byte order mark first', '\ufeffa: 1\nb: 2\n', { a: undefined, c: 3 }, '\ufeffb: 2\nc: 3\n'],
    ]));

  it('uses `spacing` only where the file shows no indentation', () => {
    assert.equal(edit('a: 1\n', { 'b:c': 1 }, { spacing: 4 }), 'a: 1\nb:\n    c: 1\n');
    assert.equal(edit('a:\n  z: 1\n', { 'b:c': 1 }, { spacing: 4 }), 'a:\n  z: 1\nb:\n  c: 1\n');
  });

  it('names the key of a value that YAML cannot hold', () => {
    assert.equal(failure('INVALID', () => edit('a: 1\n', { b: { c: () => 1 } })).key, 'b:c');
    assert.equal(failure('INVALID', () => edit('a: 1\n', { b: new Map() })).key, 'b');
    assert.equal(failure('INVALID', () => edit('l: [1]\n', { 'l:name': 1 })).key, 'l:name');
  });

  describe('through a provider', () => {
    const SHARED = 'base: &base\n  pool: 5 # enough\ndev:\n  <<: *base\ntest: *base\n';

    it('changes one place when setting through an alias', () => {
      const file = scratch('app.yaml', SHARED);
      const conf = new Provider().file(file);
      conf.set('test:pool', 1);
      assert.equal(conf.get('base:pool'), 5);
      conf.save();
      assert.equal(read(file), SHARED.replace('test: *base', 'test:\n  <<: *base\n  pool: 1'));
    });

    it('shows a changed anchor in its users, but for those that were set', () => {
      const file = scratch('app.yml', SHARED);
      const conf = new Provider().file(file);
      conf.set('base:pool', 9);
      conf.set('dev:pool', 5);
      conf.save();
      assert.deepEqual(conf.get(), { base: { pool: 9 }, dev: { pool: 5 }, test: { pool: 9 } });
      assert.equal(read(file), 'base: &base\n  pool: 9 # enough\ndev:\n  <<: *base\n  pool: 5\ntest: *base\n');
    });

    it('creates a missing file', () => {
      const file = scratch('new.yaml');
      const conf = new Provider().file(file);
      conf.set('db', { mode: '0755', hosts: ['a'] });
      conf.save();
      assert.equal(read(file), 'db:\n  mode: "0755"\n  hosts:\n    - a\n');
    });
  });
});
