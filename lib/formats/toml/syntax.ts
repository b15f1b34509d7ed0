import { parseDocument, TomlFormat, type TomlDocument } from '@decimalturn/toml-patch';
import type { Position } from '../../../types/tree';
import { syntaxError } from '../../errors';
import { Budget } from '../../tree/budget';
import { tooDeep } from '../../tree/values';

/** The parser's lines count from 1 and its columns from 0. */
export interface Located {
  loc: { start: Position; end: Position };
}
export type KeySyntax = Located & { value: string[] };
export type PairSyntax = Located & { type: 'KeyValue'; key: KeySyntax; value: ValueSyntax };
export type ValueSyntax = Located &
  (
    | { type: 'String' | 'Integer' | 'Float' | 'Boolean' | 'DateTime'; raw: string; value: unknown }
    | { type: 'InlineArray'; items: { item: ValueSyntax }[] }
    | { type: 'InlineTable'; items: { item: PairSyntax }[] }
  );
export type RowSyntax = PairSyntax | { type: 'Comment' };
export interface SectionSyntax {
  type: 'Table' | 'TableArray';
  key: Located & { item: KeySyntax };
  items: RowSyntax[];
}

const SET_FORMAT = 'set `format`';

/** The parser's reasons quote the text, so each is replaced by one of these. */
const REASONS: readonly (readonly [RegExp, string])[] = [
  [/^Use '='/, `TOML puts = after a key. If this is YAML, ${SET_FORMAT}`],
  [/^(?:Expected close of|Unterminated) /, 'this string is not closed: add the closing quote'],
  [/^Invalid (?:\w+ )?escape/i, 'this string has an unknown escape: write a backslash as \\\\, or use single quotes'],
  [/^Missing comma/, 'a comma is missing before this'],
  [/^(?:Leading|Consecutive) comma/, 'a comma too many: remove it'],
  [/^Leading zeros/, 'a number cannot start with 0: remove it, or put the value in quotes'],
  [/^(?:Expected value|Value must be)/, 'a value must follow = on the same line: write "" for an empty one'],
  [/^(?:Expected "="|"=" must)/, 'expected = after the key. A key with spaces needs quotes'],
  [/^Expected "[\]}]/, 'a closing bracket is missing'],
  [/^(?:Key\/value pairs|Extra content)/, 'more follows on this line: start a new one, or put the value in quotes'],
  [/^Invalid bare key/, 'this key needs quotes'],
  [/^Standalone CR/, 'lines must end in LF or CRLF'],
  [/^Control char/, 'a control character: remove it, or write it as an escape'],
  [/^(?:Invalid date|Offset )?"\d[\d:.TZ +-]*": /, 'not a valid date or time: correct it, or put it in quotes'],
  [/^(?:Invalid (?:float|integer|number)|Float|Number|Underscore)/, 'not a number, date or boolean: text needs quotes'],
];

const STRAY_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^[“”„‘’«»]/, 'curly quotes are not TOML: use straight quotes'],
  [/^(?:;|\/\/)/, `a comment in TOML starts with #. If this is INI or JSON, ${SET_FORMAT}`],
  [/^(?:<{7}|={7}|>{7})/, 'this is a merge conflict marker: resolve the conflict'],
  [/^```/, 'this is a Markdown fence: remove the lines with backticks'],
  [/^[^\S \t\r\n]/, 'an invisible character, such as a no-break space: use a plain space'],
];

function explain(error: Error & Partial<Position>, text: string): Error {
  if (error instanceof RangeError && error.message.includes('call stack')) return tooDeep();
  const { line = 1, column = 0 } = error;
  const rest = text.split('\n', line)[line - 1]?.slice(column) ?? '';
  const given = error.message.split('\n')[3] ?? error.message;
  const reason = /^\s*\{/.test(text)
    ? `this looks like JSON, not TOML: ${SET_FORMAT}`
    : (STRAY_TEXT.find(([pattern]) => pattern.test(rest)) ?? REASONS.find(([pattern]) => pattern.test(given)))?.[1];
  const advice = reason?.endsWith(SET_FORMAT) ? { format: SET_FORMAT } : undefined;
  return syntaxError(
    reason ?? 'not valid TOML: check the quotes and brackets here',
    { line, column: column + 1 },
    advice,
  );
}

/**
 * The package guesses each document's style for its own patcher, which is not used here. The guess overflows the stack
 * at about 120,000 indented lines and has no switch, so it is set aside for the length of the call.
 */
function parseWithoutStyle(text: string): TomlDocument {
  const guess: unknown = Reflect.get(TomlFormat, 'autoDetectFormatWithCst');
  TomlFormat.autoDetectFormatWithCst = () => TomlFormat.default();
  try {
    return parseDocument(text);
  } finally {
    Reflect.set(TomlFormat, 'autoDetectFormatWithCst', guess);
  }
}

/** The parser cannot be stopped midway, so its cost is told from the characters that may start a value or a table. */
function afford(text: string): void {
  const budget = new Budget(text);
  budget.spendOnEach(text, '[{', 1400);
  budget.spendOnEach(text, '=,.', 900);
  budget.spendOnEach(text, '#', 400);
  budget.spendOnEach(text, '\n\r\\"', 64);
}

/** The syntax tree. CRLF is read as LF, which moves no line or column, so that multi-line strings are alike in both. */
export function blocksOf(text: string): (RowSyntax | SectionSyntax)[] {
  afford(text);
  const plain = text.replaceAll('\r\n', '\n');
  let document: TomlDocument;
  try {
    document = parseWithoutStyle(plain);
  } catch (error) {
    throw explain(error as Error, plain);
  }
  // The package does not export its node types.
  return document.cst as unknown as (RowSyntax | SectionSyntax)[];
}
