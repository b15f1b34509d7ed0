import type { Tree } from '../../../types/tree';
import { isContainer, namesOf } from '../../tree/values';
import type { Quote } from './nodes';
import { blockScalar, canBePlain, numberText, quoted } from './scalars';
import type { Style } from './style';

/** YAML allows 1024 characters before a colon. A longer key is written after a `?`. */
const LONGEST_IMPLICIT_KEY = 1000;

/** A map written as a merge key and the names that differ from what it brings in. */
export class Extension {
  constructor(
    readonly alias: string,
    readonly overrides: Tree,
  ) {}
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
  return stringText(name, style, inFlow, style.quotesKeys ? style.quote : '');
}

export function flowPair(name: string, value: unknown, style: Style): string {
  const key = keyText(name, style, true);
  return `${key.length > LONGEST_IMPLICIT_KEY ? '? ' : ''}${key}: ${inlineText(value, style, true)}`;
}

/** Any value on one line. */
export function inlineText(value: unknown, style: Style, inFlow: boolean, { quote }: Likeness = {}): string {
  if (typeof value === 'string')
    return stringText(value, style, inFlow, quote ?? (style.quotesValues ? style.quote : ''));
  if (typeof value === 'number') return numberText(value);
  if (typeof value === 'boolean' || typeof value === 'bigint') return `${value}`;
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return `[${Array.from(value, (item) => inlineText(item, style, true)).join(', ')}]`;
  const tree = value instanceof Extension ? value.overrides : (value as Tree);
  const pairs = namesOf(tree).map((name) => flowPair(name, tree[name], style));
  if (value instanceof Extension) pairs.unshift(`<<: ${value.alias}`);
  return pairs.length > 0 && style.padsBraces ? `{ ${pairs.join(', ')} }` : `{${pairs.join(', ')}}`;
}

export function takesLines(value: unknown): boolean {
  return value instanceof Extension || (isContainer(value) && namesOf(value).length > 0);
}

/** `under` says what leads up to the value. Only under a bare dash does a collection start on the same line. */
export function blockValue(
  value: unknown,
  style: Style,
  under: 'key' | 'dash' | 'props',
  like: Likeness = {},
): YamlBlock {
  if (takesLines(value)) {
    const lines = collectionLines(value, style);
    if (under === 'dash') return { head: lines[0] as string, body: indented(lines.slice(1), 2) };
    return {
      head: '',
      body: indented(lines, under === 'key' && Array.isArray(value) ? style.listIndent : style.indent),
    };
  }
  if (typeof value === 'string' && style.blockScalars && (like.blockHeader || (!like.quote && value.includes('\n')))) {
    const block = blockScalar(value, like.blockHeader?.startsWith('>') === true);
    if (block) return { head: block.header, body: indented(block.lines, under === 'key' ? style.indent : 2) };
  }
  return { head: inlineText(value, style, false, like), body: [] };
}

export function pairLines(name: string, value: unknown, style: Style): string[] {
  const key = keyText(name, style, false);
  const { head, body } = blockValue(value, style, 'key');
  const rest = head ? `: ${head}` : ':';
  return key.length > LONGEST_IMPLICIT_KEY ? [`? ${key}`, rest, ...body] : [key + rest, ...body];
}

export function itemLines(value: unknown, style: Style, like?: Likeness): string[] {
  const { head, body } = blockValue(value, style, 'dash', like);
  return [`- ${head}`, ...body];
}

function collectionLines(value: unknown, style: Style): string[] {
  if (value instanceof Extension) return [`<<: ${value.alias}`, ...collectionLines(value.overrides, style)];
  if (Array.isArray(value)) return Array.from(value, (item) => itemLines(item, style)).flat();
  return namesOf(value as Tree).flatMap((name) => pairLines(name, (value as Tree)[name], style));
}

export function documentLines(value: unknown, style: Style): string[] {
  return takesLines(value) ? collectionLines(value, style) : [inlineText(value, style, false, { quote: style.quote })];
}
