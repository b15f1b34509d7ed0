// Clearing an item leaves a gap in its list, so that later indexes keep their meaning until the save. This closes it.
import type { Draft } from '../../../../types/drafts';
import type { Path } from '../../../../types/tree';
import { readAt } from '../../../tree/access';
import { clone } from '../../../tree/values';
import { retargeter } from '../../three-way/retarget';

const hasGap = (value: unknown): boolean => Array.isArray(value) && value.includes(undefined);

function isGap(tree: unknown, path: Path): boolean {
  return Array.isArray(readAt(tree, path.slice(0, -1))) && readAt(tree, path) === undefined;
}

function withoutItems(tree: unknown, paths: readonly Path[]): unknown {
  if (paths.length === 0) return tree;
  const copy = clone(tree);
  const gaps = new Map(paths.filter((path) => isGap(copy, path)).map((path) => [JSON.stringify(path), path]));
  const items = [...gaps.values()].map((path) => ({
    list: readAt(copy, path.slice(0, -1)) as unknown[],
    index: Number(path.at(-1)),
  }));
  for (const { list, index } of items.filter(({ index }) => index >= 0).sort((a, b) => b.index - a.index))
    list.splice(index, 1);
  return copy;
}

/** A gap that a write beyond a list's end made is not among these: closing it would move the written value. */
function clearedItems({ writes, content }: Draft): Path[] {
  return writes.map(({ path }) => path).filter((path) => isGap(content, path));
}

/** The draft's content without the items that were cleared. */
export function closedContent(draft: Draft): unknown {
  return withoutItems(draft.content, clearedItems(draft));
}

/** As `closedContent`, for `merged`, which is the draft laid over `stored`. */
export function closedMerge(draft: Draft, stored: unknown, merged: unknown): unknown {
  const retarget = retargeter(draft, stored);
  const paths = clearedItems(draft).map((path) => {
    // A list with a gap is written whole, so only the way to the outermost one can have changed.
    const depth = path.findIndex((_, at) => hasGap(readAt(draft.content, path.slice(0, at))));
    const known = retarget(path.slice(0, Math.max(depth, 0))).path;
    return [...known, ...path.slice(known.length)];
  });
  return withoutItems(merged, paths);
}
