import type { Path, Tree } from '../../types/tree';
import { cannotHold, toStorable } from '../formats/storable';
import { readAt, writeAt } from '../tree/access';
import { isIndex } from '../tree/path';
import { clone, isObject, isTree, MAX_DEPTH, namesOf, tooDeep } from '../tree/values';
import { tryJson } from './damage';

/** What JSON lacks. Such a value is written as a string, and a list after a tab says which strings those are. */
type Kind = 'number' | 'bigint' | 'date' | 'buffer';

export const FIELD_HOLDER = 'Redis or a cache file';

const NUMBERS = new Set(['NaN', 'Infinity', '-Infinity', '-0']);

/** A class instance becomes its `toJSON` or its own properties, as in a file. What neither can express is refused. */
export function toData(value: unknown, path: Path): unknown {
  if (path.length > MAX_DEPTH) throw tooDeep();
  if (typeof value === 'function' || typeof value === 'symbol')
    throw cannotHold(path, `a ${typeof value}`, FIELD_HOLDER);
  if (!isObject(value) || Array.isArray(value) || Buffer.isBuffer(value)) return value;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value;
  return isTree(value) && typeof value.toJSON !== 'function' ? value : toStorable(value, path);
}

function asText(value: unknown): [Kind, string] | undefined {
  if (typeof value === 'bigint') return ['bigint', `${value}`];
  if (Object.is(value, -0)) return ['number', '-0'];
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', `${value}`];
  if (value instanceof Date) return ['date', value.toISOString()];
  return Buffer.isBuffer(value) ? ['buffer', value.toString('base64')] : undefined;
}

function fromText(kind: unknown, text: string): unknown {
  if (kind === 'bigint') return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (kind === 'number') return NUMBERS.has(text) ? Number(text) : undefined;
  if (kind === 'date') return Number.isNaN(Date.parse(text)) ? undefined : new Date(text);
  return kind === 'buffer' ? Buffer.from(text, 'base64') : undefined;
}

/** The text of the value at `at`. */
export function encodeValue(root: unknown, at: Path): string {
  const kinds: [Path, Kind][] = [];
  const toJson = (given: unknown, path: Path): unknown => {
    const value = toData(given, path);
    const special = asText(value);
    if (special) kinds.push([path.slice(at.length), special[0]]);
    if (special || !isObject(value)) return special ? special[1] : value;
    if (!Array.isArray(value))
      return Object.fromEntries(namesOf(value).map((name) => [name, toJson(value[name], [...path, name])]));
    const stray = namesOf(value).find((name) => !isIndex(name));
    if (stray !== undefined) throw cannotHold([...path, stray], 'a named property of an array', FIELD_HOLDER);
    return Array.from(value, (item, index) => toJson(item, [...path, `${index}`]));
  };
  const json = JSON.stringify(toJson(root, at));
  return kinds.length === 0 ? json : `${json}\t${JSON.stringify(kinds)}`;
}

export function isPath(value: unknown): value is Path {
  return Array.isArray(value) && value.every((part) => typeof part === 'string');
}

/** Undefined for text that `encodeValue` cannot have written. */
export function decodeValue(text: string, depth: number): unknown {
  const tab = text.indexOf('\t');
  if (tab === -1) return clone(tryJson(text), depth);
  const holder: Tree = { value: clone(tryJson(text.slice(0, tab)), depth) };
  const kinds = tryJson(text.slice(tab + 1));
  if (!Array.isArray(kinds)) return undefined;
  for (const entry of kinds as unknown[]) {
    const [inner, kind] = Array.isArray(entry) ? (entry as unknown[]) : [];
    if (!isPath(inner)) return undefined;
    const path = ['value', ...inner];
    const written = readAt(holder, path);
    const value = typeof written === 'string' ? fromText(kind, written) : undefined;
    if (value === undefined) return undefined;
    writeAt(holder, path, value);
  }
  return holder.value;
}
