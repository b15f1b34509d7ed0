import { isContainer, isTree, namesOf } from '../tree/values';
import { groupBy } from './lines';

/** For each new item, the index of the old item whose text it keeps, or undefined for an item to write afresh. */
export type Alignment = (number | undefined)[];

/** How many old items are tried when looking for the one that an edited item came from. */
const LOOK_AHEAD = 16;

/** A text that equal values share, whatever the order of their keys. */
function fingerprint(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(fingerprint).join()}]`;
  if (isTree(value)) return `{${partsOf(value).sort().join()}}`;
  return typeof value === 'string' || value instanceof Date ? JSON.stringify(value) : String(value);
}

function partsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(fingerprint);
  return isContainer(value) ? namesOf(value).map((name) => JSON.stringify(name) + fingerprint(value[name])) : [];
}

/** Pairs equal items: first those at both ends, then repeats in their order. */
function pairEqual(before: readonly string[], after: readonly string[]): Alignment {
  const pairs: Alignment = after.map(() => undefined);
  let [start, oldEnd, end] = [0, before.length, after.length];
  for (; start < oldEnd && start < end && before[start] === after[start]; start++) pairs[start] = start;
  while (start < oldEnd && start < end && before[oldEnd - 1] === after[end - 1]) pairs[--end] = --oldEnd;
  if (oldEnd === end) {
    for (let index = start; index < end; index++) if (before[index] === after[index]) pairs[index] = index;
  }
  const leftOver = [...before.keys()].slice(start, oldEnd).filter((old) => pairs[old] !== old);
  const unpaired = groupBy(leftOver.reverse(), (old) => before[old] as string);
  for (let index = start; index < end; index++) pairs[index] ??= unpaired.get(after[index] as string)?.pop();
  return pairs;
}

/** Keeps the most pairs that are in order. */
export function withoutMoves(pairs: Alignment): Alignment {
  const runEnds: number[] = [];
  const previous: Alignment = [];
  for (const [index, old] of pairs.entries()) {
    let [low, high] = [0, runEnds.length];
    while (old !== undefined && low < high) {
      const middle = (low + high) >> 1;
      if ((pairs[runEnds[middle] as number] as number) < old) low = middle + 1;
      else high = middle;
    }
    previous.push(runEnds[low - 1]);
    if (old !== undefined) runEnds[low] = index;
  }
  const kept: Alignment = pairs.map(() => undefined);
  for (let index = runEnds.at(-1); index !== undefined; index = previous[index]) kept[index] = pairs[index];
  return kept;
}

/** For each of `added`, the one of `gone` that it shares most parts with, keeping their order. */
function pairSimilar(gone: readonly unknown[], added: readonly unknown[]): Alignment {
  const goneParts = gone.map((item) => new Set(partsOf(item)));
  let next = 0;
  return added.map((item) => {
    const parts = partsOf(item);
    const scores = goneParts.slice(next, next + LOOK_AHEAD).map((old) => parts.filter((part) => old.has(part)).length);
    const best = Math.max(0, ...scores);
    if (best === 0) return undefined;
    next += scores.indexOf(best) + 1;
    return next - 1;
  });
}

/**
 * Matches the items of an array to those it had, so that an editor can keep the text of the ones that stay. A matched
 * item may differ from its old self and need editing. Old indexes only rise, unless `moves` lets equal items match out
 * of order.
 */
export function alignItems(before: readonly unknown[], after: readonly unknown[], { moves = false } = {}): Alignment {
  const equal = pairEqual(before.map(fingerprint), after.map(fingerprint));
  const anchors = withoutMoves(equal);
  const pairs = moves ? equal : [...anchors];
  const taken = new Set(pairs);
  let [old, added]: [number, number[]] = [0, []];
  for (let index = 0; index <= after.length; index++) {
    const anchor = index === after.length ? before.length : anchors[index];
    if (anchor === undefined) {
      if (pairs[index] === undefined) added.push(index);
      continue;
    }
    const gone: number[] = [];
    for (; old < anchor; old++) if (!taken.has(old)) gone.push(old);
    const [goneItems, addedItems] = [gone.map((at) => before[at]), added.map((at) => after[at])];
    const sources = gone.length === added.length ? [...gone.keys()] : pairSimilar(goneItems, addedItems);
    for (const [at, source] of sources.entries()) if (source !== undefined) pairs[added[at] as number] = gone[source];
    added = [];
  }
  return pairs;
}
