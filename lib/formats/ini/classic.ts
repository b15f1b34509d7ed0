// INI exactly as nconf reads it, which is as version 2 of the ini package does.
import { decode, unsafe } from 'ini';
import type { Tree } from '../../../types/tree';
import { errorAt, lineBudget, lineFrom, skipBlanks, trimmedEnd, type Line } from '../lines';
import { entryNamed, fromText, spendOnIniLine, splitSectionName, topSection } from './model';
import type { Dialect, IniEntry, IniSection } from './model';

/** Version 2 took a line of blanks, and a header with blanks after it, for keys. This makes later versions agree. */
function asVersion2(line: string): string {
  if (line.trim() === '') return '""';
  return line.startsWith('[') && !line.endsWith(']') ? ` ${line}` : line;
}

/** Where the first comment in `text` starts. Quotes protect nothing unless they enclose all of it. */
function uncommentedLength(text: string): number {
  const trimmed = text.trim();
  if (/^["']/.test(trimmed) && trimmed.endsWith(trimmed.charAt(0))) return text.length;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === ';' || text[at] === '#') return at;
  }
  return text.length;
}

function readEntry(text: string, line: Line, content: string): IniEntry {
  const equals = content.indexOf('=');
  const name = equals === -1 ? content : content.slice(0, equals);
  const nameStart = skipBlanks(text, line.start);
  const nameEnd = trimmedEnd(text, nameStart, line.start + uncommentedLength(name));
  const entry = entryNamed(`${unsafe(name)}`, line, nameStart, nameEnd);
  if (equals === -1) return entry;
  const valueStart = skipBlanks(text, line.start + equals + 1);
  const written = text.slice(valueStart, line.end);
  const valueEnd = trimmedEnd(text, valueStart, valueStart + uncommentedLength(written));
  const value: unknown = unsafe(written);
  return { ...entry, value: typeof value === 'string' ? fromText(value) : value, valueStart, valueEnd };
}

/** The ini package joins each name and value from single characters, and splits the whole text into lines. */
const CHARACTER_COST = 36;

function afford(text: string): void {
  const budget = lineBudget(text);
  budget.spend(text.length * CHARACTER_COST);
  for (const [line] of text.matchAll(/[^\r\n]+/g)) spendOnIniLine(budget, line);
}

function scan(text: string): IniSection[] {
  afford(text);
  let section = topSection();
  const sections = [section];
  let commentStart = 0;
  for (let line = lineFrom(text, 0); line.start < text.length; line = lineFrom(text, line.next)) {
    const { start, end, next } = line;
    const content = text.slice(start, end);
    if (/^\s*[;#]/.test(content)) continue;
    if (/^\[[^\]]*\]$/.test(content)) {
      const path = splitSectionName(`${unsafe(content.slice(1, -1))}`);
      sections.push((section = { path, start, next, commentStart, isQuoted: false, entries: [] }));
    } else if (content !== '' && !content.startsWith('=')) section.entries.push(readEntry(text, line, content));
    commentStart = next;
  }
  return sections;
}

/** The ini package throws a TypeError where a name is `'null'`, or a section lies under a key that is null. */
function offsetOfNull(text: string): number {
  const entries = scan(text).flatMap((section) => section.entries);
  return entries.find(({ name, value }) => name === 'null' || value === null)?.nameStart ?? 0;
}

function parse(text: string): Tree {
  if (typeof text === 'string') afford(text);
  try {
    return decode(text.replace(/[^\r\n]+/g, asVersion2));
  } catch (error) {
    if (!(error instanceof TypeError) || typeof text !== 'string') throw error;
    throw errorAt(text, offsetOfNull(text), 'a key and a section have the same name, or a name is null. Rename it');
  }
}

export const classic: Dialect = { parse, scan, repeatsMakeLists: false };
