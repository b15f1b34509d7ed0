// How each program that owns INI files reads a value.
import { endOfMatch, errorAt, lineFrom, skipBlanks, trimmedEnd, type Line } from '../lines';
import { fromText, type Continuation, type HeaderReading, type ValueReader } from './model';

/** Only PHP knows null: to the others it is a word, as in `StandardOutput=null`. */
export const fromWord = (text: string): string | boolean => fromText(text) ?? text;

const CONTROLS: Record<string, string> = { n: '\n', t: '\t', b: '\b', '"': '"', '\\': '\\' };
const MYSQL_CONTROLS: Record<string, string> = { ...CONTROLS, r: '\r', s: ' ', "'": "'" };

const isInQuotes = (written: string): boolean => /^(["']).*\1$/s.test(written);
const isComment = (text: string, at: number): boolean => text[at] === '#' || text[at] === ';';

/** git's name for a section is its name and its subsection, joined by a dot. A key may follow on the line. */
export function gitHeader(content: string): HeaderReading | undefined {
  const [whole, section = '', quoted] = /^\[([a-z\d.-]+)(?:[ \t]+"((?:[^"\\]|\\.)*)")?\]/is.exec(content) ?? [];
  if (whole === undefined) return undefined;
  const name = section.replace(/\..*/, (subsection) => subsection.toLowerCase());
  return { name: quoted === undefined ? name : `${name}.${quoted.replace(/\\(.)/gs, '$1')}`, length: whole.length };
}

const GIT_PIECE = /\\(?:\r\n|[^]|$)|[ \t]+|"|[^\\ \t"#;\r\n]+|[#;]|\r(?!\n)/y;

export const gitValue: ValueReader = (text, start) => {
  let [value, blanks, end, isOpen, isQuoted] = ['', '', start, false, false];
  for (let at = start, next; (next = endOfMatch(GIT_PIECE, text, at)) !== -1; at = next) {
    const piece = text.slice(at, next);
    if (!isOpen && (isComment(text, at) || piece === '\r')) break;
    if (!isOpen && /^[ \t]/.test(piece)) {
      if (value !== '') blanks += ' '.repeat(piece.length);
      continue;
    }
    let meant: string | undefined = piece;
    if (piece === '"') [meant, isOpen, isQuoted] = ['', !isOpen, true];
    else if (piece.startsWith('\\')) meant = /^\\[\r\n]*$/.test(piece) ? '' : CONTROLS[piece.charAt(1)];
    if (meant === undefined) throw errorAt(text, at, 'git does not know this escape. Double the backslash');
    [value, blanks, end] = [value + blanks + meant, '', next];
  }
  if (isOpen) throw errorAt(text, start, 'a double quote in this value is not closed. Close it, or write \\"');
  return { value: isQuoted ? value : fromWord(value), end };
};

function joinsNextLine(text: string, { start, end }: Line): boolean {
  let at = end;
  while (at > start && text[at - 1] === '\\') at--;
  return (end - at) % 2 === 1;
}

/** A final backslash joins the next line that is not a comment, with one space unless quotes are open. */
export const systemdValue: ValueReader = (text, start, first) => {
  const continuations: Continuation[] = [];
  let [value, piece, line, openQuote] = ['', text.slice(start, first.end), first, ''];
  while (joinsNextLine(text, line)) {
    for (const [mark] of piece.matchAll(/\\.|["']/g)) {
      if (mark.length === 1 && (openQuote === '' || openQuote === mark)) openQuote = openQuote ? '' : mark;
    }
    const kept = openQuote ? piece.slice(0, -1) : piece.slice(0, -1).trimEnd();
    if (kept !== '' || openQuote) value += `${kept} `;
    do line = lineFrom(text, line.next);
    while (isComment(text, skipBlanks(text, line.start)));
    const valueStart = skipBlanks(text, line.start);
    piece = text.slice(openQuote ? line.start : valueStart, line.end);
    // A blank line that ends the value is part of it, so that no new key comes before it.
    if (line.start < text.length) continuations.push({ ...line, valueStart, valueEnd: line.end, value: piece });
  }
  return { value: fromWord((value + piece).trim()), end: trimmedEnd(text, start, first.end), continuations };
};

/** As configparser reads: the whole line, and every line that is indented further, with the blank ones among them. */
export const wholeValue: ValueReader = (text, start, first, depth) => {
  const continuations: Continuation[] = [];
  let count = 0;
  for (let line = lineFrom(text, first.next); line.start < text.length; line = lineFrom(text, line.next)) {
    const valueStart = skipBlanks(text, line.start);
    if (isComment(text, valueStart)) continue;
    if (valueStart < line.end && valueStart - line.start <= depth) break;
    const valueEnd = trimmedEnd(text, valueStart, line.end);
    continuations.push({ ...line, valueStart, valueEnd, value: text.slice(valueStart, valueEnd) });
    if (valueStart < line.end) count = continuations.length;
  }
  continuations.length = count;
  const end = trimmedEnd(text, start, first.end);
  const lines = [text.slice(start, end), ...continuations.map(({ value }) => value)];
  return { value: fromWord(lines.join('\n')), end, continuations };
};

export const mysqlValue: ValueReader = (text, start, line) => {
  let at = start;
  for (let quote = ''; at < line.end && (quote !== '' || text[at] !== '#'); at++) {
    const character = text.charAt(at);
    if (quote !== '' && character === '\\') at++;
    else if (character === quote) quote = '';
    else if (quote === '' && (character === '"' || character === "'")) quote = character;
  }
  const end = trimmedEnd(text, start, Math.min(at, line.end));
  const written = text.slice(start, end);
  const inner = isInQuotes(written) ? written.slice(1, -1) : written;
  const value = inner.replace(/\\(.)/g, (escape, letter: string) => MYSQL_CONTROLS[letter] ?? escape);
  return { value: inner === written ? fromWord(value) : value, end };
};

/** Where PHP ends the quoted text that opens at `open`. A `\"` that ends a line closes it, as in `"C:\temp\"`. */
function endOfPhpQuotes(text: string, open: number): number {
  for (let at = open + 1; at < text.length; at++) {
    if (text[at] === text[open]) return at + 1;
    if (text[open] === '"' && text[at] === '\\' && !/^"(?:[\r\n]|$)/.test(text.slice(at + 1, at + 3))) at++;
  }
  throw errorAt(text, open, 'this quote is not closed. Close it, or put the value in quotes of the other kind');
}

/** Constants, `${NAME}` and operators are PHP's to work out, so a value that joins several parts stays as typed. */
export const phpValue: ValueReader = (text, start) => {
  let at = start;
  while (at < text.length && !/[;\r\n]/.test(text.charAt(at))) {
    at = /["']/.test(text.charAt(at)) ? endOfPhpQuotes(text, at) : at + 1;
  }
  const end = trimmedEnd(text, start, at);
  const written = text.slice(start, end);
  if (!isInQuotes(written) || endOfPhpQuotes(text, start) < end) return { value: fromText(written), end };
  const inner = written.slice(1, -1);
  return { value: written.startsWith('"') ? inner.replace(/\\(["\\$])/g, '$1') : inner, end };
};

export const windowsValue: ValueReader = (text, start, line) => {
  const end = trimmedEnd(text, start, line.end);
  const written = text.slice(start, end);
  return { value: isInQuotes(written) ? written.slice(1, -1) : fromWord(written), end };
};
