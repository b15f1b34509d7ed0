import type { Change } from '../../../../types/tree';
import { ConfigError, syntaxError } from '../../../errors';
import { isName, quote, scanDotenv } from '../../../formats/dotenv/full';
import { cannotHold } from '../../../formats/storable';
import { reservedKey, type Branch, type Scalar, type Syntax } from '../model';
import { isCiphertext, stringScalar, valueOf as typedValue } from '../scalars';
import { blankRow, flatten, intendedRows, linesOf, openedRows, placeRows, scalarAt, textOf, updatedRow } from './rows';
import type { Row, RowLayout, ValueRules } from './rows';

const PREFIX = 'sops_';
/** To sops this is part of the key. It is not part of the name, so that the file reads like the plain one. */
const EXPORT = /^export[ \t]+(?=\S)/;

const isQuoted = (text: string): boolean => text.length > 1 && /^["']/.test(text) && text.endsWith(text.charAt(0));
const commentRow = (body: string, tail: string): Row => ({ kind: 'comment', head: '#', body, tail });
const spellComment = (text: string, eol: string): string => text.replace(/\r\n?|\n/g, `${eol}#`);

/** sops encrypts a value's quotes with it. One pair goes, so that the file reads like the plain one. */
function valueOf(scalar: Scalar): unknown {
  return scalar.type === 'str' && isQuoted(scalar.text) ? scalar.text.slice(1, -1) : typedValue(scalar);
}

const RULES: ValueRules = {
  holder: 'a SOPS dotenv file',
  valueOf,
  scalarFor: (text) => stringScalar(isQuoted(text) ? `'${text}'` : text),
};

function layoutOf(all: readonly Row[]): RowLayout {
  const placed = placeRows(all, PREFIX);
  const items = placed.rows.flatMap(({ node, name, head, start }): Branch['items'] => {
    if (!node) return [];
    return [node.kind === 'comment' ? node : { kind: 'entry', key: head.slice(0, -1), name, start, value: node }];
  });
  return { ...placed, root: { kind: 'map', items, start: 0, end: placed.text.length } };
}

function read(text: string): RowLayout {
  const rows = linesOf(text).map(({ content, eol }, index): Row => {
    if (content.trim() === '') return blankRow(content + eol);
    if (content.startsWith('#')) return commentRow(content.slice(1), eol);
    const equals = content.indexOf('=');
    if (equals < 0)
      throw syntaxError('sops expects NAME=value, or # in the first column', { line: index + 1, column: 1 });
    const [key, body] = [content.slice(0, equals), content.slice(equals + 1)];
    const scalar = stringScalar(body.replaceAll('\\n', '\n'));
    const name = key.replace(EXPORT, '');
    return { kind: 'value', name, head: `${key}=`, body, tail: eol, scalar, isMetadata: key.startsWith(PREFIX) };
  });
  return layoutOf(rows);
}

function newRow(name: string, scalar: Scalar, eol: string, head = `${name}=`): Row {
  if (head.startsWith(PREFIX)) throw reservedKey(name);
  if (/^#|^$|[=\r\n]/.test(name) || EXPORT.test(name)) throw cannotHold([name], 'a key with this name', RULES.holder);
  return { kind: 'value', name, head, body: '', tail: eol, scalar };
}

/** Lines that set nothing, as sops can hold them: empty, or a comment from the first column. */
function idleRows(text: string, eol: string): Row[] {
  return linesOf(text.replace(/\r(?!\n)/g, '\n')).map(({ content }) =>
    content.trim() === '' ? blankRow(eol) : commentRow(content.trimStart().replace(/^#/, ''), eol),
  );
}

/** sops allows names that a plain file does not, such as `db:host`. Those of `opened` get stand-ins for the scan. */
function withStandIns(
  plainText: string,
  opened: RowLayout | undefined,
): { text: string; realNames: Map<string, string> } {
  const odd = opened?.rows.filter(({ name }) => name !== undefined && !isName(name)) ?? [];
  const standIns = new Map(odd.map(({ head }, index) => [head.slice(0, -1), `${PREFIX}${index}`]));
  const text = odd.length > 0 ? plainText.replace(/^[^=\r\n]*/gm, (name) => standIns.get(name) ?? name) : plainText;
  return { text, realNames: new Map([...standIns].map(([key, standIn]) => [standIn, key.replace(EXPORT, '')])) };
}

/** One follows quotes that only the plain file needs, and says which quotes are to be encrypted in their place. */
const NOTES = new Map([
  ['', '# stored without the quotes'],
  ['"', '# stored in double quotes'],
  ["'", '# stored in single quotes'],
]);
/** What would be expanded in a plain file, or run by a shell that reads it. */
const ACTIVE = /\$[{(]|`/;

function readsBack(spelling: string, value: string): boolean {
  // `name==` would pass for the end of wrapped base64.
  if (spelling.startsWith('=')) return false;
  try {
    const [line, another] = scanDotenv(`A=${spelling}\n`);
    return !another && line?.value === value && line.valueEnd - line.valueStart === spelling.length;
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}

/** The text that sops holds, wherever a plain file reads that as the same value. */
function plainSpelling({ scalar, body }: Row, eol: string): string {
  const [text, value] = [(scalar as Scalar).text, String(valueOf(scalar as Scalar))];
  const asHeld = scalar?.type === 'str' ? text.replaceAll('\n', eol) : value;
  const isSafe = !isCiphertext(body) || !ACTIVE.test(text) || /^'[^']*'$/.test(text);
  if (text === '' || (value !== '' && isSafe && readsBack(asHeld, value))) return asHeld;
  return `${quote(value, eol, "'")} ${NOTES.get(isQuoted(text) ? text.charAt(0) : '')}`;
}

/** What is encrypted for a plain line: its value as typed, unless a note names other quotes. */
function typedScalar(spelling: string, value: string, quotes: string | undefined): Scalar {
  if (quotes) return stringScalar(quotes + value + quotes);
  const isAsTyped = quotes === undefined && value !== '' && valueOf(stringScalar(spelling)) === value;
  return isAsTyped ? stringScalar(spelling) : RULES.scalarFor(value);
}

function draft(plainText: string, opened?: RowLayout): RowLayout {
  const { text, realNames } = withStandIns(plainText, opened);
  // sops cannot read CRLF here, so only a file that has it already keeps it.
  const eol = opened?.eol ?? '\n';
  const before = new Map(opened && openedRows(opened, spellComment).map((row) => [row.name, row]));
  const rows: Row[][] = [];
  let copied = 0;
  for (const { name, value, start, valueStart, valueEnd, next } of scanDotenv(text)) {
    const real = realNames.get(name) ?? name;
    const [old, rest] = [before.get(real), text.slice(valueEnd, next).trim()];
    const [quotes, note = ''] = [...NOTES].find(([, words]) => rest.startsWith(words)) ?? [];
    const spelling = text.slice(valueStart, valueEnd);
    const isAsShown = old && plainSpelling(old, eol) === (note ? `${spelling} ${note}` : spelling);
    const scalar = (isAsShown && old.scalar) || typedScalar(spelling, value, quotes);
    const beside = idleRows(rest.slice(note.length).trim(), eol);
    rows.push(idleRows(text.slice(copied, start), eol), beside, [newRow(real, scalar, eol, old?.head)]);
    copied = next;
  }
  return layoutOf([...rows.flat(), ...idleRows(text.slice(copied), eol)]);
}

function edit(opened: RowLayout, changes: readonly Change[]): RowLayout {
  const intended = intendedRows(opened, changes, valueOf);
  const last = new Map(opened.rows.map(({ name }, index) => [name, index]));
  // Of a name that repeats, only the last row counts.
  const kept = openedRows(opened, spellComment).flatMap((row, index) =>
    last.get(row.name) !== index && Object.hasOwn(intended, row.name ?? '')
      ? [row]
      : updatedRow(row, intended, [], RULES),
  );
  const added = Object.entries(intended).filter(([name]) => !last.has(name));
  return layoutOf([...kept, ...added.map(([name, value]) => newRow(name, scalarAt([name], value, RULES), opened.eol))]);
}

export const dotenvSyntax: Syntax<RowLayout> = {
  textual: true,
  read,
  draft,
  edit,
  valueOf,
  reveal: (opened) =>
    openedRows(opened, spellComment)
      .map((row) => textOf(row.kind === 'value' && row.scalar ? { ...row, body: plainSpelling(row, opened.eol) } : row))
      .join(''),
  spell: ({ text }) => text.replaceAll('\n', '\\n'),
  attach({ text, eol }, data, kept) {
    const block =
      kept?.block ??
      flatten(data)
        .map(([name, value]) => `${PREFIX}${name}=${value.replaceAll('\n', '\\n')}${eol}`)
        .join('');
    return { start: text.length, end: text.length, text: block };
  },
};
