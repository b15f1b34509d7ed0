import type { Path } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { isTree, namesOf } from '../../tree/values';
import type { FlagEntry } from './plain';

/** A flag is stored under several spellings, but counts once: as the schema spells it, or else as it was typed. */
export function isIncidental(
  path: Path,
  tree: unknown,
  entryOver: (path: Path) => FlagEntry | undefined,
  declares: (path: Path) => boolean,
): boolean {
  const entry = entryOver(path);
  if (entry) {
    const { spellings } = entry;
    const isOther = (spelling: Path): boolean => !isEqual(spelling, entry.path);
    if (spellings.length === 0 || spellings.filter(isOther).some((other) => declares(other))) return true;
    return isOther(spellings[0] as Path) && !declares(entry.path);
  }
  const value = readAt(tree, path);
  const names = isTree(value) ? namesOf(value) : [];
  return names.length > 0 && names.every((name) => isIncidental([...path, name], tree, entryOver, declares));
}
