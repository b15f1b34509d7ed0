import assert from 'node:assert/strict';
import fc from 'fast-check';
import { treeOfKeys, withNewValues, writesOfKeys } from '../../lib/backends/remote/prefixed-keys';
import { SEED } from '../support';

const RUNS = { seed: SEED, numRuns: 500 };
const text = fc.constantFrom('', 'x', '1', '1.50', 'true', 'null', 'undefined', '"1"', '{"a":1}', '[1]', ' é\n');
const word = fc.constantFrom('a', 'b', '0', 'constructor', 'a:b');
const name = fc.array(fc.oneof(word, fc.constant('')), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/'));
const keys = fc.array(fc.tuple(name, text)).map((pairs) => new Map(pairs));
const treeOf = (leaf, depth = 3) =>
  fc
    .array(fc.tuple(word, depth > 1 ? fc.oneof(leaf, treeOf(leaf, depth - 1)) : leaf), { minLength: 1, maxLength: 3 })
    .map(Object.fromEntries);

describe('keys under a prefix', () => {
  for (const parseValues of [false, true]) {
    const mode = parseValues ? 'with parseValues' : 'as text';

    it(`give the same tree in any order, and need no write to stay, ${mode}`, () => {
      const property = fc.property(keys, (stored) => {
        const found = treeOfKeys(stored, parseValues);
        assert.deepEqual(treeOfKeys([...stored].reverse(), parseValues).tree, found.tree);
        assert.deepEqual([...writesOfKeys(found, found.tree, parseValues, 'it').writes], []);
      });
      fc.assert(property, RUNS);
    });

    it(`take new values as if they were read anew, ${mode}`, () => {
      let patches = 0;
      const property = fc.property(keys, fc.nat(), text, (stored, index, value) => {
        const changed = [[[...stored.keys()][index % stored.size] ?? 'a', value]];
        const before = treeOfKeys(stored, parseValues);
        const patched = withNewValues(before, changed, parseValues);
        if (patched && ++patches) assert.deepEqual(patched, treeOfKeys(new Map([...stored, ...changed]), parseValues));
        assert.deepEqual(before, treeOfKeys(stored, parseValues));
      });
      fc.assert(property, RUNS);
      assert.ok(patches > 100);
    });

    it(`read back as the tree that was written over them, ${mode}`, () => {
      const leaf = parseValues ? fc.oneof(text, fc.constantFrom(1, false, null, [], [1, { a: '1' }])) : text;
      const property = fc.property(keys, treeOf(leaf), (stored, tree) => {
        const after = new Map(stored);
        for (const [key, value] of writesOfKeys(treeOfKeys(stored, parseValues), tree, parseValues, 'it').writes) {
          if (value === undefined) after.delete(key);
          else after.set(key, value);
        }
        assert.deepEqual(treeOfKeys(after, parseValues).tree, tree);
      });
      fc.assert(property, RUNS);
    });
  }
});
