import type { Path } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { isTree } from '../../tree/values';
import { cannotHold, type Storable } from '../storable';
import { staysInteger } from '../verify';
import { blocksOf } from './syntax';

export type StorableTable = Record<string, Storable>;

export interface TomlStyle {
  eol: string;
  /** What stands between a key and its value. */
  equals: string;
  /** The indentation of pairs under a header. */
  indent: string;
  /** Whether strings are in single quotes. */
  literal: boolean;
  /** What stands between one section and the next. */
  gap: string;
}

/** Characters that only an escape can hold. */
const CONTROL = /[^\t\n -~\u0080-\uffff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;
const DATE_OR_TIME = /^(?:\d{4}-\d\d-\d\d|\d\d:\d\d)[\d:.TZtz +-]*$/;
const RADIXES = new Map([
  ['0x', 16],
  ['0o', 8],
  ['0b', 2],
]);

export const isTable = (value: unknown): value is StorableTable => isTree(value);

export function isTableList(value: unknown): value is StorableTable[] {
  return Array.isArray(value) && value.length > 0 && value.every(isTable);
}

function writeString(value: string, path: Path, literal: boolean): string {
  if (LONE_SURROGATE.test(value)) throw cannotHold(path, 'half of a surrogate pair', 'TOML');
  if (literal && !CONTROL.test(value) && !/['\n]/.test(value)) return `'${value}'`;
  return JSON.stringify(value).replaceAll('\x7f', '\\u007f');
}

function writeLines(value: string, path: Path, oldText: string, eol: string): string {
  const literal = oldText[0] === "'" && !CONTROL.test(value) && !/'''|'$/.test(value);
  const escaped = value.split('\n').map((line) => writeString(line, path, false).slice(1, -1));
  const quotes = literal ? "'''" : '"""';
  const opening = value.startsWith('\n') || /^...\r?\n/.test(oldText) ? eol : '';
  return quotes + opening + (literal ? value.split('\n') : escaped).join(eol) + quotes;
}

function writeNumber(value: number): string {
  if (!Number.isFinite(value)) return `${value}`.replace('Infinity', 'inf').toLowerCase();
  // The bare digits of a whole number this large would read back as a string.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : `${value}`;
}

function isDateOrTime(text: string): boolean {
  if (!DATE_OR_TIME.test(text)) return false;
  try {
    const [pair] = blocksOf(`at = ${text}`);
    return pair?.type === 'KeyValue' && pair.value.type === 'DateTime' && pair.value.raw === text;
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}

export function writeKey(keys: Path, path: Path): string {
  return keys.map((name) => (/^[\w-]+$/.test(name) ? name : writeString(name, path, false))).join('.');
}

/** `value` on one line. */
export function writeTomlValue(value: Storable, path: Path, style: TomlStyle): string {
  if (value === null) throw cannotHold(path, 'null', 'TOML');
  if (typeof value === 'string') return writeString(value, path, style.literal);
  if (typeof value === 'number') return writeNumber(value);
  if (typeof value !== 'object') return `${value}`;
  if (Array.isArray(value))
    return `[${value.map((item, index) => writeTomlValue(item, [...path, `${index}`], style)).join(', ')}]`;
  const pairs = Object.entries(value).map(([name, child]) => writePair([name], child, [...path, name], style));
  return pairs.length === 0 ? '{}' : `{ ${pairs.join(', ')} }`;
}

export function writePair(keys: Path, value: Storable, path: Path, style: TomlStyle): string {
  return writeKey(keys, path) + style.equals + writeTomlValue(value, path, style);
}

/** `value` spelled as `oldText` was, where it can be: a float stays a float, and a date stays a date. */
export function writeLike(oldText: string, value: Storable, path: Path, style: TomlStyle): string {
  if (staysInteger(oldText.replaceAll('_', ''), value)) return value;
  if (typeof value === 'string') {
    if (/^(?:"""|''')/.test(oldText)) return writeLines(value, path, oldText, style.eol);
    if (/^["']/.test(oldText)) return writeString(value, path, oldText[0] === "'");
    if (DATE_OR_TIME.test(oldText) && isDateOrTime(value)) return value;
  }
  if (typeof value === 'number' && Number.isSafeInteger(value)) {
    const radix = RADIXES.get(oldText.slice(0, 2));
    const digits = value.toString(radix);
    if (radix && value >= 0) return oldText.slice(0, 2) + (/[A-F]/.test(oldText) ? digits.toUpperCase() : digits);
    if (/^[+-]?(?:[\d_]+[.eE]|inf|nan)/.test(oldText)) return `${value}.0`;
  }
  return writeTomlValue(value, path, style);
}

/** Where a table is: `path` for errors, and `header`, which leaves out the indexes of table lists. */
export interface Address {
  path: Path;
  header: Path;
}

export function inside({ path, header }: Address, name: string): Address {
  return { path: [...path, name], header: [...header, name] };
}

export function itemOf({ path, header }: Address, index: number): Address {
  return { path: [...path, `${index}`], header };
}

/** A section for `table` and one for each table in it. A header that those imply is left out. */
export function writeSections(table: StorableTable, at: Address, style: TomlStyle, inList = false): string[] {
  let lines = '';
  const below: string[][] = [];
  for (const [name, value] of Object.entries(table)) {
    if (isTable(value) || isTableList(value)) below.push(writeMember(value, inside(at, name), style));
    else lines += style.indent + writePair([name], value, [...at.path, name], style) + style.eol;
  }
  if (!inList && lines === '' && below.length > 0) return below.flat();
  const name = writeKey(at.header, at.path);
  return [(inList ? `[[${name}]]` : `[${name}]`) + style.eol + lines, ...below.flat()];
}

export function writeMember(value: StorableTable | StorableTable[], at: Address, style: TomlStyle): string[] {
  if (!Array.isArray(value)) return writeSections(value, at, style);
  return value.flatMap((table, index) => writeSections(table, itemOf(at, index), style, true));
}
