import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Provider, read, scratch, SEED } from '../support';

function saved(name, text, list) {
  const file = scratch(name, text);
  const conf = new Provider().file(file);
  conf.set('l', list);
  conf.save();
  return read(file);
}

const lines = (items, write) => items.map(write).join('');
const comma = (index, all) => (index < all.length - 1 ? ',' : '');

/** Each writes a list whose every item has comments of its own. */
const LAYOUTS = {
  'a YAML list': ['a.yaml', (all) => `l:\n${lines(all, (x) => `  # above ${x}\n  - '${x}' # on ${x}\n`)}z: 1\n`],
  'an unindented YAML list with CRLF': ['a.yaml', (all) => `l:\r\n${lines(all, (x) => `- ${x} # on ${x}\r\n`)}`],
  'a YAML list of maps': [
    'a.yaml',
    (all) => `l:\n${lines(all, (x) => `  - id: &${x} ${x} # on ${x}\n    text: |\n      hi\n    # in ${x}\n`)}`,
    (id) => ({ id, text: 'hi\n' }),
  ],
  'a YAML list in brackets': [
    'a.yaml',
    (all) => `l: [\n${lines(all, (x, at) => `  # above ${x}\n  "${x}"${comma(at, all)} # on ${x}\n`)}]\n`,
  ],
  JSON: [
    'a.json',
    (all) => `{"l": [\n${lines(all, (x, at) => `  // above ${x}\n  "${x}"${comma(at, all)} // on ${x}\n`)}]}`,
  ],
  TOML: ['a.toml', (all) => `l = [\n${lines(all, (x) => `  '${x}', # on ${x}\n`)}]\n`],
  'a TOML list of tables': [
    'a.toml',
    (all) => `z = 1\n${lines(all, (x) => `\n# above ${x}\n[[l]]\nid = '${x}' # on ${x}\n`)}`,
    (id) => ({ id }),
  ],
  INI: ['a.ini', (all) => lines(all, (x) => `l[] = "${x}" ; on ${x}\n`)],
};

describe('reordering a list', () => {
  const ITEMS = ['a', 'b', 'c', 'd', 'e'];
  for (const [what, [name, write, valueOf = (x) => x]] of Object.entries(LAYOUTS)) {
    it(`takes each item's comments along in ${what}`, () => {
      fc.assert(
        fc.property(fc.shuffledSubarray(ITEMS, { minLength: ITEMS.length }), (order) => {
          assert.equal(saved(name, write(ITEMS), order.map(valueOf)), write(order));
        }),
        { seed: SEED, numRuns: 25 },
      );
    });
  }

  it('keeps comments with items that shift', () => {
    assert.equal(saved('a.yaml', 'l:\n- a # 1\n- b # 2\n', ['b', 'c']), 'l:\n- b # 2\n- c\n');
    assert.equal(saved('a.json', '{"l": [\n"a", // 1\n"b" // 2\n]}', ['b', 'c']), '{"l": [\n"b", // 2\n"c"\n]}');
  });

  it('keeps the comment at the place of a YAML item that is replaced', () => {
    assert.equal(saved('a.yaml', 'l:\n- 1 # least\n- 9 # most\n', [2, 8]), 'l:\n- 2 # least\n- 8 # most\n');
  });

  it('leaves an anchor with its value, and writes out an alias that comes before it', () => {
    assert.equal(saved('a.yaml', 'l: [&x a, b]\nu: *x\n', ['b', 'a']), 'l: [b, &x a]\nu: *x\n');
    const text = 'l:\n- &x a\n- k: *x # 2\n';
    assert.equal(saved('a.yaml', text, [{ k: 'a' }, 'a']), 'l:\n- k: a # 2\n- &x a\n');
  });

  it('does not move an anchor past another of its name', () => {
    const text = saved('a.yaml', 'l: [&x a, &x b]\nu: *x\n', ['b', 'a']);
    assert.deepEqual(new Provider().file(scratch('a.yaml', text)).get(), { l: ['b', 'a'], u: 'b' });
  });
});
