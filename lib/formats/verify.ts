import type { Change } from '../../types/tree';
import { ConfigError } from '../errors';
import { diff } from '../tree/diff';
import { cannotHold, toStorable, type Storable } from './storable';

export interface StorableChange extends Change {
  value: Storable | undefined;
}

export function storableChanges(changes: readonly Change[]): StorableChange[] {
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
