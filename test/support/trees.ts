import assert from 'node:assert/strict';
import fc from 'fast-check';

// Few names, so that random stores overlap often.
const NAMES = ['a', 'b', '0'];

/** Every key up to three levels deep. */
export const KEYS = NAMES.flatMap((a) => [
  a,
  ...NAMES.flatMap((b) => [`${a}:${b}`, ...NAMES.map((c) => `${a}:${b}:${c}`)]),
]);

export const key = fc.constantFrom(...KEYS, ...NAMES, ...NAMES);

const scalar = fc.constantFrom(0, 1, 2, '', 'x', true, false, null);
const treeOf = (values) => fc.dictionary(fc.constantFrom(...NAMES), values, { maxKeys: 3, noNullPrototype: true });
const valueOf = (depth) =>
  depth === 0
    ? scalar
    : fc.oneof(
        scalar,
        fc.array(valueOf(depth - 1), { maxLength: 2 }),
        treeOf(valueOf(depth - 1)),
        treeOf(valueOf(depth - 1)),
      );

export const value = valueOf(2);
export const tree = treeOf(value);

/** Equal values, and names in the same order. `source` is the text that both were read from. */
export function assertSameTree(actual, expected, source) {
  assert.deepEqual(actual, expected, JSON.stringify(source));
  assert.equal(JSON.stringify(actual), JSON.stringify(expected), JSON.stringify(source));
}
