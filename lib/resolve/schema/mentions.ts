// A key that a library's output lacks was either dropped on purpose, or is one that the schema says nothing of.
import type { Path, Tree } from '../../../types/tree';
import { pathId } from '../../tree/path';
import { clone, isTree, namesOf } from '../../tree/values';
import type { Shape } from './shape';

/** A place that has no type, such as `z.any()`, takes its value whole. */
export function isDescribed(shape: Shape, path: Path): boolean {
  const owner = shape.at(path.slice(0, -1));
  return owner.types.size === 0 || !owner.child(path.at(-1) as string).isEmpty;
}

/** A copy of `tree` that adds to `read` the `pathId` of each key that is looked at. */
function notingReads(tree: unknown, read: Set<string>, parent: Path = []): unknown {
  if (!isTree(tree)) return clone(tree);
  const copy: Tree = {};
  for (const name of namesOf(tree)) {
    const path = [...parent, name];
    let value = notingReads(tree[name], read, path);
    const get = (): unknown => read.add(pathId(path)) && value;
    const set = (next: unknown): void => void (value = next);
    Object.defineProperty(copy, name, { get, set, enumerable: true, configurable: true });
  }
  return copy;
}

/** For a schema with no description: whether `parse` looks at a key of `tree`. It runs for the first question. */
export function keysReadBy(parse: (copy: unknown) => unknown, tree: unknown): (path: Path) => boolean {
  let read: Set<string> | undefined;
  return (path) => {
    if (!read) parse(notingReads(tree, (read = new Set())));
    return read.has(pathId(path));
  };
}
