// INI as sops reads it, which is as Go's ini package does.
import { ConfigError, syntaxError } from '../../../errors';
import { METADATA_KEY, type Branch, type Comment, type Scalar } from '../model';
import { stringScalar } from '../scalars';
import { blankRow, linesOf, placeRows, type Row, type RowLayout } from './rows';

export const TOP_SECTION = 'DEFAULT';

/** What opens a value that is taken as it stands, over several lines if need be. */
export const FENCE = /^(?:"""|`)/;

type Lines = ReturnType<typeof linesOf>;

function fail(index: number, reason: string): never {
  throw syntaxError(reason, { line: index + 1, column: 1 });
}

function withoutQuotes(text: string): string {
  return /^["']/.test(text) && text.indexOf(text.charAt(0), 1) === text.length - 1 ? text.slice(1, -1) : text;
}

/** The value that starts at `column` of line `first`: its text, what it means, and the line it ends on. */
function readValue(lines: Lines, first: number, column: number): { body: string; value: string; last: number } {
  let [last, piece] = [first, lines[first]?.content.slice(column) ?? ''];
  let [body, value] = ['', ''];
  const goOn = (meaning: string): void => {
    [body, value] = [body + piece + (lines[last]?.eol ?? ''), value + meaning];
    piece = lines[++last]?.content ?? fail(first, 'this value is never closed');
  };
  const fence = FENCE.exec(piece)?.[0];
  if (fence) {
    [body, piece] = [fence, piece.slice(fence.length)];
    while (!piece.includes(fence)) goOn(`${piece}\n`);
    const inner = piece.slice(0, piece.lastIndexOf(fence));
    return { body: body + inner + fence, value: value + inner, last };
  }
  while (piece.trimEnd().endsWith('\\') && last + 1 < lines.length) goOn(piece.trim().slice(0, -1));
  if (last > first) return { body: body + piece, value: value + piece.trim(), last };
  body = piece.slice(0, piece.search(/[#;]|$/)).trimEnd();
  return { body, value: withoutQuotes(body), last };
}

function readAssignment(lines: Lines, index: number): [Row, last: number] {
  const { content } = lines[index] as Lines[number];
  const match = /^\s*(?:`([^`]+)`\s*|"([^"]+)"\s*|([^\s=:][^=:]*))[=:][ \t]*/.exec(content);
  if (!match) fail(index, 'sops expects name = value, a [section] or a comment');
  const [head, name] = [match[0], (match[1] ?? match[2] ?? match[3] ?? '').trim()];
  const { body, value, last } = readValue(lines, index, head.length);
  const whole = lines
    .slice(index, last + 1)
    .map((line) => line.content + line.eol)
    .join('');
  return [
    { kind: 'value', name, head, body, tail: whole.slice(head.length + body.length), scalar: stringScalar(value) },
    last,
  ];
}

/** The assignment on line `index`, if it has a fenced value or a colon for its `=`. Few other readers know those. */
export function goOnlyAssignment(lines: Lines, index: number): [Row, last: number] | undefined {
  const { content } = lines[index] as Lines[number];
  const equals = content.indexOf('=');
  const isGoOnly = equals === -1 ? /^[\w.-]+[ \t]*:/.test(content) : FENCE.test(content.slice(equals + 1).trimStart());
  if (!isGoOnly || /^\s*[#;[]/.test(content)) return undefined;
  try {
    const found = readAssignment(lines, index);
    return equals !== -1 && found[0].head.length <= equals ? undefined : found;
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}

export function commentRow(line: string, eol: string): Row | undefined {
  const head = /^\s*[#;] */.exec(line)?.[0];
  return head === undefined ? undefined : { kind: 'comment', head, body: line.slice(head.length).trimEnd(), tail: eol };
}

export function sectionRow(line: string, eol: string): Row | undefined {
  const [open, close] = [line.search(/\S|$/), line.lastIndexOf(']')];
  if (line[open] !== '[' || close <= open + 1) return undefined;
  return { kind: 'section', name: line.slice(open + 1, close), head: line, body: '', tail: eol };
}

export function readRows(text: string): Row[] {
  const [lines, rows] = [linesOf(text), [] as Row[]];
  let [isMetadata, names] = [false, new Set<string | undefined>()];
  for (let index = 0; index < lines.length; index++) {
    const { content, eol } = lines[index] as Lines[number];
    let row = content.trim() === '' ? blankRow(content + eol) : (commentRow(content, eol) ?? sectionRow(content, eol));
    if (row?.kind === 'section') [isMetadata, names] = [row.name === METADATA_KEY, new Set()];
    if (!row) {
      [row, index] = readAssignment(lines, index);
      if (names.has(row.name)) fail(index, 'this key is given twice in its section');
      names.add(row.name);
    }
    rows.push({ ...row, isMetadata });
  }
  return rows;
}

/** A comment above a header comes first in that section, and one above a key comes after that key. */
export function rowsLayoutOf(all: readonly Row[]): RowLayout {
  const placed = placeRows(all, '');
  const root: Branch = { kind: 'map', items: [], start: 0, end: placed.text.length };
  let section: Branch | undefined;
  let comments: Comment[] = [];
  const open = (key: string, start: number): Branch => {
    const value: Branch = { kind: 'map', items: [], start, end: start };
    root.items.push({ kind: 'entry', key, start, value });
    return value;
  };
  const flush = (into: Branch): void => {
    for (const comment of comments) into.items.push(comment);
    comments = [];
  };
  for (const { kind, name, node, start } of placed.rows) {
    if (kind === 'section') flush((section = open(name as string, start)));
    else if (node?.kind === 'comment') comments.push(node);
    else if (node) {
      (section ??= open(TOP_SECTION, start)).items.push({ kind: 'entry', key: name, start, value: node });
      for (const comment of comments) comment.isMisplaced = true;
      flush(section);
    }
  }
  flush(section ?? root);
  return { ...placed, root };
}

export function spellRowValue({ text }: Scalar): string {
  if (/[\r\n`]/.test(text)) return `"""${text}"""`;
  return /[#;]|^["'\s\x85]|[\\\s\x85]$/.test(text) ? `\`${text}\`` : text;
}

/** Undefined for a name that Go would trim, or would replace with a number, as it does `-`. */
export function spellRowName(name: string): string | undefined {
  if (/^-?$|^[\s\x85]|[\s\x85]$|[\r\n`]/.test(name)) return undefined;
  return /[=:"]|^[#;[]/.test(name) ? `\`${name}\`` : name;
}
