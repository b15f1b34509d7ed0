// The rules of a three-way merge that hold for anything: single things, sets and sequences.
import { ConfigError } from '../../../errors';

/** `base` is absent where the two sides have nothing in common. */
export interface Sides<Item> {
  base: Item | undefined;
  ours: Item;
  theirs: Item;
}

export function mapSides<Item, Result>(
  { base, ours, theirs }: Sides<Item>,
  map: (item: Item) => Result,
): Sides<Result> {
  return { base: base === undefined ? undefined : map(base), ours: map(ours), theirs: map(theirs) };
}

/** The side to follow. Undefined when both changed, and differently. */
export function changedSide({ base, ours, theirs }: Sides<string | number>): 'ours' | 'theirs' | undefined {
  if (ours === theirs || theirs === base) return 'ours';
  return ours === base ? 'theirs' : undefined;
}

/** What either side has, less what either side removed. */
export function mergeSets({ base = [], ours, theirs }: Sides<readonly string[]>): string[] {
  const [inBase, inOurs, inTheirs] = [new Set(base), new Set(ours), new Set(theirs)];
  return [...new Set([...ours, ...theirs])].filter((id) => !inBase.has(id) || (inOurs.has(id) && inTheirs.has(id)));
}

/** Whether an item that `order` lacks goes further down, past `next`, which only `order` has. */
type Passes = (item: string, previous: string | undefined, next: string) => boolean;

/** `order`, with each item that only `other` has placed after the one that it follows there. */
export function interleave(order: readonly string[], other: readonly string[], passes: Passes = () => true): string[] {
  const [result, known, inOther] = [[...order], new Set(order), new Set(other)];
  for (const [index, item] of other.entries()) {
    if (known.has(item)) continue;
    const previous = other[index - 1];
    let at = previous === undefined ? 0 : result.indexOf(previous) + 1;
    for (let next; (next = result[at]) !== undefined && !inOther.has(next) && passes(item, previous, next);) at++;
    result.splice(at, 0, item);
  }
  return result;
}

/** For what cannot be merged by key, and is left to git. */
export const cannotMerge = (reason: string): ConfigError => new ConfigError('INVALID', reason);
