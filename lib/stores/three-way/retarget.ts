import type { Draft } from '../../../types/drafts';
import type { Change, Path } from '../../../types/tree';
import { alignItems, type Alignment } from '../../formats/align';
import { readAt } from '../../tree/access';
import { isContainer } from '../../tree/values';

/** For each item of `base`, its index in `theirs`. One with no match keeps its index, unless another moved there. */
function placesIn(base: unknown[], theirs: unknown[]): Alignment {
  const sources = alignItems(base, theirs, { moves: true, favoursPlace: true });
  const places: Alignment = base.map((_, index) => (sources[index] === undefined ? index : undefined));
  for (const [now, old] of sources.entries()) if (old !== undefined) places[old] = now;
  return places;
}

/**
 * Gives the change to `theirs` that the draft's change at a path stands for. A change to an item goes where they moved
 * that item. It means nothing where they have no such item, so there the whole array is written.
 */
export function retargeter(draft: Draft, theirs: unknown): (path: Path) => Change {
  const known = new Map<unknown[], Alignment>();
  const follow = (base: unknown, our: unknown[], their: unknown[], index: number): number | undefined => {
    if (!Array.isArray(base)) return index;
    if (base.length !== our.length) return undefined;
    // Scalars in an array of unchanged length are known by their place, as in a tuple.
    if (base.length === their.length && !isContainer(base[index])) return index;
    if (!known.has(their)) known.set(their, placesIn(base, their));
    return known.get(their)?.[index];
  };
  return (path) => {
    const target: string[] = [];
    let [base, our, their] = [draft.base, draft.content, theirs];
    for (const name of path) {
      let theirName = name;
      if (Array.isArray(our) && Array.isArray(their)) {
        const index = follow(base, our, their, Number(name));
        if (index === undefined || !(index < their.length)) break;
        theirName = `${index}`;
      } else if (Array.isArray(our) || Array.isArray(their)) break;
      target.push(theirName);
      [base, our, their] = [readAt(base, [name]), readAt(our, [name]), readAt(their, [theirName])];
    }
    return { path: target, value: our };
  };
}
