import { isContainer, isTree, namesOf } from '../tree/values';
import { resemblances, type Resemblance } from './align/likeness';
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

/** Gives each item that `known` leaves unmatched an old one from between the same neighbours. */
function pairByPlace(before: readonly unknown[], after: readonly unknown[], known: Alignment): Alignment {
  const [anchors, pairs, taken] = [withoutMoves(known), [...known], new Set(known)];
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

interface AlignOptions {
  /** Lets items match out of order. */
  moves?: boolean;
  /** An item that kept its place and a value of its own has not moved, however much it shares with another. */
  favoursPlace?: boolean;
}

/** Adds to `pairs` the changed items that are like an old one, the most alike first. */
function pairAlike(pairs: Alignment, byPlace: Alignment, found: Resemblance[], favoursPlace: boolean): void {
  const stayed = ({ old, now }: Resemblance): number => Number(byPlace[now] === old);
  const held = (pair: Resemblance): number => (favoursPlace && pair.unique > 0 ? stayed(pair) : 0);
  found.sort(
    (a, b) =>
      b.identities - a.identities ||
      held(b) - held(a) ||
      b.shared - a.shared ||
      b.names - a.names ||
      stayed(b) - stayed(a),
  );
  // How many values each old item shares with its match.
  const claims = new Map(pairs.map((old) => [old, Infinity]));
  const byItem = groupBy(found, ({ now }) => `${now}`);
  /** What a new item has in common with one that is accounted for, it may have in common with any. */
  const isCommonplace = ({ now, shared, unique, names }: Resemblance): boolean =>
    unique + names === 0 &&
    (byItem.get(`${now}`) ?? []).some((other) => other.shared >= shared && (claims.get(other.old) ?? 0) > other.shared);
  for (const pair of found) {
    if (pairs[pair.now] !== undefined || claims.has(pair.old)) continue;
    if ((pair.areStrangers && !(favoursPlace && pair.unique > 0)) || isCommonplace(pair)) continue;
    pairs[pair.now] = pair.old;
    claims.set(pair.old, pair.shared);
  }
}

/**
 * Matches the items of an array to those it had, so that an editor can keep the text of the ones that stay. A matched
 * item may differ from its old self and need editing. Old indexes only rise, unless `moves` is set. Then equal items
 * pair first, then those with the same id or name, then those that share most values. The rest go by their place.
 */
export function alignItems(
  before: readonly unknown[],
  after: readonly unknown[],
  { moves = false, favoursPlace = false }: AlignOptions = {},
): Alignment {
  const pairs = pairEqual(before.map(fingerprint), after.map(fingerprint));
  const byPlace = pairByPlace(before, after, moves ? pairs : withoutMoves(pairs));
  const changed = [...after.keys()].filter((now) => pairs[now] === undefined);
  const gone = before.length - (after.length - changed.length);
  if (!moves || gone === 0 || changed.length === 0) return byPlace;
  pairAlike(pairs, byPlace, resemblances(before, after, changed), favoursPlace);
  return pairByPlace(before, after, pairs);
}
