import type { Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { isTree, MAX_DEPTH, namesOf, tooDeep } from '../tree/values';

interface Leaf {
  path: Path;
  value: unknown;
}

/** Each value that has no keys in it, in order. A list is one value, and so is an empty object below the root. */
export function leavesOf(tree: unknown): Leaf[] {
  const leaves: Leaf[] = [];
  const visit = (value: unknown, path: Path): void => {
    if (path.length > MAX_DEPTH) throw tooDeep();
    const names = isTree(value) ? namesOf(value) : [];
    if (names.length === 0 && (path.length > 0 || !isTree(value))) leaves.push({ path, value });
    for (const name of names) visit(readAt(value, [name]), [...path, name]);
  };
  visit(tree, []);
  return leaves;
}
