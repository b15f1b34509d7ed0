import type { Path, Tree } from '../../types/tree';
import { ConfigError } from '../errors';
import { joinKey } from './path';
import { isObject, PROTO } from './values';

/** A write further than this past an array's end would make every later walk over it crawl. */
const WIDEST_ARRAY_GAP = 100_000;

// eslint-disable-next-line @typescript-eslint/unbound-method -- V8 runs its `call` faster than Object.hasOwn
export const { hasOwnProperty } = Object.prototype;

/** The value at `path`, following own properties only. */
export function readAt(root: unknown, path: Path): unknown {
  let node = root;
  for (let depth = 0; depth < path.length; depth++) {
    const name = path[depth] as string;
    if (typeof node !== 'object' || node === null || !hasOwnProperty.call(node, name)) return undefined;
    node = (node as Tree)[name];
  }
  return node;
}

function assign(parent: Tree, path: Path, depth: number, value: unknown): void {
  const name = path[depth] as string;
  const fail = (code: string, reason: string): never => {
    const key = joinKey(path);
    throw new ConfigError(code, `Cannot set ${key}: ${reason}`, { key });
  };
  if (Array.isArray(parent)) {
    const size = name === 'length' ? value : Number(name);
    if (name === 'length' && !(Number.isInteger(size) && (size as number) >= 0)) fail('INVALID', 'it is not a length');
    if ((size as number) > parent.length + WIDEST_ARRAY_GAP) fail('LIMIT', 'it lies far beyond the end of the array');
  }
  if (!Reflect.set(parent, name, value)) fail('USAGE', 'the object that holds it is frozen or has only a getter');
}

/** Sets `path` in place, making objects of missing or scalar parents. False for a path through `__proto__`. */
export function writeAt(root: Tree, path: Path, value: unknown): boolean {
  if (path.includes(PROTO)) return false;
  let parent = root;
  for (let depth = 0; depth < path.length - 1; depth++) {
    const name = path[depth] as string;
    if (!Object.hasOwn(parent, name) || !isObject(parent[name])) assign(parent, path, depth, {});
    parent = parent[name] as Tree;
  }
  assign(parent, path, path.length - 1, value);
  return true;
}

/** Deletes `path` in place. False when its parent is missing or a scalar. */
export function removeAt(root: unknown, path: Path): boolean {
  const parent = readAt(root, path.slice(0, -1));
  return isObject(parent) && (path.length === 0 || Reflect.deleteProperty(parent, path.at(-1) as string));
}
