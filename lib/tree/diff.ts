import type { Change, Path, Tree } from '../../types/tree';
import { readAt, removeAt, writeAt } from './access';
import { childOf, comparesByName, isEqual, namesOfBoth } from './equal';
import { clone, isContainer, isObject, namesOf } from './values';

/**
 * The smallest changes that turn `before` into `after`. An added object is one change. So is an array whose length
 * differs or that gained a hole, so no change removes an item.
 */
export function diff(before: unknown, after: unknown): Change[] {
  const changes: Change[] = [];
  const visit = (old: unknown, value: unknown, path: Path): void => {
    if (comparesByName(old, value) && !(Array.isArray(value) && value.includes(undefined))) {
      const [oldParent, parent] = [old as Tree, value as Tree];
      for (const name of namesOfBoth(parent, oldParent)) {
        if (oldParent[name] !== parent[name]) visit(childOf(oldParent, name), childOf(parent, name), [...path, name]);
      }
    } else if (!isEqual(old, value)) changes.push({ path, value });
  };
  visit(before, after, []);
  return changes;
}

/** Applies `changes` in place and returns the root, which is another value if a change replaced it. */
export function applyChanges(root: unknown, changes: readonly Change[]): unknown {
  let result = root;
  for (const { path, value } of changes) {
    if (path.length === 0) result = clone(value);
    else if (value === undefined) removeAt(result, path);
    else writeAt((result = isObject(result) ? result : {}), path, clone(value));
  }
  return result;
}

/** Calls `visit` for each scalar, and for each container with nothing in it. */
export function forEachLeaf(root: unknown, visit: (path: Path, value: unknown) => void, at: Path = []): void {
  const names = isContainer(root) ? namesOf(root) : [];
  if (names.length === 0) visit(at, root);
  for (const name of names) forEachLeaf(readAt(root, [name]), visit, [...at, name]);
}
