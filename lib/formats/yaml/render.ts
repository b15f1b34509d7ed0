// Writes values as new YAML text, in the style of the file that they go into.
import type { Tree } from '../../../types/tree';
import { isContainer, namesOf } from '../../tree/values';
import { columnOf, isFirstOnLine } from './lines';
import { isCollection, type CollectionNode, type Quote, type YamlEntry, type YamlNode, type YamlSource } from './nodes';
import { escapeHidden, hiddenIn, isDisguised } from './slips';

/** Characters that only an escape can carry: controls, what YAML 1.1 takes for line breaks, and lone surrogates. */
const NEEDS_ESCAPE = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/u;
const EVERY_ESCAPE = new RegExp(NEEDS_ESCAPE, 'gu');
const SYNTAX = /^$|^[\s?:,[\]{}#&*!|>'"%@`]|^-(?: |$)|^(?:---|\.\.\.)|[\s:]$|: | #/;
const FLOW_SYNTAX = /[,[\]{}:?]/;

/** What some reader, of YAML 1.1, 1.2 or Go's mixture, takes for something other than text. */
const WORD = /^(?:y|n|yes|no|on|off|true|false|null|~|=|<<|[+-]?\.(?:inf|nan)|\.)$/i;
const NUMBER = /^[+-]?(?:0[xob][\da-f_]+|[\d_.][\d_.,:]*(?:e[+-]?[\d_]+)?|e[+-]?\d+)$/i;
const DOTTED_VERSION = /^\d+\.\d+\.[\d.]+$/;
const DATE = /^\d{4}-\d\d?-\d\d?(?:$|[Tt ])/;

export function canBePlain(text: string, inFlow: boolean): boolean {
  if (SYNTAX.test(text) || NEEDS_ESCAPE.test(text) || (inFlow && FLOW_SYNTAX.test(text))) return false;
  if (isDisguised(text, true)) return false;
  return !WORD.test(text) && !DATE.test(text) && (!NUMBER.test(text) || DOTTED_VERSION.test(text));
}

function quoted(text: string, quote: Quote): string {
  if (quote === "'" && !NEEDS_ESCAPE.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(EVERY_ESCAPE, escape);
}

/** YAML 1.1 needs a point before an exponent, and a long integer without one would read back as text. */
function numberText(number: number): string {
  if (Number.isNaN(number)) return '.nan';
  if (!Number.isFinite(number)) return number > 0 ? '.inf' : '-.inf';
  if (Object.is(number, -0)) return '-0.0';
  const text = `${number}`;
  return Number.isSafeInteger(number) || text.includes('.') ? text : text.replace(/e|$/, '.0$&');
}

const RADIXES: Record<string, number> = { '0x': 16, '0o': 8, '0b': 2, '0': 8 };

/** A whole number that takes the place of the number `node`: a float stays a float, and a base stays. */
export function numberLike(text: string, node: YamlNode, value: unknown): string | undefined {
  if (node.kind !== 'scalar' || typeof node.value !== 'number' || typeof value !== 'number') return undefined;
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) return undefined;
  const old = text.slice(node.start, node.end);
  // A bare leading zero means octal only in YAML 1.1.
  const prefix = /^0[xob]/.exec(old)?.[0] ?? (/^0\d+$/.test(old) && Number(old) !== node.value ? '0' : undefined);
  if (prefix) {
    const digits = value.toString(RADIXES[prefix]);
    return value < 0 ? undefined : prefix + (/[A-F]/.test(old) ? digits.toUpperCase() : digits);
  }
  const isFloat = /\.|^[+-]?\d+e/i.test(old) || (node.tag && text.slice(node.tag.start, node.tag.end) === '!!float');
  return isFloat ? `${value}.0` : undefined;
}

const SWITCH = /^(?:yes|Yes|YES|no|No|NO|on|On|ON|off|Off|OFF)$/;
const TIMESTAMP =
  /^(\d{4}-\d\d-\d\d)(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)?)?$/;

