import type { Tree } from '../../types/tree';
import { isTree, namesOf } from './values';

/** The names that either container has, in the order of `first` and then `second`. */
export function namesOfBoth(first: object, second: object): string[] {
  return [...namesOf(first), ...namesOf(second).filter((name) => !Object.hasOwn(first, name))];
}

export function childOf(container: Tree, name: string): unknown {
  return Object.hasOwn(container, name) ? container[name] : undefined;
}

/** Two trees, or two arrays of one length, are compared name by name. */
export function comparesByName(before: unknown, after: unknown): boolean {
  if (Array.isArray(before)) return Array.isArray(after) && before.length === after.length;
  return isTree(before) && isTree(after);
}

/** Deep equality in which key order is free and an undefined property is a missing one. */
export function isEqual(first: unknown, second: unknown): boolean {
  if (first === second || Object.is(first, second)) return true;
  if (first instanceof Date && second instanceof Date) return Object.is(first.getTime(), second.getTime());
  if (Buffer.isBuffer(first) && Buffer.isBuffer(second)) return first.equals(second);
  if (!comparesByName(first, second)) return false;
  const [one, other] = [first as Tree, second as Tree];
  return namesOfBoth(one, other).every((name) => isEqual(childOf(one, name), childOf(other, name)));
}
