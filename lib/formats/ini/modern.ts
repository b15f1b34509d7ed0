// INI as the people who write it mean it: git's, Python's and PHP's habits on top of the classic reading.
import type { Path } from '../../../types/tree';
import { endOfMatch, errorAt, hintFor, lineBudget, lineFrom, skipBlanks, trimmedEnd, type Line } from '../lines';
import {
  entryNamed,
  fromText,
  refuseInvisible,
  spendOnIniLine,
  splitSectionName,
  topSection,
  treeOfSections,
} from './model';
import type { Continuation, Dialect, IniEntry, IniSection } from './model';
import { bareLength, closingQuote, readValue } from './values';

const VALUE_END = /[ \t]*(?:[;#\r\n]|$)/y;
const HEADER_END = /\]\s*(?:[;#]|$)/y;
/** Python's `key: value`. With no space after it, a colon may also be part of a name or of a URL. */
const COLON_KEY = /^[\w.-]+(?: [\w.-]+){0,8}[ \t]*(?=:(?:\s|$|(?!\/\/|:)[^=]*$))/;
/** Unlike `pytest==8` and `run --jobs=2`, which go on with the value above them. */
const LOOKS_LIKE_KEY = /^(?:(?:[\w.-]+(?: \w+){0,8}|"[^"]*")(?:\[\])?\s*=(?!=)|\[[^\]]*\]\s*(?:[;#]|$))/;

function headerName(content: string): string | undefined {
  if (!content.startsWith('[')) return undefined;
  let mayBeQuoted = true;
  for (let at = 1; at < content.length; at++) {
    const close: number = content[at] === '"' && mayBeQuoted ? closingQuote(content, at) : at;
    if (close === -1) mayBeQuoted = false;
    else at = close;
    if (endOfMatch(HEADER_END, content, at) !== -1) return content.slice(1, at).trim();
  }
  return undefined;
}

function readHeader(name: string): { path: Path; isQuoted: boolean } {
  const open = name.search(/\s"/) + 1;
  const isQuoted = open > 0 && !name.startsWith('"') && closingQuote(name, open) === name.length - 1;
  const path = splitSectionName(readValue(isQuoted ? name.slice(0, open) : name).value);
  if (isQuoted) path.push(name.slice(open + 1, -1).replace(/\\(.)/g, '$1'));
  return { path, isQuoted };
}

function countQuotes(text: string): number {
  return text.replace(/\\./g, '').split('"').length - 1;
}

/**
 * The lines of a value that backslashes join. `C:\temp\` ends in one too, so it joins only within quotes, or after
 * a blank and before an indented line.
 */
function joinLines(text: string, valueStart: number, first: Line): { joined: string; last: Line } {
  let [joined, last, quotes] = ['', first, 0];
  let piece = text.slice(valueStart, first.end);
  while (piece.endsWith('\\') && last.next < text.length && bareLength(piece, true) > 0) {
    quotes += countQuotes(piece);
    const isIndented = skipBlanks(text, last.next) > last.next;
    const isInQuotes = quotes % 2 === 1 && /^!?"/.test(text.slice(valueStart, valueStart + 2));
    const isLoose = /\s/.test(piece.slice(-2, -1)) && isIndented && bareLength(piece, true) === piece.length;
    if (!isInQuotes && !isLoose) break;
    joined += piece.slice(0, -1);
    last = lineFrom(text, last.next);
    piece = text.slice(last.start, last.end);
  }
  return { joined: joined + piece, last };
}

/** A value in double quotes that runs over lines, as in PHP. Where all of them are indented, they are continuations. */
function quotedLines(text: string, valueStart: number, first: Line): { joined: string; last: Line } | undefined {
  if (text[valueStart] !== '"' || text.lastIndexOf('"', first.end) !== valueStart) return undefined;
  const close = closingQuote(text, valueStart);
  if (close === -1 || endOfMatch(VALUE_END, text, close + 1) === -1) return undefined;
  if (!/[\r\n]\S/.test(text.slice(first.end, close + 1))) return undefined;
  const last = lineFrom(text, close);
  return { joined: text.slice(valueStart, last.end).replace(/\r\n?/g, '\n'), last };
}

/** Why a line cannot be an entry, if it cannot. */
function problemWithEntry(content: string, hasValue: boolean, inSection: boolean): string | undefined {
  if (content.startsWith('=')) return hintFor(content) ?? 'expected a name before the =';
  if (hasValue) return undefined;
  if (/^\[[^{"]/.test(content))
    return 'this section header does not end in ]. Close it, and put keys on their own lines';
  return inSection && !/^[<>[]/.test(content) ? undefined : hintFor(content);
}

/** `takesMore` is false where indented lines cannot go on with the value. */
function readEntry(text: string, line: Line, nameStart: number, inSection: boolean): [IniEntry, takesMore: boolean] {
  const content = text.slice(nameStart, line.end);
  let separator = (inSection ? COLON_KEY.exec(content)?.[0].length : undefined) ?? content.indexOf('=');
  const key = readValue(separator === -1 ? content : content.slice(0, separator));
  // An = in a comment separates nothing.
  if (separator !== -1 && /\S/.test(content.slice(key.length, separator))) separator = -1;
  refuseInvisible(text, nameStart, nameStart + key.length);
  const problem = problemWithEntry(content, separator !== -1, inSection);
  if (problem) throw errorAt(text, nameStart, problem);
  const entry = entryNamed(key.value, line, nameStart, nameStart + key.length);
  if (separator === -1) return [entry, false];

  const afterSeparator = nameStart + separator + 1;
  entry.valueStart = skipBlanks(text, afterSeparator);
  const byBackslashes = joinLines(text, entry.valueStart, line);
  const { joined, last } = (byBackslashes.last === line && quotedLines(text, entry.valueStart, line)) || byBackslashes;
  const { value, length, isQuoted } = readValue(joined, entry.valueStart > afterSeparator);
  if (!isQuoted && /^(?:“.*”|‘.*’)$/.test(value)) {
    throw errorAt(text, entry.valueStart, 'curly quotes do not quote. Use straight ones, in their place or round them');
  }
  entry.value = isQuoted ? value : fromText(value);
  entry.valueEnd = trimmedEnd(text, entry.valueStart, last.end - (joined.length - length));
  entry.next = last.next;
  return [entry, !isQuoted];
}

function continues(text: string, entry: IniEntry, line: Line, first: number): boolean {
  const depth = entry.nameStart - entry.start;
  if (first - line.start <= depth || !text.startsWith(text.slice(entry.start, entry.nameStart), line.start))
    return false;
  // After a whole value, an indented key is only untidy.
  return entry.value === '' || entry.continuations.length > 0 || !LOOKS_LIKE_KEY.test(text.slice(first, line.end));
}

function readContinuation(text: string, { start, end, next }: Line, valueStart: number): Continuation {
  const valueEnd = valueStart + bareLength(text.slice(valueStart, end), true);
  return { start, next, valueStart, valueEnd, value: text.slice(valueStart, valueEnd) };
}

function joinContinuations(entry: IniEntry): void {
  const lines = entry.continuations.map(({ value }) => value).join('\n');
  entry.value = entry.value === '' ? fromText(lines) : `${entry.value as string}\n${lines}`;
}

function scanIni(text: string): IniSection[] {
  let section = topSection();
  const sections = [section];
  const budget = lineBudget(text);
  const continued = new Set<IniEntry>();
  let open: IniEntry | undefined;
  for (let start = 0, commentStart = 0; start < text.length;) {
    const line = lineFrom(text, start);
    const first = skipBlanks(text, start);
    start = line.next;
    if (text[first] === ';' || text[first] === '#') continue;
    if (first < line.end) spendOnIniLine(budget, text.slice(first, line.end));
    if (first < line.end && open && continues(text, open, line, first)) {
      open.continuations.push(readContinuation(text, line, first));
      continued.add(open);
    } else if (first < line.end) {
      const name = headerName(text.slice(first, line.end));
      if (name === undefined) {
        const [entry, takesMore] = readEntry(text, line, first, sections.length > 1);
        section.entries.push(entry);
        open = takesMore ? entry : undefined;
        start = entry.next;
      } else {
        refuseInvisible(text, first, text.indexOf(name, first) + name.length);
        section = { ...readHeader(name), start: line.start, next: line.next, commentStart, entries: [] };
        sections.push(section);
        open = undefined;
      }
    }
    commentStart = start;
  }
  continued.forEach(joinContinuations);
  return sections;
}

export const modern: Dialect = {
  parse: (text) => treeOfSections(scanIni(text), text),
  scan: scanIni,
  repeatsMakeLists: true,
  quotesWords: true,
};