function isTimestamp(text: string): boolean {
  const day = TIMESTAMP.exec(text)?.[1];
  return day !== undefined && (new Date(day).toJSON() as string | null)?.startsWith(day) === true;
}

/** YAML 1.1 reads a bare date as a date and a bare `yes` as a boolean, so one that replaces its like stays bare. */
export function staysBare(node: YamlNode, value: unknown): value is string {
  if (node.kind !== 'scalar' || node.quote || node.header || node.tag) return false;
  const texts = [node.value, value];
  if (!texts.every((text) => typeof text === 'string')) return false;
  return texts.every(isTimestamp) || texts.every((text) => SWITCH.test(text));
}

/** Undefined for text whose white space or control characters are safer in quotes. */
function blockScalar(text: string, wantsFolded: boolean): YamlBlock | undefined {
  if (/^\s|^$/.test(text) || NEEDS_ESCAPE.test(text.replace(/[\n\t]/g, ''))) return undefined;
  const endsLine = text.endsWith('\n');
  const lines = (endsLine ? text.slice(0, -1) : text).split('\n');
  if (lines.at(-1)?.trim() === '') return undefined;
  return { head: (wantsFolded && lines.length === 1 ? '>' : '|') + (endsLine ? '' : '-'), body: lines };
}

/** The habits of a file, which new text follows. */
export interface Style {
  indent: number;
  /** How far a list's dashes stand in from its key. */
  listIndent: number;
  /** The quote for text that needs one. */
  quote: "'" | '"';
  quotesValues: boolean;
  quotesKeys: boolean;
  padsBraces: boolean;
  /** Whether text of several lines may be written as a `|` block. */
  blockScalars: boolean;
}

const WIDEST_INDENT = 10;

/** `spacing` is as for `JSON.stringify`, except that YAML cannot be indented with tabs or not at all. */
export function defaultStyle(spacing: unknown): Style {
  const width = typeof spacing === 'string' && /^ +$/.test(spacing) ? spacing.length : spacing;
  const indent = typeof width === 'number' && width >= 1 ? Math.min(Math.floor(width), WIDEST_INDENT) : 2;
  const quoting = { quote: '"', quotesValues: false, quotesKeys: false } as const;
  return { indent, listIndent: indent, ...quoting, padsBraces: true, blockScalars: true };
}

/** Each habit is the one that the file shows most often. */
export function yamlStyleOf({ text, root }: YamlSource, spacing: unknown): Style {
  const votes = new Map<keyof Style, Map<unknown, number>>();
  const vote = <Habit extends keyof Style>(habit: Habit, choice: Style[Habit]): void => {
    const counts = votes.get(habit) ?? new Map<unknown, number>();
    votes.set(habit, counts.set(choice, (counts.get(choice) ?? 0) + 1));
  };
  const voteOnQuotes = (node: YamlNode, habit: 'quotesKeys' | 'quotesValues', inFlow: boolean): void => {
    if (node.kind !== 'scalar' || typeof node.value !== 'string' || node.header) return;
    if (node.quote) vote('quote', node.quote);
    if (!node.quote || canBePlain(node.value, inFlow)) vote(habit, node.quote !== '');
  };
  const visit = ({ kind, layout, start, entries }: CollectionNode): void => {
    if (kind === 'map' && layout === 'flow' && entries[0] && !isFirstOnLine(text, entries[0].start)) {
      vote('padsBraces', text[start + 1] === ' ');
    }
    for (const { key, node, start: entryStart } of entries) {
      if (key) voteOnQuotes(key, 'quotesKeys', layout !== 'block');
      voteOnQuotes(node, 'quotesValues', layout !== 'block');
      if (!isCollection(node)) continue;
      if (key && node.layout === 'block' && isFirstOnLine(text, node.start)) {
        vote(node.kind === 'map' ? 'indent' : 'listIndent', columnOf(text, node.start) - columnOf(text, entryStart));
      }
      visit(node);
    }
  };
  if (isCollection(root)) visit(root);

  const usual = <Habit extends keyof Style>(habit: Habit): Style[Habit] | undefined =>
    [...(votes.get(habit) ?? [])].sort((a, b) => b[1] - a[1])[0]?.[0] as Style[Habit] | undefined;
  const style = defaultStyle(spacing);
  for (const habit of votes.keys()) Object.assign(style, { [habit]: usual(habit) });
  style.indent = usual('indent') || usual('listIndent') || style.indent;
  style.listIndent = usual('listIndent') ?? style.indent;
  return style;
}

