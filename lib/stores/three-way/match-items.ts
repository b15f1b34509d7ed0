// Finds the items of an array again after another writer has both moved and edited them.
import { alignItems, type Alignment } from '../../formats/align';
import { forEachLeaf } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { pathId } from '../../tree/path';
import { isContainer } from '../../tree/values';

/** These say which item it is, however many other values two items have exchanged. */
const IDENTIFYING = /^(?:id|name|key)$/i;

/** A value at a place inside an item, which no other item of its array has. */
interface Mark {
  index: number;
  isIdentifying: boolean;
}

/** Undefined stands for a value that several items share. */
function marksOf(items: readonly unknown[]): Map<string, Mark | undefined> {
  const marks = new Map<string, Mark | undefined>();
  for (const [index, item] of items.entries()) {
    forEachLeaf(item, (path, leaf) => {
      if (path.length === 0 || isContainer(leaf)) return;
      const id = pathId([...path, leaf instanceof Date ? `${leaf.getTime()}` : String(leaf)]);
      marks.set(id, marks.has(id) ? undefined : { index, isIdentifying: IDENTIFYING.test(path.join()) });
    });
  }
  return marks;
}

/** An old and a new item that have marks in common. */
interface Candidate {
  old: number;
  now: number;
  shared: number;
  identifying: number;
}

function candidatesIn(base: readonly unknown[], theirs: readonly unknown[]): Candidate[] {
  const [oldMarks, candidates] = [marksOf(base), new Map<number, Candidate>()];
  for (const [id, mark] of marksOf(theirs)) {
    const old = oldMarks.get(id)?.index;
    if (!mark || old === undefined) continue;
    const pair = old * theirs.length + mark.index;
    const candidate = candidates.get(pair) ?? { old, now: mark.index, shared: 0, identifying: 0 };
    candidate.shared++;
    if (mark.isIdentifying) candidate.identifying++;
    candidates.set(pair, candidate);
  }
  return [...candidates.values()];
}

/**
 * For each item of `theirs`, its index in `base`. Equal items pair first, then those with the same name, then those
 * that kept their place and a mark, then those that share most marks. The rest go by their place.
 */
export function matchItems(base: readonly unknown[], theirs: readonly unknown[]): Alignment {
  const byPlace = alignItems(base, theirs, { moves: true });
  const sources = byPlace.map((old, now) => (old !== undefined && isEqual(base[old], theirs[now]) ? old : undefined));
  if (!sources.includes(undefined)) return sources;

  const taken = new Set(sources);
  const pair = (old: number | undefined, now: number): void => {
    if (sources[now] === undefined && !taken.has(old)) taken.add((sources[now] = old));
  };
  const stayed = ({ old, now }: Candidate): number => Number(byPlace[now] === old);
  const candidates = candidatesIn(base, theirs).sort(
    (a, b) => b.identifying - a.identifying || stayed(b) - stayed(a) || b.shared - a.shared,
  );
  for (const { old, now } of candidates) pair(old, now);
  byPlace.forEach(pair);
  return sources;
}
