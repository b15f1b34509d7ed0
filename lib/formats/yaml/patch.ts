import { isLongInteger } from '../../tree/numbers';
import type { Splice } from '../splice';
import { afterSpaces, beforeSpaces, columnOf, endsLine, isFirstOnLine, nextLine } from './lines';
import { isCollection, isEmpty, kindOf, type Span, type YamlEntry, type YamlNode } from './nodes';
import { bareValue, blockValue, canBePlain, Copy, documentLines, indented, inlineText } from './render';
import { numberLike, staysBare, takesLines } from './render';
import type { Likeness, Style, YamlBlock } from './render';

/** The splices of one edit. Insertions at one offset appear in the order in which they were made. */
export class Patch {
  readonly splices: Splice[] = [];

  constructor(
    readonly text: string,
    readonly lineEnd: string,
    readonly style: Style,
  ) {}

  replace({ start, end }: Span, text: string): void {
    this.splices.push({ start, end, text });
  }

  insert(offset: number, text: string): void {
    if (text) this.replace({ start: offset, end: offset }, text);
  }

  /** `offset` is the start of a line. */
  insertLines(offset: number, lines: readonly string[], column: number): void {
    if (lines.length > 0) this.insert(offset, indented(lines, column).join(this.lineEnd) + this.lineEnd);
  }

  remove(start: number, end: number): void {
    if (start < end) this.replace({ start, end }, '');
  }

  /** Removes the lines of a span that starts its line, with the comment at their end. */
  removeLines({ start, end }: Span): void {
    this.remove(beforeSpaces(this.text, start), nextLine(this.text, end));
  }

  /** Removes a span with the spaces that set it apart, and its line if nothing else is on it. */
  erase(span: Span): void {
    const { text } = this;
    if (!isFirstOnLine(text, span.start)) this.remove(beforeSpaces(text, span.start), span.end);
    else if (endsLine(text, span.end)) this.removeLines(span);
    else this.remove(span.start, afterSpaces(text, span.end));
  }
}

/** Where a value stands. The root has no entry. */
export interface YamlPlace {
  entry: YamlEntry | undefined;
  inFlow: boolean;
}

function likenessOf(text: string, node: YamlNode, inFlow: boolean): Likeness {
  if (node.kind !== 'scalar' || typeof node.value !== 'string') return {};
  return node.header
    ? { blockHeader: text.slice(node.header.start, node.header.end) }
    : { quote: node.quote || (canBePlain(node.value, inFlow) ? '' : undefined) };
}

/** A number keeps its kind. A long integer is read as text, and is still an integer to other readers once changed. */
function keepingType(text: string, node: YamlNode, value: unknown): unknown {
  const number = numberLike(text, node, value);
  if (number) return new Copy(value, { text: number });
  if (staysBare(node, value)) return new Copy(value, { text: value });
  const wasLong = node.kind === 'scalar' && !node.quote && typeof node.value === 'string' && isLongInteger(node.value);
  return wasLong && typeof value === 'string' && /^-?[1-9]/.test(value) && isLongInteger(value) ? BigInt(value) : value;
}

function isBlock(node: YamlNode): boolean {
  return isCollection(node) ? node.layout === 'block' : node.kind === 'scalar' && node.header !== undefined;
}

/** Removes a value with its anchor and tag. The comment on the line of its key stays. */
function eraseValue(patch: Patch, node: YamlNode): void {
  const { text } = patch;
  for (const prop of [node.anchor, node.tag]) if (prop) patch.erase(prop);
  if (node.kind === 'scalar' && node.header) {
    patch.erase(node.header);
    patch.remove(nextLine(text, node.header.end), nextLine(text, node.end));
  } else if (isEmpty(node)) {
    if (endsLine(text, node.end)) patch.remove(node.end, afterSpaces(text, node.end));
  } else if (isBlock(node) && isFirstOnLine(text, node.start)) patch.removeLines(node);
  else patch.erase(node);
}

function replaceRoot(patch: Patch, root: YamlNode, value: unknown, props: string): void {
  const { text } = patch;
  eraseValue(patch, root);
  let line = nextLine(text, root.end);
  // The first keys of an empty document go below its comments.
  while (isEmpty(root) && /[#\r\n]/.test(text[afterSpaces(text, line)] ?? '')) line = nextLine(text, line);
  patch.insertLines(line, (props ? [props] : []).concat(documentLines(value, patch.style)), 0);
}

function replaceInFlow(patch: Patch, { afterIndicator, key, node }: YamlEntry, written: string): void {
  const start = Math.min(node.start, node.anchor?.start ?? Infinity, node.tag?.start ?? Infinity);
  const lead = key && afterIndicator === undefined ? ': ' : start === afterIndicator && isEmpty(node) ? ' ' : '';
  patch.replace({ start, end: node.end }, lead + written);
}

function replaceInBlock(patch: Patch, { start, afterIndicator, node }: YamlEntry, { head, body }: YamlBlock): void {
  const [column, below] = [columnOf(patch.text, start), nextLine(patch.text, node.end)];
  if (afterIndicator === undefined) {
    patch.insertLines(below, [`: ${head}`.trimEnd(), ...body], column);
    return;
  }
  patch.insert(afterIndicator, head && ` ${head}`);
  eraseValue(patch, node);
  patch.insertLines(below, body, column);
}

/** A block scalar's new lines stand where its old ones did. */
function withIndentOf(text: string, { node, start }: YamlEntry, block: YamlBlock): YamlBlock {
  if (node.kind !== 'scalar' || !node.header || !/^[|>]/.test(block.head)) return block;
  const firstLine = nextLine(text, node.header.end);
  const width = afterSpaces(text, firstLine) - firstLine - columnOf(text, start);
  if (firstLine > node.end || width < 1) return block;
  const present = afterSpaces(block.body[0] as string, 0);
  return { head: block.head, body: block.body.map((line) => line && ' '.repeat(width) + line.slice(present)) };
}

/** Writes a value where `node` is. An anchor stays only on a value of the same kind, and a tag only on text. */
export function replaceValue(patch: Patch, node: YamlNode, place: YamlPlace, given: unknown): void {
  const { text, style } = patch;
  const { entry, inFlow } = place;
  const value = keepingType(text, node, given);
  const keepsAnchor = node.kind === kindOf(bareValue(given));
  const keepsTag = typeof node.value === 'string' && typeof value === 'string';
  const all = [node.anchor, node.tag].filter((prop) => prop !== undefined);
  const kept = all.filter((prop) => (prop === node.tag ? keepsTag : keepsAnchor)).sort((a, b) => a.start - b.start);
  const props = kept.map(({ start, end }: Span) => text.slice(start, end)).join(' ');
  const withProps = (head: string): string => (props && head ? `${props} ${head}` : props || head);
  if (!entry) return replaceRoot(patch, node, value, props);

  const like = likenessOf(text, node, inFlow);
  const under = entry.key ? 'key' : props && takesLines(value) ? 'props' : 'dash';
  const block = inFlow
    ? { head: inlineText(value, style, true, like), body: [] }
    : blockValue(value, style, under, like);
  const fitsInPlace = block.body.length === 0 && (inFlow || !takesLines(value)) && !isBlock(node) && !isEmpty(node);
  if (fitsInPlace && block.head && kept.length === all.length) patch.replace(node, block.head);
  else if (inFlow) replaceInFlow(patch, entry, withProps(block.head));
  else replaceInBlock(patch, entry, { head: withProps(block.head), body: withIndentOf(text, entry, block).body });
}
