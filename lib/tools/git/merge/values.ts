// The three-way merge of values, key by key.
import type { Path, Tree } from '../../../../types/tree';
import { alignItems, type Alignment } from '../../../formats/align';
import { IDENTIFYING } from '../../../formats/align/likeness';
import { applyChanges, diff } from '../../../tree/diff';
import { childOf, isEqual, namesOfBoth } from '../../../tree/equal';
import { clone, isContainer, isTree, namesOf } from '../../../tree/values';
import type { Sides } from './sides';

export interface MergedValues {
  tree: unknown;
  /** The keys that both sides changed, and differently. */
  conflicts: Path[];
}

const keepsPlaces = (sources: Alignment, length: number): boolean =>
  sources.length === length && sources.every((source, index) => source === index);

/** Whether an item has only the place of the old one: another id or name, or with none, mostly other values. */
function isReplaced(old: unknown, item: unknown): boolean {
  if (!isTree(old) || !isTree(item)) return false;
  const names = namesOf(old);
  const changed = names.filter((name) => !isEqual(old[name], childOf(item, name)));
  const isIdentity = (name: string): boolean => IDENTIFYING.test(name) && !isContainer(old[name]);
  return names.some(isIdentity) ? changed.some(isIdentity) : changed.length > Math.max(1, names.length / 2);
}

class ValueMerge {
  readonly conflicts: Path[] = [];

  constructor(private readonly standIn: string | undefined) {}

  merge(sides: Sides<unknown>, path: Path): unknown {
    const { base, ours, theirs } = sides;
    if (isEqual(ours, theirs) || isEqual(base, theirs)) return ours;
    if (isEqual(base, ours)) return theirs;
    if (isTree(ours) && isTree(theirs)) return this.#mergeTrees(isTree(base) ? base : {}, ours, theirs, path);
    const areLists = [base, ours, theirs].every(Array.isArray);
    return (
      (areLists && this.#mergeLists(base as unknown[], ours as unknown[], theirs as unknown[], path)) ||
      this.#conflict(sides, path)
    );
  }

  #mergeTrees(base: Tree, ours: Tree, theirs: Tree, path: Path): Tree {
    const merged: Tree = {};
    for (const name of namesOfBoth(ours, theirs)) {
      const sides = { base: childOf(base, name), ours: childOf(ours, name), theirs: childOf(theirs, name) };
      const value = this.merge(sides, [...path, name]);
      if (value !== undefined) merged[name] = value;
    }
    return merged;
  }

  /** One side may add, remove and move items, while the other changes items that stay. Anything else is undefined. */
  #mergeLists(base: unknown[], ours: unknown[], theirs: unknown[], path: Path): unknown[] | undefined {
    const [oursFrom, theirsFrom] = [ours, theirs].map((list) => alignItems(base, list, { moves: true })) as [
      Alignment,
      Alignment,
    ];
    const oursLeads = keepsPlaces(theirsFrom, base.length);
    if (!oursLeads && !keepsPlaces(oursFrom, base.length)) return undefined;
    const [leader, sources, follower] = oursLeads ? [ours, oursFrom, theirs] : [theirs, theirsFrom, ours];
    const kept = new Set(sources);
    if (base.some((item, index) => !kept.has(index) && !isEqual(item, follower[index]))) return undefined;
    return leader.map((item, index) => {
      const source = sources[index];
      if (source === undefined) return item;
      const [own, other] = oursLeads ? [item, follower[source]] : [follower[source], item];
      const [sides, at] = [{ base: base[source], ours: own, theirs: other }, [...path, `${index}`]];
      // What one side did to an item was not meant for the item that the other side put in its place.
      const clashes = !isEqual(own, other) && [own, other].every((each) => !isEqual(sides.base, each));
      const isAnother = [own, other].some((each) => isReplaced(sides.base, each)) && isReplaced(own, other);
      return clashes && isAnother ? this.#conflict(sides, at) : this.merge(sides, at);
    });
  }

  /** Where one side removed a subtree, the keys in it that the other changed are the conflicts. */
  #conflict({ base, ours, theirs }: Sides<unknown>, path: Path): unknown {
    const survivor = ours ?? theirs;
    const isRemoval = (ours === undefined || theirs === undefined) && isTree(base) && isTree(survivor);
    const inner = isRemoval ? diff(base, survivor).map((change) => change.path) : [[]];
    for (const rest of inner) this.conflicts.push([...path, ...rest]);
    if (this.standIn === undefined) return ours;
    return applyChanges(
      clone(survivor),
      inner.map((rest) => ({ path: rest, value: this.standIn })),
    );
  }
}

/** A key in conflict keeps our value, or else takes `standIn`. */
export function mergeValues(sides: Sides<unknown>, standIn?: string): MergedValues {
  const merge = new ValueMerge(standIn);
  return { tree: merge.merge(sides, []), conflicts: merge.conflicts };
}
