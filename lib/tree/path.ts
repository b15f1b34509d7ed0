import type { Key, Path } from '../../types/tree';
import { usageError } from '../errors';

const MOST_CACHED_KEYS = 10_000;
/** Longer keys are split every time, which bounds the cache in bytes too. */
export const LONGEST_CACHED_KEY = 256;

const splitKeys = new Map<string, Path>();

/** V8 looks a property up fastest by the one shared copy of its name, which `Object.keys` returns. */
function intern(part: string): string {
  const holder = Object.create(null) as Record<string, true>;
  holder[part] = true;
  return Object.keys(holder)[0] as string;
}

function splitAndRemember(key: string): Path {
  if (key.length > LONGEST_CACHED_KEY) return key.split(':');
  if (splitKeys.size >= MOST_CACHED_KEYS) splitKeys.clear();
  const path = key.split(':').map(intern);
  splitKeys.set(key, path);
  return path;
}

export function splitKey(key: string): Path {
  return splitKeys.get(key) ?? splitAndRemember(key);
}

/** No key is the root. */
export function toPath(key: Key | null | undefined): Path {
  if (typeof key === 'string') return splitKey(key);
  if (key == null) return [];
  if (Array.isArray(key)) return key.map(String);
  throw usageError(`A key is a string or an array of parts, not ${typeof key}`);
}

/** The key as people write it. Use `pathId` to tell paths apart. */
export function joinKey(path: Path): string {
  return path.join(':');
}

/** A text that no other path has, even when parts hold colons. */
export function pathId(path: Path): string {
  return JSON.stringify(path);
}

/** Whether `path` is `prefix` or lies under it. */
export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.length <= path.length && prefix.every((part, depth) => part === path[depth]);
}

export function isIndex(part: string): boolean {
  return /^(?:0|[1-9]\d*)$/.test(part);
}