/** The quote that every text item of a list has, if they agree. */
export function sharedQuote(items: readonly YamlEntry[]): Quote | undefined {
  const quotes = new Set<Quote>();
  for (const { node } of items) {
    if (node.kind === 'scalar' && typeof node.value === 'string' && canBePlain(node.value, false))
      quotes.add(node.quote);
  }
  return quotes.size === 1 ? [...quotes][0] : undefined;
}

/** YAML allows 1024 characters before a colon. A longer key is written after a `?`. */
const LONGEST_IMPLICIT_KEY = 1000;

/** A map written as a merge key and the names that differ from what it brings in. */
export class Extension {
  constructor(
    readonly alias: string,
    readonly overrides: Tree,
  ) {}
}

/** What a value takes over from the text that it is copied from. */
export interface Spelling {
  tag?: string;
  /** The whole value, on one line. */
  text?: string;
  quote?: Quote;
  /** A block scalar, with no indentation. */
  block?: YamlBlock;
  /** The keys or items of a collection, in order. */
  children?: [name: string, value: unknown][];
  key?: string;
  /** The comments above its key or dash, and the one on that line with the spaces before it. */
  above?: string[];
  remark?: string;
}

/** A value to be written as it is elsewhere. */
export class Copy {
  constructor(
    readonly value: unknown,
    readonly spelling: Spelling,
  ) {}

  with(more: Spelling): Copy {
    return new Copy(this.value, { ...this.spelling, ...more });
  }
}

const spellingOf = (value: unknown): Spelling => (value instanceof Copy ? value.spelling : {});

export const bareValue = (value: unknown): unknown => (value instanceof Copy ? value.value : value);

const spaced = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(' ');

