// What JSON needs beyond `JSON.parse`: comments, positions, errors that quote nothing, and edits.
import type { EditOptions, MovedValue } from '../../../types/format';
import type { Change, Path } from '../../../types/tree';
import { parseJsonWithinLimits } from '../../tree/budget';
import { isEqual } from '../../tree/equal';
import { isTree, PROTO } from '../../tree/values';
import { arrayEntries, rewriteList, type BracketEntry, type ListStyle, type Spot } from '../brackets';
import { firstFaithful } from '../carry';
import { lineEndOf } from '../splice';
import { asRead, cannotHold, type Storable } from '../storable';
import { intendedTree, staysInteger, verifyEdit } from '../verify';
import { carriedJson } from './carry';
import { parseJson, readJson, type JsonNode } from './syntax';

export { locateInJson, parseJson } from './syntax';

/** How new keys and scalars are written. */
export interface JsonSpelling {
  key(name: string): string;
  /** Undefined for a value that is written as in JSON. `oldText` is that of the value which it replaces. */
  scalar?(value: Storable, oldText?: string): string | undefined;
}

/** A language with the brackets, commas and comments of JSON. */
export interface JsonDialect {
  holder: string;
  read(text: string): JsonNode | undefined;
  parse(text: string): unknown;
  spellingOf(text: string, root: JsonNode | undefined): JsonSpelling;
}

interface JsonStyle extends ListStyle, JsonSpelling {
  /** What stands between a key and its value. */
  colon: string;
}

/** One level of indentation, from a number or text such as `JSON.stringify` takes. */
function stepOf(spacing: number | string): string {
  return typeof spacing === 'string' ? spacing.slice(0, 10) : ' '.repeat(Math.min(Math.max(spacing, 0), 10));
}

/** The first indentation that `node` adds, looking through values that open on the same line. */
function firstStep(text: string, node: JsonNode): string | undefined {
  for (const item of node.items ?? []) {
    let lineStart = item.start;
    while (text[lineStart - 1] === ' ' || text[lineStart - 1] === '\t') lineStart--;
    const startsLine = /[\r\n]/.test(text.charAt(lineStart - 1));
    const step = startsLine ? text.slice(lineStart, item.start) : firstStep(text, item.node);
    if (step !== undefined) return step;
  }
  return undefined;
}

function colonOf(text: string, { items = [], value }: JsonNode): string | undefined {
  const member = Array.isArray(value) ? undefined : items.at(-1);
  const colon = member && text.slice(member.nameEnd, member.node.start);
  return colon !== undefined && /^ ?: ?$/.test(colon) ? colon : undefined;
}

function jsonStyleOf(text: string, root: JsonNode | undefined, spacing: number | string = 2): Omit<JsonStyle, 'key'> {
  const step = (root && firstStep(text, root)) ?? stepOf(spacing || 2);
  const colon = (root && colonOf(text, root)) ?? ': ';
  return { eol: lineEndOf(text), step, colon, space: colon === ':' ? '' : ' ', padding: '' };
}

function writeJsonValue(value: Storable, path: Path, spot: Spot, style: JsonStyle, oldText?: string): string {
  const spelled = style.scalar?.(value, oldText);
  if (spelled !== undefined) return spelled;
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number' && !Number.isFinite(value)) throw cannotHold(path, 'NaN or Infinity', 'JSON');
  // Whole numbers this large are written with an exponent, as their bare digits would read back as a string.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isArray = Array.isArray(value);
  const inner = { ...spot, indent: spot.indent + style.step };
  const items = Object.entries(value).map(
    ([name, child]) =>
      (isArray ? '' : style.key(name) + style.colon) + writeJsonValue(child, [...path, name], inner, style),
  );
  const lead = style.eol + inner.indent;
  const body =
    spot.spread && items.length > 0
      ? lead + items.join(`,${lead}`) + style.eol + spot.indent
      : items.join(`,${style.space}`);
  return isArray ? `[${body}]` : `{${body}}`;
}

interface Source {
  text: string;
  style: JsonStyle;
}

