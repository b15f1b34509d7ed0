import type { Path, Tree } from '../../types/tree';
import { ConfigError } from '../errors';
import { joinKey } from './path';

/** Nesting beyond this is a `LIMIT` error, so that code may recurse over any tree it was given. */
export const MAX_DEPTH = 256;

/** The one name that is never data: assigning it would change a prototype. */
export const PROTO = '__proto__';

export function isObject(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null;
}

/** True for object literals of any realm and for objects with no prototype. Class instances are single values. */
export function isTree(value: unknown): value is Tree {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isContainer(value: unknown): value is Tree {
  return Array.isArray(value) || isTree(value);
}

/** The names in a tree or array that count as data. */
export function namesOf(container: object): string[] {
  const names = Object.keys(container);
  return Object.hasOwn(container, PROTO) ? names.filter((name) => name !== PROTO) : names;
}

export function tooDeep(): ConfigError {
  return new ConfigError('LIMIT', `Values are nested more than ${MAX_DEPTH} levels deep, or contain themselves`);
}

/** Copies trees and arrays all the way down. Single values are shared. */
export function clone<Value>(value: Value, depth = 0): Value {
  if (!isContainer(value)) return value;
  if (depth > MAX_DEPTH) throw tooDeep();
  const copy = (Array.isArray(value) ? new Array<unknown>(value.length) : {}) as Tree;
  for (const name of namesOf(value)) {
    const child = value[name];
    copy[name] = isObject(child) ? clone(child, depth + 1) : child;
  }
  return copy as Value;
}

/** Refuses a value that contains itself or nests too deeply. Getters are not run. */
export function checkShape(value: unknown, at: Path): void {
  if (at.length > MAX_DEPTH) throw tooDeep();
  if (!isContainer(value)) return;
  const path = [...at];
  const open = new Set<object>();
  const checked = new Set<object>();
  const visit = (node: Tree): void => {
    if (open.has(node)) {
      const key = joinKey(path);
      throw new ConfigError('INVALID', `${key} is circular: it refers to an object that contains it`, { key });
    }
    if (checked.has(node)) return;
    if (path.length > MAX_DEPTH) throw tooDeep();
    open.add(node);
    for (const name of Object.keys(node)) {
      const child: unknown = Object.getOwnPropertyDescriptor(node, name)?.value;
      if (!isContainer(child)) continue;
      path.push(name);
      visit(child);
      path.pop();
    }
    open.delete(node);
    checked.add(node);
  };
  visit(value);
}
