// The dotenv format: reading its lines, quoting values so that they read back, and editing in place.
import type { Locator } from '../../../types/format';
import type { Change, Path, Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import { isObject, PROTO } from '../../tree/values';
import { endOfMatch, errorAt, flatLocator, groupBy, hintFor, insertion, intendedFlatTree, lineFrom } from '../lines';
import { removal, replacement, separatorLike, skipBlanks, spliceLines, textOfLines, trimmedEnd } from '../lines';
import { LINE_COST, lineBudget } from '../lines';
import type { Assignment, Line } from '../lines';
import { applySplices, lineEndOf, type Splice } from '../splice';
import { cannotHold, needsOption, type Storable } from '../storable';
import { verifyEdit } from '../verify';

interface DotenvLine extends Assignment {
  value: string;
}

interface Value {
  value: string;
  end: number;
}

const EXPORT = /export[ \t]+(?=[\w.-])/y;
const NAME = /[\w.-]+/y;
const SEPARATOR = /[^\S\r\n]*=|:(?=[ \t])/y;
const ONLY_COMMENT = /[^\S\r\n]*(?:[#\r\n]|$)/y;
/** Comments of other languages, and lines that only tell a shell or Docker to pass variables on. */
const SETS_NOTHING = /^(?:$|[#;]|\/\/|set [-+]\w|\w+\s*(?:$|\s#)|export\s[\w\s]*(?:$|#))/;
/** How a shell puts a character in the middle of single quotes: leave them, write it, and enter them again. */
const SPLICED: readonly (readonly [written: string, character: string])[] = [
  [`'\\''`, "'"],
  [`'"'"'`, "'"],
  [`'"\\r"'`, '\r'],
];

export const isName = (name: string): boolean => endOfMatch(NAME, name, 0) === name.length;

const endsValue = (text: string, offset: number): boolean => endOfMatch(ONLY_COMMENT, text, offset) !== -1;
const withNewlines = (text: string): string => text.replace(/\r\n?/g, '\n');

function unquote(quoted: string): string {
  const inner = withNewlines(quoted.slice(1, -1));
  return quoted.startsWith('"') ? inner.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : inner;
}

function readAsShell(text: string, start: number): Value | undefined {
  let value = '';
  for (let from = start + 1; ;) {
    const close = text.indexOf("'", from);
    const spliced = close === -1 ? undefined : SPLICED.find(([written]) => text.startsWith(written, close));
    if (!spliced && (close === -1 || !endsValue(text, close + 1))) {
      if (from === start + 1) return undefined;
      throw errorAt(text, start, 'the quote that starts this value does not end it. Add the closing quote');
    }
    value += withNewlines(text.slice(from, close));
    if (!spliced) return { value, end: close + 1 };
    value += spliced[1];
    from = close + spliced[0].length;
  }
}

/** A quote after a backslash closes the value when no later one can, or when it is the line's only other: `"C:\dir\"`. */
function readQuoted(text: string, start: number, line: Line): Value | undefined {
  const quote = text.charAt(start);
  const hasOnePair = text.indexOf(quote, start + 1) === text.lastIndexOf(quote, line.end);
  let end: number | undefined;
  for (let at = text.indexOf(quote, start + 1); at !== -1; at = text.indexOf(quote, at + 1)) {
    if (endsValue(text, at + 1)) end = at + 1;
    if (text[at - 1] !== '\\' || (hasOnePair && end !== undefined && end <= line.end)) break;
  }
  return end === undefined ? undefined : { value: unquote(text.slice(start, end)), end };
}

function readBare(text: string, start: number, line: Line): Value {
  const comment = text.slice(start - 1, line.end).search(/\s#/);
  const end = trimmedEnd(text, start, comment === -1 ? line.end : start + comment);
  return { value: text.slice(start, end), end };
}

function readValue(text: string, start: number, line: Line): Value {
  const quote = text.charAt(start);
  if (!/['"`]/.test(quote)) {
    const bare = readBare(text, start, line);
    if (!/^(?:“.*”|‘.*’)$/.test(bare.value)) return bare;
    throw errorAt(text, start, 'curly quotes do not quote. Use straight ones, in their place or round them');
  }
  const quoted = (quote === "'" ? readAsShell(text, start) : undefined) ?? readQuoted(text, start, line);
  if (quoted) return quoted;
  const { value, end } = readBare(text, start, line);
  if (!value.includes(quote, 1)) {
    throw errorAt(text, start, 'the quote that starts this value is never closed. Add the closing quote');
  }
  return { value: value.endsWith(quote) ? unquote(value) : value, end };
}

function reasonFor(line: string): string {
  if (line.startsWith('=')) return hintFor(line) ?? 'expected a name before the =';
  const fix = line.includes('=')
    ? 'a name may hold only letters, digits, _, . and -'
    : 'expected NAME=value. Start a comment with #, and put quotes round a value of several lines';
  return hintFor(line) ?? fix;
}

const NEEDS_QUOTES = 'a value of several lines needs quotes. Put them round all of it';
const WRAPPED =
  'this looks like the rest of the value above. Join the lines, or put quotes round a value of several lines';
const PEM_EDGE = /^-----(?:BEGIN|END) /;
/** As people name variables: `HOME`, `S3_BUCKET` or `http_proxy`. */
const USUAL_NAME = /^(?:_*[A-Z]+\d*[A-Z]*|[A-Z_][A-Z\d]*_[A-Z\d_]*|[a-z]+_[a-z\d_]*)$/;

const isUnquoted = (text: string, { valueStart, valueEnd }: DotenvLine): boolean =>
  valueStart < valueEnd && !/['"`]/.test(text.charAt(valueStart));

/** Whether the line `content` is what an editor wrapped off the end of the unquoted value right above it. */
function isWrapped(text: string, above: DotenvLine | undefined, line: Line, content: string): boolean {
  if (above?.next !== line.start || !isUnquoted(text, above)) return false;
  const [, word, padding = ''] = /^(\w[\w+/-]*)(={0,2})(?:\s+#.*|\s*)$/.exec(content) ?? [];
  if (!word || USUAL_NAME.test(word) || text.slice(above.valueEnd, above.next).includes('#')) return false;
  if (padding !== '=') return true;
  // One `=` also sets a variable to nothing, so the two lines have to make base64.
  return (
    /^[\w+/-]{40,}$/.test(above.value) &&
    (above.value + word).length % 4 === 3 &&
    /\d.*[A-Z]|[A-Z].*\d|[A-Z]{2}/.test(word)
  );
}

/** The error for a line that sets nothing. In an unquoted PEM block, the fault is where the block starts. */
function refusal(
  text: string,
  offset: number,
  content: string,
  variables: readonly DotenvLine[],
  reason: string,
): Error {
  const block = variables.findLast(({ value }) => PEM_EDGE.test(value));
  if (block && isUnquoted(text, block) && !block.value.includes('-----END ') && text.includes('-----END ', offset))
    return errorAt(text, block.valueStart, NEEDS_QUOTES);
  return errorAt(text, offset, PEM_EDGE.test(content) ? NEEDS_QUOTES : reason);
}

/** Every assignment in order, repeats included. */
export function scanDotenv(text: string): DotenvLine[] {
  const variables: DotenvLine[] = [];
  const budget = lineBudget(text);
  for (let start = 0; start < text.length;) {
    const line = lineFrom(text, start);
    const first = skipBlanks(text, start);
    const nameStart = Math.max(first, endOfMatch(EXPORT, text, first));
    const nameEnd = endOfMatch(NAME, text, nameStart);
    const afterSeparator = nameEnd === -1 ? -1 : endOfMatch(SEPARATOR, text, nameEnd);
    const content = text.slice(first, line.end);
    if (isWrapped(text, variables.at(-1), line, content)) throw refusal(text, first, content, variables, WRAPPED);
    if (afterSeparator === -1) {
      if (!SETS_NOTHING.test(content)) throw refusal(text, first, content, variables, reasonFor(content));
      start = line.next;
      continue;
    }
    const valueStart = skipBlanks(text, afterSeparator);
    const { value, end: valueEnd } = readValue(text, valueStart, line);
    const { next } = valueEnd > line.end ? lineFrom(text, valueEnd) : line;
    const name = text.slice(nameStart, nameEnd);
    budget.spend(LINE_COST);
    variables.push({ name, value, start, nameStart, nameEnd, valueStart, valueEnd, next });
    start = next;
  }
  return variables;
}

const NEEDS_NO_QUOTES = /^[\w@%+=:,./-]*$/;
/** zsh reads `=ls` as the path of that program, at the start of a value, after a colon and, by an option, after an =. */
const NAMES_A_PROGRAM = /(?:^|:)=|==[^=]/;
/** What a shell expands between double quotes, and what either a shell or dotenv takes for an escape there. */
const ACTIVE_IN_DOUBLE_QUOTES = /["$`]|\\(?:[\\nr\n\r]|$)/;

/**
 * `value` as text that a shell would neither run nor expand, within `oldQuote` where that is safe. Backticks are
 * never written: dotenv takes them for quotes, but a shell runs what is between them.
 */
export function quote(value: string, eol: string, oldQuote = ''): string {
  if (!/['"`]/.test(oldQuote) && NEEDS_NO_QUOTES.test(value) && !NAMES_A_PROGRAM.test(value)) return value;
  const prefersDouble = oldQuote === '"' || /['\r]/.test(value);
  const written =
    prefersDouble && !ACTIVE_IN_DOUBLE_QUOTES.test(value)
      ? `"${value.replaceAll('\r', '\\r')}"`
      : `'${value.replaceAll("'", `'\\''`).replaceAll('\r', `'"\\r"'`)}'`;
  return written.replaceAll('\n', eol);
}

const HOLDER = 'a dotenv file';

export function readFullDotenv(text: string): Tree {
  const tree: Tree = {};
  for (const { name, value } of scanDotenv(text)) if (name !== PROTO) tree[name] = value;
  return tree;
}

function asText(value: Storable, path: Path): string {
  if (Array.isArray(value)) throw needsOption(path, 'a list', HOLDER, 'parseValues');
  if (isObject(value) || path.length > 1) throw needsOption(path, 'nested keys', HOLDER, 'separator');
  if (!isName(path[0] as string)) throw cannotHold(path, 'a name other than letters, digits, _, . and -', HOLDER);
  return `${value}`;
}

/** The prefixes by which related variables are grouped, longest first: `A_B_` and `A_` for `A_B_C`. */
function familiesOf(name: string): string[] {
  const start = /^([^_.]+[_.]+)([^_.]+[_.]+)?/.exec(name);
  if (!start) return [];
  return start[2] ? [start[0], start[1] as string] : [start[0]];
}

function namesReferredTo(value: unknown): string[] {
  return typeof value === 'string' && value.includes('$') ? (value.match(/(?<=\$\{?)\w+/g) ?? []) : [];
}

/** `names`, each after those among them that its value refers to. */
function inOrderOfUse(names: readonly string[], intended: Tree): string[] {
  const [unseen, ordered, pending] = [new Set(names), new Set<string>(), names.toReversed()];
  for (let name; (name = pending.at(-1)) !== undefined;) {
    if (!unseen.delete(name)) ordered.add(pending.pop() as string);
    else for (const used of namesReferredTo(intended[name])) if (unseen.has(used)) pending.push(used);
  }
  return [...ordered];
}

/**
 * A new variable goes after the last of its family, or else at the end, in the style of the one before it. A shell
 * reads from the top, so it also goes above the lines that refer to it, and below those that it refers to.
 */
function additions(text: string, eol: string, variables: DotenvLine[], added: string[], intended: Tree): Splice[] {
  if (added.length === 0) return [];
  const lastOf = new Map<string, DotenvLine>();
  const [setBy, neededBy] = [new Map<string, number>(), new Map<string, number>()];
  for (const [index, variable] of variables.entries()) {
    for (const family of familiesOf(variable.name)) lastOf.set(family, variable);
    setBy.set(variable.name, variable.next);
    for (const used of namesReferredTo(childOf(intended, variable.name)))
      if (!neededBy.has(used)) neededBy.set(used, variables[index - 1]?.next ?? variable.start);
  }
  return inOrderOfUse(added, intended).map((name) => {
    const value = intended[name] as string;
    const relative = familiesOf(name)
      .map((family) => lastOf.get(family))
      .find(Boolean);
    const model = relative ?? variables.at(-1);
    const lead = model ? text.slice(model.start, model.nameStart) : '';
    const separator = model ? separatorLike(text, model, name) : '=';
    const latest = Math.min(relative?.next ?? text.length, neededBy.get(name) ?? text.length);
    const offset = namesReferredTo(value).reduce((at, used) => Math.max(at, setBy.get(used) ?? 0), latest);
    setBy.set(name, offset);
    return insertion(offset, lead + name + separator + quote(value, eol) + eol);
  });
}

function plan(text: string, eol: string, intended: Tree): Splice[] {
  const variables = scanDotenv(text);
  const byName = groupBy(variables, ({ name }) => name);
  const changed = [...byName].flatMap(([name, repeats]) => {
    const [value, last] = [childOf(intended, name), repeats.at(-1) as DotenvLine];
    if (name === PROTO || value === last.value) return [];
    if (value === undefined) return repeats.map(removal);
    return replacement(text, last, quote(value as string, eol, text[last.valueStart]));
  });
  const added = Object.keys(intended).filter((name) => !byName.has(name));
  return changed.concat(additions(text, eol, variables, added, intended));
}

export function editDotenv(text: string, changes: readonly Change[]): string {
  const intended = intendedFlatTree(readFullDotenv(text), changes, HOLDER, asText);
  const edited = spliceLines(text, (ended, eol) => plan(ended, eol, intended));
  verifyEdit(intended, () => readFullDotenv(edited), changes, HOLDER);
  return edited;
}

export function dotenvAssignments(text: string): { name: string; value: string; spelling: string }[] {
  return scanDotenv(text).map(({ name, value, valueStart, valueEnd }) => ({
    name,
    value,
    spelling: text.slice(valueStart, valueEnd),
  }));
}

export function respellDotenv(text: string, spellings: ReadonlyMap<string, string>): string {
  const eol = lineEndOf(text);
  const last = new Map(scanDotenv(text).map((variable) => [variable.name, variable]));
  const written = [...spellings].map(([name, spelling]) => [name, spelling.replace(/\r?\n/g, eol)] as const);
  const splices = written.map(([name, spelling]) => replacement(text, last.get(name) as DotenvLine, spelling));
  const edited = applySplices(text, splices);
  const spelt = (of: string): Tree =>
    Object.fromEntries(dotenvAssignments(of).map(({ name, spelling }) => [name, spelling]));
  const changes = written.map(([name, value]) => ({ path: [name], value }));
  verifyEdit({ ...spelt(text), ...Object.fromEntries(written) }, () => spelt(edited), changes, HOLDER);
  return edited;
}

export function locateInDotenv(text: string): Locator {
  return flatLocator(text, scanDotenv(text));
}

export function onlyVariables(text: string, isWanted: (name: string) => boolean): string {
  const wanted = scanDotenv(text).filter(({ name }) => isWanted(name));
  return textOfLines(text, wanted);
}
