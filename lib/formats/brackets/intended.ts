import type { Change } from '../../../types/tree';
import { applyChanges } from '../../tree/diff';
import { isLongInteger } from '../../tree/numbers';
import { clone } from '../../tree/values';
import { toStorable, type Storable } from '../storable';
import { storableChanges } from '../verify';

/** What a document that holds `old` must hold after `changes`. Holes in arrays are null. */
export function intendedTree(old: unknown, changes: readonly Change[]): Storable {
  const tree = toStorable(applyChanges(clone(old), storableChanges(changes)), []);
  return tree === undefined ? {} : tree;
}

/** A long integer loads as a string, so a string like it that replaces a number is written as a number. */
export function staysInteger(oldText: string, value: unknown): value is string {
  return typeof value === 'string' && /^-?[1-9]/.test(value) && isLongInteger(value) && /^[+-]?\d+$/.test(oldText);
}