/** When a key is repeated, an edit changes the last one and a removal takes them all. */
function objectEntries(source: Source, node: JsonNode, value: Record<string, Storable>, path: Path): BracketEntry[] {
  const { text, style } = source;
  const items = node.items ?? [];
  const inForce = new Map(items.map((item) => [item.name, item]));
  const entries: BracketEntry[] = [];
  for (const [old, item] of items.entries()) {
    const { start, name, node: child } = item;
    if (name !== PROTO && !Object.hasOwn(value, name)) continue;
    const write = (spot: Spot): string =>
      name !== PROTO && inForce.get(name) === item
        ? text.slice(start, child.start) + rewrite(source, child, value[name] as Storable, [...path, name], spot)
        : text.slice(start, child.end);
    entries.push({ old, write });
  }
  const colon = colonOf(text, node) ?? style.colon;
  for (const [name, child] of Object.entries(value)) {
    if (inForce.has(name)) continue;
    const write = (spot: Spot): string => style.key(name) + colon + writeJsonValue(child, [...path, name], spot, style);
    entries.push({ old: undefined, write });
  }
  return entries;
}

/** The text for `value` that differs least from that of `node`. With no node it is written afresh. */
function rewrite(source: Source, node: JsonNode | undefined, value: Storable, path: Path, spot: Spot): string {
  const { text, style } = source;
  if (!node) return writeJsonValue(value, path, spot, style);
  const oldText = text.slice(node.start, node.end);
  if (isEqual(node.value, value)) return oldText;
  let entries: BracketEntry[];
  if (Array.isArray(node.value) && Array.isArray(value))
    entries = arrayEntries<JsonNode>(node, value, path, (...item) => rewrite(source, ...item));
  else if (isTree(node.value) && isTree(value)) entries = objectEntries(source, node, value, path);
  else return staysInteger(oldText, value) ? value : writeJsonValue(value, path, spot, style, oldText);
  return rewriteList(text, { ...node, items: node.items ?? [] }, entries, spot, style);
}

export function editJson(
  text: string,
  changes: readonly Change[],
  trailingCommas: boolean,
  options?: EditOptions,
): string {
  const dialect: JsonDialect = {
    holder: 'JSON',
    read: (source) => readJson(source, trailingCommas),
    parse: (source) => parseJson(source, trailingCommas),
    spellingOf: () => ({ key: (name) => JSON.stringify(name) }),
  };
  return editJsonDialect(text, changes, dialect, options);
}

export function editJsonDialect(
  text: string,
  changes: readonly Change[],
  dialect: JsonDialect,
  options?: EditOptions,
): string {
  const root = dialect.read(text);
  const intended = intendedTree(root ? root.value : {}, changes);
  const style = { ...jsonStyleOf(text, root, options?.spacing), ...dialect.spellingOf(text, root) };
  const spot = { indent: '', spread: true };
  let edited: string;
  if (root) {
    edited = text.slice(0, root.start) + rewrite({ text, style }, root, intended, [], spot) + text.slice(root.end);
  } else {
    const comments = text.trim() === '' ? '' : text + (/[\r\n]$/.test(text) ? '' : style.eol);
    if (comments !== '' && isEqual(intended, {})) return text;
    edited = comments + writeJsonValue(intended, [], spot, style) + style.eol;
  }
  verifyEdit(asRead(intended), () => dialect.parse(edited), changes, dialect.holder);
  return edited;
}

export function carryJson(move: MovedValue, trailingCommas: boolean): string {
  return carryJsonDialect(move, (text) => readJson(text, trailingCommas));
}

export function carryJsonDialect(move: MovedValue, read: JsonDialect['read']): string {
  return firstFaithful(move, (text) => read(text)?.value, [() => carriedJson(move, read)]);
}

/** Parses text that `JSON.stringify` may have printed. A scalar in any other spelling gives undefined. */
export function parsePrintedJson(text: string): unknown {
  const value = parseJsonWithinLimits(text);
  return typeof value === 'object' || JSON.stringify(value) === text ? value : undefined;
}
