import type { Store } from '../../types/store';
import type { Key, Path, Tree } from '../../types/tree';
import { splitsOnColon } from '../tree/separators';
import { Memory } from '../stores/memory';
import { hasOwnProperty, readAt } from '../tree/access';
import { overlay, overlayAll, type Overlay } from '../tree/overlay';
import { splitKey } from '../tree/path';
import { isObject, isTree } from '../tree/values';

// eslint-disable-next-line @typescript-eslint/unbound-method -- compared, never called
const memoryGet = Memory.prototype.get;

/** Whether the store's `get` is a plain walk over `store.store`, so that the walk can be done without it. */
export function isWalkable(store: Store): store is Memory {
  return store.get === memoryGet && splitsOnColon(store as Memory);
}

/** Stores written for nconf know only strings, so they get one wherever it means the same as the path. */
export function keyFor(store: Store, key: Key | null | undefined): Key | null | undefined {
  if (!Array.isArray(key)) return key;
  const { logicalSeparator = ':' } = store as Partial<Memory>;
  if (key.length === 0) return undefined;
  return key.some((part) => `${part}`.includes(logicalSeparator)) ? (key as Key) : key.join(logicalSeparator);
}

export function valueInStore(store: Store, key: Key | null | undefined, path: Path): unknown {
  if (isWalkable(store)) return readAt(store.store, path);
  const own = keyFor(store, key);
  return Array.isArray(own) ? readAt(store.get(), path) : store.get(own);
}

/** A store's whole content counts as a tree even when it is a class instance or `process.env`. */
export function asRoot(content: unknown): unknown {
  return isObject(content) && !Array.isArray(content) && !isTree(content) ? { ...(content as Tree) } : content;
}

/** Whether stores below one that gave `value` are not asked. */
export function endsSearch(value: unknown, arraysMerge: boolean): boolean {
  return value !== undefined && !isTree(value) && !(arraysMerge && Array.isArray(value));
}

/** Combines what stores hold at one key, highest first. An object result is fresh at its top level. */
export function combine(values: readonly unknown[], rule: Overlay): unknown {
  const result = overlayAll(values, rule);
  return isTree(result) ? { ...result } : result;
}

/** The last object that a read merged from several stores, by key. `set` looks here for one that is handed back. */
export type MergedReads = Map<string, Tree>;

const MOST_MERGED_READS = 1000;

export function handOut(merged: MergedReads, key: string, value: Tree): Tree {
  if (merged.size >= MOST_MERGED_READS) merged.clear();
  merged.set(key, value);
  return { ...value };
}

/** `get` for a string key under the default merge rule. This is the hot path: it allocates nothing for a leaf. */
export function readLive(stores: Record<string, Store>, key: string, merged: MergedReads): unknown {
  const path = splitKey(key);
  let top: Tree | undefined;
  let below: Tree[] | undefined;
  for (const name in stores) {
    if (!hasOwnProperty.call(stores, name)) continue;
    const store = stores[name] as Store;
    const value: unknown = isWalkable(store) ? readAt(store.store, path) : store.get(key);
    if (value === undefined) continue;
    if (!isTree(value)) {
      if (top === undefined) return value;
      break;
    }
    if (top === undefined) top = value;
    else (below ??= []).push(value);
  }
  if (below === undefined) return top && { ...top };
  const lower = below.reduceRight((lowest, upper) => overlay(lowest, upper) as Tree);
  return handOut(merged, key, overlay(lower, top) as Tree);
}

/** Undefined for a store that answers only by callback. */
export function valueAtPath(store: Store, path: Path): unknown {
  return store.get?.length < 2 ? valueInStore(store, path, path) : undefined;
}

export function holdsSecrets(store: Store): boolean {
  return store.holdsSecrets ?? store.encrypted ?? store.isSecret !== undefined;
}
