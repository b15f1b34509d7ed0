import assert from 'node:assert/strict';
import { alignItems } from '../../lib/formats/align';

describe('aligning array items', () => {
  it('finds the items that stay', () => {
    assert.deepEqual(alignItems(['a', 'b', 'c'], ['x', 'a', 'c']), [undefined, 0, 2]);
  });

  it('tells a number from its text, and ignores the order of keys', () => {
    assert.deepEqual(alignItems([1, '1', { a: 1, b: 2 }], ['1', { b: 2, a: 1 }, 0]), [1, 2, undefined]);
  });

  it('matches an edited item to the one most like it', () => {
    assert.deepEqual(alignItems([{ id: 1 }, { id: 2, on: true }], [{ id: 2, on: false }]), [1]);
  });

  it('matches out of order only when asked', () => {
    assert.deepEqual(alignItems(['a', 'b', 'c'], ['c', 'a', 'b']), [undefined, 0, 1]);
    assert.deepEqual(alignItems(['a', 'b', 'c'], ['c', 'a', 'b'], { moves: true }), [2, 0, 1]);
  });
});
