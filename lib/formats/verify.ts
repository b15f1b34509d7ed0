import type { Change, Path } from '../../types/tree';
import { ConfigError } from '../errors';
import { applyChanges, diff } from '../tree/diff';
import { isLongInteger } from '../tree/numbers';
import { clone } from '../tree/values';
import { cannotHold, toStorable, type Storable } from './storable';

export function storableChanges(changes: readonly Change[]): { path: Path; value: Storable | undefined }[] {
  return changes.map(({ path, value }) => ({ path, value: toStorable(value, path) }));
}

/** Every editor's last step: its new text must read back as `intended`, or nothing is written. */
export function verifyEdit(
  intended: unknown,
  readBack: () => unknown,
  changes: readonly Change[],
  holder: string,
): void {
  let wrong: Change | undefined;
  try {
    wrong = diff(intended, readBack())[0];
  } catch (error) {
    if (!(error instanceof ConfigError) || error.code !== 'PARSE') throw error;
    wrong = changes[0] ?? { path: [], value: intended };
  }
  if (wrong) throw cannotHold(wrong.path, 'this value here, as it would read back differently', holder);
}

/** What a document that holds `old` must hold after `changes`. Holes in arrays are null. */
export function intendedTree(old: unknown, changes: readonly Change[]): Storable {
  const tree = toStorable(applyChanges(clone(old), storableChanges(changes)), []);
  return tree === undefined ? {} : tree;
}

/** A long integer loads as a string, so a string like it that replaces a number is written as a number. */
export function staysInteger(oldText: string, value: unknown): value is string {
  return typeof value === 'string' && /^-?[1-9]/.test(value) && isLongInteger(value) && /^[+-]?\d+$/.test(oldText);
}
