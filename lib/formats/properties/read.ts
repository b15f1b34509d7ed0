// Reads a .properties file by the rules of java.util.Properties.load.
import type { Budget } from '../../tree/budget';
import { endOfMatch, errorAt, hintFor, LINE_COST, lineBudget, lineFrom, type Assignment } from '../lines';

export interface PropertyLines extends Assignment {
  value: string;
  /** The text ends while its last line asks for another. */
  isOpen: boolean;
}

/** A line together with those that continue it. */
interface JoinedLine {
  /** With no indentation, and without the backslashes that join. */
  content: string;
  /** Where each part starts, in `content` and in the file. */
  parts: { index: number; offset: number }[];
  end: number;
  next: number;
  isOpen: boolean;
}

/** Java knows no other white space. */
const BLANKS = /[ \t\f]*/y;
const SEPARATOR = /[ \t\f]*(?:[=:][ \t\f]*)?/y;
/** A blank line, a comment, or a backslash that continues nothing. */
const SETS_NOTHING = /[#!]|\\?(?:[\r\n]|$)/y;
/** Java would make a key of a conflict marker, a Markdown fence, XML and JSON's first line, but no author means that. */
const FOREIGN_LINE = /^(?:<{7} |<\?xml\s|```\w*\s*$)/;
const OPENS_JSON = /^\{\s*(?:"|$)/;

function endsInBackslash(part: string): boolean {
  let first = part.length;
  while (part[first - 1] === '\\') first--;
  return (part.length - first) % 2 === 1;
}

function joinLines(text: string, first: number, budget: Budget): JoinedLine {
  const parts: JoinedLine['parts'] = [];
  let content = '';
  for (let offset = first; ;) {
    budget.spend(LINE_COST);
    const { end, next } = lineFrom(text, offset);
    const part = text.slice(offset, end);
    const continues = endsInBackslash(part);
    parts.push({ index: content.length, offset });
    content += continues ? part.slice(0, -1) : part;
    if (!continues || next === text.length) return { content, parts, end, next, isOpen: continues };
    offset = endOfMatch(BLANKS, text, next);
  }
}

/** Where the character at `index` of the content is in the file. */
function offsetOf({ parts }: JoinedLine, index: number): number {
  const part = parts.findLast((each) => each.index <= index) as JoinedLine['parts'][number];
  return part.offset + index - part.index;
}

/** The place in the file just after the first `length` characters of the content. */
function offsetAfter(line: JoinedLine, length: number): number {
  return length === 0 ? offsetOf(line, 0) : offsetOf(line, length - 1) + 1;
}

function lengthOfName(content: string): number {
  let at = 0;
  while (at < content.length && !'=: \t\f'.includes(content.charAt(at))) at += content[at] === '\\' ? 2 : 1;
  return at;
}

const CONTROLS: Partial<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

function unescaped(text: string, line: JoinedLine, from: number, to?: number): string {
  return line.content.slice(from, to).replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, code: string, at: number) => {
    if (code.length > 1) return String.fromCharCode(parseInt(code.slice(1), 16));
    if (code !== 'u') return CONTROLS[code] ?? code;
    throw errorAt(text, offsetOf(line, from + at), '\\u needs four hex digits. Write a backslash as \\\\');
  });
}

function propertyIn(text: string, start: number, line: JoinedLine): PropertyLines {
  const { content, end, next, isOpen } = line;
  const nameLength = lengthOfName(content);
  const valueIndex = endOfMatch(SEPARATOR, content, nameLength);
  return {
    name: unescaped(text, line, 0, nameLength),
    value: unescaped(text, line, valueIndex),
    start,
    nameStart: offsetOf(line, 0),
    nameEnd: offsetAfter(line, nameLength),
    valueStart: valueIndex < content.length ? offsetOf(line, valueIndex) : offsetAfter(line, valueIndex),
    valueEnd: end,
    next,
    isOpen,
  };
}

/** Every property in order, repeats included. */
export function scanProperties(text: string): PropertyLines[] {
  const properties: PropertyLines[] = [];
  const budget = lineBudget(text);
  for (let start = 0; start < text.length;) {
    const first = endOfMatch(BLANKS, text, start);
    if (endOfMatch(SETS_NOTHING, text, first) !== -1) {
      start = lineFrom(text, first).next;
      continue;
    }
    const line = joinLines(text, first, budget);
    if (FOREIGN_LINE.test(line.content) || (properties.length === 0 && OPENS_JSON.test(line.content)))
      throw errorAt(text, first, hintFor(line.content) as string);
    properties.push(propertyIn(text, start, line));
    start = line.next;
  }
  return properties;
}
