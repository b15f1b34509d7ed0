import type { Transform } from '../../../types/options';
import type { Path } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { transformEntry } from '../../tree/names';
import { parseValue } from '../../tree/numbers';
import { checkShape, clone, isTree, namesOf } from '../../tree/values';
import type { TypedEntry } from '../text-store';
import type { FlagSource, FlagValues } from './values';

export interface FlagEntry extends TypedEntry {
  /** Where each spelling of the flag is stored, the typed one first. Empty for `_` and `$0`. */
  spellings: Path[];
}

export interface EntryOptions {
  transform: Transform | false;
  parseValues: boolean;
}

/** A list has texts only when each of its items was typed. */
function textOf({ texts }: FlagSource, value: unknown): TypedEntry['text'] {
  if (!Array.isArray(value)) return texts.at(-1);
  return texts.length === value.length && !texts.includes(undefined) ? (texts as string[]) : undefined;
}

/** One entry for each value, after `transform`, `parseValues` and `split` have seen each top-level name. */
export function toEntries(
  { tree, sources }: FlagValues,
  { transform, parseValues }: EntryOptions,
  split: (key: string) => Path,
): FlagEntry[] {
  const entries: FlagEntry[] = [];
  const pathsByFlag = new Map<string, Path[]>();
  for (const key of namesOf(tree)) {
    const pair = transform ? transformEntry(transform, key, clone(tree[key])) : { key, value: tree[key] };
    if (pair?.value === undefined) continue;
    const isFlag = key !== '_' && key !== '$0';
    const top = isFlag || pair.key !== key ? split(pair.key) : [key];
    const visit = (under: Path, value: unknown): void => {
      const name = [key, ...under].join('.');
      const source = sources.get(name);
      const children = !source && isTree(value) ? namesOf(value) : [];
      for (const child of children) visit([...under, child], readAt(value, [child]));
      if (children.length > 0) return;
      const path = [...top, ...under];
      const spelling = source?.spelling ?? name;
      const spellings = pathsByFlag.get(spelling) ?? [];
      pathsByFlag.set(spelling, spellings);
      if (isFlag) spellings[spelling === name ? 'unshift' : 'push'](path);
      const isAsTyped = source && (!transform || isEqual(value, readAt(tree[key], under)));
      entries.push({
        path,
        // nconf parses twice, and only at the top level.
        value: parseValues && isFlag && under.length === 0 ? parseValue(parseValue(value)) : value,
        name: source?.typed,
        text: isAsTyped ? textOf(source, value) : undefined,
        spellings,
      });
    };
    checkShape(pair.value, top);
    visit([], pair.value);
  }
  return entries;
}

interface Flags {
  tree: unknown;
  entryOver: (path: Path) => FlagEntry | undefined;
  declares: (path: Path) => boolean;
}

/** A flag is stored under several spellings, but counts once: as the schema spells it, or else as it was typed. */
export function isIncidental(path: Path, flags: Flags): boolean {
  const { tree, entryOver, declares } = flags;
  const entry = entryOver(path);
  if (entry) {
    const { spellings } = entry;
    const isOther = (spelling: Path): boolean => !isEqual(spelling, entry.path);
    if (spellings.length === 0 || spellings.filter(isOther).some((other) => declares(other))) return true;
    return isOther(spellings[0] as Path) && !declares(entry.path);
  }
  const value = readAt(tree, path);
  const names = isTree(value) ? namesOf(value) : [];
  return names.length > 0 && names.every((name) => isIncidental([...path, name], flags));
}