/** Whether text that was written in block style means the same between brackets. */
const fitsFlow = (text: string): boolean => /^["'[{]|^[^,[\]{}]+$/.test(text);

function childrenIn(value: unknown): [string, unknown][] {
  if (value instanceof Copy) return value.spelling.children ?? childrenIn(value.value);
  if (value instanceof Extension) return childrenIn(value.overrides);
  if (Array.isArray(value)) return Array.from(value, (item, index) => [`${index}`, item]);
  return namesOf(value as Tree).map((name) => [name, (value as Tree)[name]]);
}

/** A value in block style: what follows the `:` or `-`, and the lines below, indented from the key or dash. */
export interface YamlBlock {
  head: string;
  body: string[];
}

/** How the value that is being replaced was written, or how its neighbours are. */
export interface Likeness {
  quote?: Quote;
  blockHeader?: string;
}

export function indented(lines: readonly string[], width: number): string[] {
  const margin = ' '.repeat(width);
  return lines.map((line) => line && margin + line);
}

function stringText(text: string, style: Style, inFlow: boolean, quote: Quote): string {
  return !quote && canBePlain(text, inFlow) ? text : quoted(text, quote || style.quote);
}

export function keyText(name: string, style: Style, inFlow: boolean): string {
  const text = stringText(name, style, inFlow, style.quotesKeys ? style.quote : '');
  return hiddenIn(text) < 0 ? text : escapeHidden(quoted(name, '"'));
}

export function flowPair(name: string, value: unknown, style: Style): string {
  const copied = spellingOf(value).key;
  const key = copied && fitsFlow(copied) ? copied : keyText(name, style, true);
  return `${key.length > LONGEST_IMPLICIT_KEY ? '? ' : ''}${key}: ${inlineText(value, style, true)}`;
}

/** Any value on one line. */
export function inlineText(given: unknown, style: Style, inFlow: boolean, like: Likeness = {}): string {
  const { tag, text, quote = like.quote } = spellingOf(given);
  return spaced(tag, text !== undefined && (!inFlow || fitsFlow(text)) ? text : freshText(given, style, inFlow, quote));
}

function freshText(given: unknown, style: Style, inFlow: boolean, quote: Quote | undefined): string {
  const value = bareValue(given);
  if (typeof value === 'string')
    return stringText(value, style, inFlow, quote ?? (style.quotesValues ? style.quote : ''));
  if (typeof value === 'number') return numberText(value);
  if (typeof value === 'boolean' || typeof value === 'bigint') return `${value}`;
  if (value === null || value === undefined) return 'null';
  const children = childrenIn(given);
  if (Array.isArray(value)) return `[${children.map(([, item]) => inlineText(item, style, true)).join(', ')}]`;
  const pairs = children.map(([name, child]) => flowPair(name, child, style));
  if (value instanceof Extension) pairs.unshift(`<<: ${value.alias}`);
  return pairs.length > 0 && style.padsBraces ? `{ ${pairs.join(', ')} }` : `{${pairs.join(', ')}}`;
}

export function takesLines(value: unknown): boolean {
  if (value instanceof Copy) return value.spelling.text === undefined && takesLines(value.value);
  return value instanceof Extension || (isContainer(value) && namesOf(value).length > 0);
}

/** What leads up to a value: its key, a bare dash, or a dash with an anchor or tag after it. */
type Lead = 'key' | 'dash' | 'props';

/** Only after a bare dash does a collection start on the same line. */
export function blockValue(given: unknown, style: Style, under: Lead, like: Likeness = {}): YamlBlock {
  const value = bareValue(given);
  const { tag, text, remark = '', quote = like.quote, block: copied } = spellingOf(given);
  if (takesLines(given)) {
    const lines = collectionLines(given, style);
    const sharesLine = under === 'dash' && !tag && !remark && !lines[0]?.startsWith('#');
    if (sharesLine) return { head: lines[0] as string, body: indented(lines.slice(1), 2) };
    const width = under === 'key' && Array.isArray(value) ? style.listIndent : style.indent;
    return { head: ((tag ?? '') + remark).trimStart(), body: indented(lines, width) };
  }
  if (typeof value === 'string' && text === undefined && style.blockScalars) {
    const wantsBlock = like.blockHeader ?? (!quote && value.includes('\n'));
    const block = copied ?? (wantsBlock ? blockScalar(value, like.blockHeader?.startsWith('>') === true) : undefined);
    const width = under === 'key' ? style.indent : 2;
    if (block) return { head: spaced(tag, block.head) + remark, body: indented(block.body, width) };
  }
  return { head: (inlineText(given, style, false, like) + remark).trimStart(), body: [] };
}

export function pairLines(name: string, value: unknown, style: Style): string[] {
  const { key = keyText(name, style, false), above = [] } = spellingOf(value);
  const { head, body } = blockValue(value, style, 'key');
  const rest = spaced(':', head);
  return [...above, ...(key.length > LONGEST_IMPLICIT_KEY ? [`? ${key}`, rest] : [key + rest]), ...body];
}

export function itemLines(value: unknown, style: Style, like?: Likeness): string[] {
  const { head, body } = blockValue(value, style, 'dash', like);
  return [...(spellingOf(value).above ?? []), spaced('-', head), ...body];
}

function collectionLines(value: unknown, style: Style): string[] {
  if (value instanceof Extension) return [`<<: ${value.alias}`, ...collectionLines(value.overrides, style)];
  const isList = Array.isArray(bareValue(value));
  return childrenIn(value).flatMap(([name, child]) =>
    isList ? itemLines(child, style) : pairLines(name, child, style),
  );
}

export function documentLines(value: unknown, style: Style): string[] {
  return takesLines(value) ? collectionLines(value, style) : [inlineText(value, style, false, { quote: style.quote })];
}
