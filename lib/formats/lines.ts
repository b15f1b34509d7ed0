// What the formats with one `name = value` to a line share: INI, dotenv and kq.
import type { Locator } from '../../types/format';
import type { Change, Path, Tree } from '../../types/tree';
import { syntaxError, type ConfigError } from '../errors';
import { Budget } from '../tree/budget';
import { applyChanges } from '../tree/diff';
import { clone, isTree } from '../tree/values';
import { positionFinder } from './positions';
import { applySplices, lineEndOf, type Splice } from './splice';
import { cannotHold, toStorable, type Storable } from './storable';
import { storableChanges } from './verify';

/** Whole lines, from `start` up to `next`, where the line after them starts. */
export interface Lines {
  start: number;
  next: number;
}

export interface Line extends Lines {
  /** Where the line end is. */
  end: number;
}

/** Lines that hold a value. Its range takes in its quotes, but no comment. */
export interface ValueLines extends Lines {
  valueStart: number;
  valueEnd: number;
}

export interface Assignment extends ValueLines {
  name: string;
  nameStart: number;
  nameEnd: number;
}

/** What an assignment, a section or a further line of a value costs in memory. */
export const LINE_COST = 600;
/** What it costs to take an escape, a quote or a carriage return out of a value. */
const ESCAPE_COST = 64;

/** The budget for reading `text`, from which the reader spends on each line that it keeps. */
export function lineBudget(text: string): Budget {
  const budget = new Budget(text);
  budget.spendOnEach(text, "\\'\r", ESCAPE_COST);
  return budget;
}

const REST_OF_LINE = /[^\r\n]*/y;
const BLANKS = /[^\S\r\n]*/y;

/** Where a match of the sticky `pattern` at `offset` ends, or -1. */
export function endOfMatch(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

export function lineFrom(text: string, start: number): Line {
  const end = endOfMatch(REST_OF_LINE, text, start);
  return { start, end, next: Math.min(end + (text.startsWith('\r\n', end) ? 2 : 1), text.length) };
}

export function skipBlanks(text: string, offset: number): number {
  return endOfMatch(BLANKS, text, offset);
}

/** `end`, moved back over white space but not past `start`. */
export function trimmedEnd(text: string, start: number, end: number): number {
  return start + text.slice(start, end).trimEnd().length;
}

export function errorAt(text: string, offset: number, reason: string): ConfigError {
  return syntaxError(reason, positionFinder(text)(offset));
}

/** Finds the values of a format that has no nesting. The last of a repeated name wins. */
export function flatLocator(text: string, assignments: readonly Assignment[]): Locator {
  const positionOf = positionFinder(text);
  const byName = new Map(assignments.map((assignment) => [assignment.name, assignment]));
  return (path) => {
    const assignment = path.length === 1 ? byName.get(path[0] as string) : undefined;
    return assignment && positionOf(assignment.valueStart);
  };
}

/** What to do about a line that belongs to another format, if it does. */
export function hintFor(line: string): string | undefined {
  if (/^(?:<{7}|={7}|>{7})/.test(line)) return 'this is a merge conflict marker. Resolve the conflict';
  if (line.startsWith('```')) return 'this is a Markdown fence. Remove the lines with backticks';
  if (/^(?:\{|\[\s*(?:[{"]|$))/.test(line)) return "this looks like JSON. Check its syntax, or set format: 'jsonc'";
  if (/^(?:---|- |[\w.-]+:(?:\s|$))/.test(line)) return "this looks like YAML. Rename the file, or set format: 'yaml'";
  if (line.startsWith('::')) return "this looks like a kq block. Rename the file, or set format: 'kq'";
  if (line.startsWith('[')) return "this looks like INI or TOML. Rename the file, or set format: 'ini' or 'toml'";
  return line.startsWith('<') ? 'this looks like XML, which is not supported' : undefined;
}

/** Just these lines of `text`, each with a line end. */
export function textOfLines(text: string, lines: readonly Lines[]): string {
  const picked = lines.map(({ start, next }) => text.slice(start, next)).join('');
  return /[^\r\n]/.test(picked.slice(-1)) ? picked + lineEndOf(text) : picked;
}

export function removal({ start, next }: Lines): Splice {
  return { start, end: next, text: '' };
}

export function insertion(offset: number, text: string): Splice {
  return { start: offset, end: offset, text };
}

/** The `=` with the spacing round it. An empty value shows no spacing of its own, so it mirrors the name's. */
export function separatorOf(text: string, { nameEnd, valueStart, valueEnd }: Assignment): string {
  const typed = text.slice(nameEnd, valueStart);
  if (valueStart < valueEnd) return typed;
  return typed.trimEnd() + (typed.startsWith('=') ? '' : ' ');
}

/** The separator for a new line beside `model`. Padding that lines up a column is kept lined up. */
export function separatorLike(text: string, model: Assignment, name: string): string {
  const separator = separatorOf(text, model);
  const padding = separator.search(/[^ ]/);
  if (padding < 2) return separator;
  return ' '.repeat(Math.max(1, padding + model.nameEnd - model.nameStart - name.length)) + separator.slice(padding);
}

/** Puts `written` in place of a value, keeping it apart from a comment that follows. */
export function replacement(text: string, entry: Assignment, written: string): Splice {
  const { nameEnd, valueStart, valueEnd } = entry;
  const touchesComment = /\S/.test(text.charAt(valueEnd));
  if (valueStart < valueEnd) return { start: valueStart, end: valueEnd, text: written + (touchesComment ? ' ' : '') };
  const gap = touchesComment ? text.slice(trimmedEnd(text, nameEnd, valueStart), valueStart) || ' ' : '';
  return { start: nameEnd, end: valueEnd, text: separatorOf(text, entry) + written + gap };
}

/** Applies the splices of `plan`, which may count on every line being ended. A missing last line end stays missing. */
export function spliceLines(text: string, plan: (ended: string, eol: string) => Splice[]): string {
  const eol = lineEndOf(text);
  const isUnended = text !== '' && !/[\r\n]/.test(text.slice(-1));
  const ended = isUnended ? text + eol : text;
  const edited = applySplices(ended, plan(ended, eol));
  return isUnended && edited.endsWith(eol) ? edited.slice(0, -eol.length) : edited;
}

/** The tree that `changes` make of `before`, with each new value as `asRead` says the format will read it back. */
export function intendedFlatTree(
  before: unknown,
  changes: readonly Change[],
  holder: string,
  asRead: (value: Storable, path: Path) => unknown,
): Tree {
  const converted = storableChanges(changes).map(({ path, value }) => {
    if (path.length > 0) return { path, value: value === undefined ? undefined : asRead(value, path) };
    if (value !== undefined && !isTree(value)) throw cannotHold(path, 'anything but named keys at its top', holder);
    const entries = Object.entries(value ?? {}).map(([name, child]) => [name, asRead(child, [name])]);
    return { path, value: Object.fromEntries(entries) as Tree };
  });
  const intended = applyChanges(clone(before), converted) as Tree;
  // A path may have led into a list and given it a named property, which this refuses.
  if (changes.some(({ path }) => path.length > 1)) toStorable(intended, []);
  return intended;
}

/** The items by key, each list in its original order. */
export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
