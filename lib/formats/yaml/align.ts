import { isObject, namesOf } from '../../tree/values';

/** An old index and the new index of the same item. */
type Match = readonly [number, number];
type Matcher = (before: readonly unknown[], after: readonly unknown[]) => Match[];

function fingerprint(value: unknown): string {
  if (!isObject(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  const parts = namesOf(value).map((name) => `${JSON.stringify(name)}:${fingerprint(value[name])}`);
  return `${Array.isArray(value) ? '[' : '{'}${parts.sort().join()}}`;
}

/** The longest run of `matches`, given in new order, whose old indexes rise too. */
function inOrder(matches: readonly Match[]): Match[] {
  interface Link {
    match: Match;
    previous: Link | undefined;
  }
  const tails: Link[] = [];
  for (const match of matches) {
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((tails[middle] as Link).match[0] < match[0]) low = middle + 1;
      else high = middle;
    }
    if (tails[low]?.match[0] !== match[0]) tails[low] = { match, previous: tails[low - 1] };
  }
  const run: Match[] = [];
  for (let link = tails.at(-1); link; link = link.previous) run.push(link.match);
  return run.reverse();
}

const equalEnds: Matcher = (before, after) => {
  const same = (old: number, index: number): boolean => fingerprint(before[old]) === fingerprint(after[index]);
  const [head, tail]: [Match[], Match[]] = [[], []];
  let first = 0;
  for (; first < before.length && first < after.length && same(first, first); first++) head.push([first, first]);
  let [old, index] = [before.length - 1, after.length - 1];
  while (old >= first && index >= first && same(old, index)) tail.push([old--, index--]);
  return head.concat(tail.reverse());
};

const equalItems: Matcher = (before, after) => {
  const places = new Map<string, number[]>();
  for (let old = before.length - 1; old >= 0; old--) {
    const print = fingerprint(before[old]);
    if (!places.get(print)?.push(old)) places.set(print, [old]);
  }
  return inOrder(
    after.flatMap((item, index): Match[] => {
      const old = places.get(fingerprint(item))?.pop();
      return old === undefined ? [] : [[old, index]];
    }),
  );
};

function traitsOf(item: unknown): string[] {
  if (!isObject(item)) return [];
  return namesOf(item).map((name) => `${Array.isArray(item) ? '' : name}:${fingerprint(item[name])}`);
}

/** A changed collection is known by something that only it held, such as its `name`. */
const similarItems: Matcher = (before, after) => {
  const owners = new Map<string, number | undefined>();
  before.forEach((item, old) => {
    for (const trait of traitsOf(item)) owners.set(trait, owners.has(trait) ? undefined : old);
  });
  return inOrder(
    after.flatMap((item, index): Match[] => {
      const old = traitsOf(item)
        .map((trait) => owners.get(trait))
        .find((owner) => owner !== undefined);
      return old === undefined ? [] : [[old, index]];
    }),
  );
};

const samePlaces: Matcher = (before, after) =>
  before.length === after.length ? after.map((_, index) => [index, index]) : [];

/** From the surest to the least sure. Each works in the gaps that those before it left. */
const MATCHERS = [equalEnds, equalItems, similarItems, samePlaces];

/** For each item of `after`, the index of the item of `before` that it continues, if any. The indexes rise. */
export function align(before: readonly unknown[], after: readonly unknown[]): (number | undefined)[] {
  const origins = new Array<number | undefined>(after.length).fill(undefined);
  const fill = (level: number, [oldFrom, from]: Match, [oldTo, to]: Match): void => {
    const matcher = MATCHERS[level];
    if (!matcher || oldFrom === oldTo || from === to) return;
    let gap: Match = [oldFrom, from];
    for (const [old, index] of matcher(before.slice(oldFrom, oldTo), after.slice(from, to))) {
      origins[from + index] = oldFrom + old;
      fill(level + 1, gap, [oldFrom + old, from + index]);
      gap = [oldFrom + old + 1, from + index + 1];
    }
    fill(level + 1, gap, [oldTo, to]);
  };
  fill(0, [0, 0], [before.length, after.length]);
  return origins;
}
