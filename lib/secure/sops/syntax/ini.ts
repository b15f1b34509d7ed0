import type { Change, Path, Tree } from '../../../../types/tree';
import { modern } from '../../../formats/ini/modern';
import { fromText, type IniEntry, type IniSection } from '../../../formats/ini/model';
import { spellName as spellPlainName, spellValue as spellPlainValue } from '../../../formats/ini/spell';
import { lineEndOf } from '../../../formats/splice';
import { cannotHold } from '../../../formats/storable';
import { childOf } from '../../../tree/equal';
import { pathId } from '../../../tree/path';
import { isTree, PROTO } from '../../../tree/values';
import { METADATA_KEY, reservedKey, type Scalar, type Syntax } from '../model';
import { stringScalar, valueOf } from '../scalars';
import { commentRow, FENCE, goOnlyAssignment, readRows, rowsLayoutOf, sectionRow } from './ini-rows';
import { spellRowName, spellRowValue, TOP_SECTION } from './ini-rows';
import { blankRow, flatten, intendedRows, linesOf, openedRows, scalarAt, textOf, updatedRow } from './rows';
import type { Row, RowLayout, ValueRules } from './rows';

const RULES: ValueRules = { holder: 'a SOPS INI file', valueOf, scalarFor: stringScalar };

/** Lines after the first keep their markers in the plaintext. */
function spellComment(text: string, eol: string): string {
  const [first = '', ...rest] = text.split(/\r\n?|\n/);
  return [first.trimEnd(), ...rest.map((line) => (/^[#;]/.test(line) ? line : `; ${line}`))].join(eol);
}

function newRow(path: Path, scalar: Scalar, eol: string, written = ''): Row {
  const name = path.at(-1) as string;
  const spelled = spellRowName(name);
  if (spelled === undefined) throw cannotHold(path, 'a key with this name', RULES.holder);
  const head =
    written.replace(/[=:][ \t]*$/, '').trim() === spelled && written.trim() !== spelled ? written : `${spelled} = `;
  return { kind: 'value', name, head, body: '', tail: eol, scalar };
}

function newSection(line: string, eol: string): Row {
  const row = /[\r\n]/.test(line) ? undefined : sectionRow(line, eol);
  if (!row) throw cannotHold([line.slice(1, -1)], 'a section with this name', RULES.holder);
  if (row.name === METADATA_KEY) throw reservedKey(METADATA_KEY);
  return row;
}

/** sops takes all the comment lines before a key for one comment, and would lose all but the first ciphertext. */
function joinComments(rows: readonly Row[], eol: string): Row[] {
  const joined: Row[] = [];
  let open: { row: Row; text: string; length: number } | undefined;
  for (const row of rows) {
    if (row.kind === 'comment' && open) {
      const line = (row.head + row.body).trim();
      // sops crashes on a comment whose first line is empty.
      open.text = `${open.text || ' '}\n${line}`;
      Object.assign(open.row, { body: open.row.body + eol + line, scalar: { type: 'comment', text: open.text } });
      joined.length = open.length;
      continue;
    }
    joined.push(row);
    if (row.kind !== 'blank')
      open = row.kind === 'comment' ? { row, text: row.body, length: joined.length } : undefined;
  }
  return joined;
}

/** Before 3.10, sops joins repeated sections and reads `DEFAULT` first. Parts in that order hash the same in any version. */
function gathered(parts: readonly { name: string; rows: Row[][] }[]): Row[][] {
  const byName = new Map<string, Row[][][]>();
  for (const { name, rows } of parts) if (!byName.get(name)?.push(rows)) byName.set(name, [rows]);
  return [...byName.values()].flat(2);
}

/** The plain text, with the assignments that only sops's grammar has put as our own grammar spells them. */
function inPlainGrammar(text: string): string {
  const lines = linesOf(text);
  let plain = '';
  for (let index = 0; index < lines.length; index++) {
    const { content, eol } = lines[index] as (typeof lines)[number];
    const found = goOnlyAssignment(lines, index);
    const isRespelled = found && !/^\s*[^\s#;]/.test(found[0].tail);
    plain += isRespelled ? textOf(plainRow(found[0])) : content + eol;
    if (isRespelled) index = found[1];
  }
  return plain;
}

function draft(plainText: string, opened?: RowLayout): RowLayout {
  const text = inPlainGrammar(plainText);
  const eol = lineEndOf(text) === '\r\n' ? '\r\n' : '\n';
  const parts: { name: string; rows: Row[][] }[] = [];
  const seen = new Set<string>();
  let rows: Row[][] = [];
  let copied = 0;
  const idle = (start: number, end: number): Row[] =>
    linesOf(text.slice(start, end).replace(/\r(?!\n)/g, '\n')).map(
      ({ content }) => commentRow(content, eol) ?? blankRow(eol),
    );
  const beside = (start: number, end: number): Row[] =>
    idle(start, end).flatMap((row) => (row.kind === 'comment' ? { ...row, head: row.head.trimStart() } : []));

  const addHeader = ({ start, next }: IniSection): string => {
    const line = text.slice(start, next);
    const length = line.search(/\]\s*(?:[;#]|$)/) + 1;
    const row = newSection(line.slice(0, length), eol);
    rows.push(idle(copied, start), beside(start + length, next), [row]);
    copied = next;
    return row.name as string;
  };
  const addEntry = (entry: IniEntry, path: Path): void => {
    rows.push(idle(copied, entry.start));
    const lines = [entry, ...entry.continuations];
    for (const [index, line] of lines.entries())
      rows.push(beside(line.valueEnd, lines[index + 1]?.start ?? (copied = line.next)));
    rows.push([newRow(path, stringScalar(String(entry.value)), eol, text.slice(entry.start, entry.valueStart))]);
  };

  for (const [index, section] of modern.scan(text).entries()) {
    rows = [];
    const sectionName = index === 0 ? TOP_SECTION : addHeader(section);
    parts.push({ name: sectionName, rows });
    for (const entry of section.entries) {
      const path = [sectionName, entry.name];
      if (entry.isItem || seen.has(pathId(path))) throw cannotHold(path, 'a list, or a key given twice', RULES.holder);
      seen.add(pathId(path));
      addEntry(entry, path);
    }
  }
  const ordered = opened?.metadata ? parts.flatMap((part) => part.rows) : gathered(parts);
  return rowsLayoutOf(joinComments([...ordered.flat(), ...idle(copied, text.length)], eol));
}

function sectionIn(intended: Tree, name: string): Tree | undefined {
  const values = childOf(intended, name);
  if (values === undefined || isTree(values)) return values;
  throw cannotHold([name], `a value outside a section. Set ${TOP_SECTION}:${name} instead`, RULES.holder);
}

function edit(opened: RowLayout, changes: readonly Change[]): RowLayout {
  const [intended, { eol }] = [intendedRows(opened, changes, valueOf), opened];
  /** For each section, the names it has and the last rows of it, which new ones join. */
  const sections = new Map<string, { names: Set<string | undefined>; end: Row[] }>();
  const pieces: Row[][] = [[]];
  sections.set(TOP_SECTION, { names: new Set(), end: pieces[0] as Row[] });
  let name = TOP_SECTION;
  for (const row of openedRows(opened, spellComment)) {
    if (row.kind === 'section') name = row.name as string;
    if (row.kind === 'blank' || row.kind === 'comment' || name === PROTO) {
      pieces.push([row]);
      continue;
    }
    const values = sectionIn(intended, name);
    const end = values ? updatedRow(row, values, [name], RULES) : [];
    const names = sections.get(name)?.names ?? new Set();
    sections.set(name, { names: row.kind === 'value' ? names.add(row.name) : names, end });
    pieces.push(end);
  }
  let lastKind = pieces.flat().at(-1)?.kind;
  for (const key of Object.keys(intended)) {
    const { names, end } = sections.get(key) ?? { names: new Set(), end: [newSection(`[${key}]`, eol)] };
    if (!sections.has(key)) {
      pieces.push(lastKind && lastKind !== 'blank' ? [blankRow(eol)] : [], end);
      lastKind = 'value';
    }
    for (const [child, value] of Object.entries(sectionIn(intended, key) ?? {})) {
      if (!names.has(child)) end.push(newRow([key, child], scalarAt([key, child], value, RULES), eol));
    }
  }
  return rowsLayoutOf(pieces.flat());
}

function plainRow(row: Row): Row {
  if (row.kind !== 'value' || !row.scalar) return row;
  const [name, comment] = [row.name as string, row.tail.trimEnd()];
  const spelled = spellPlainName(modern, [name], false);
  const text = String(valueOf(row.scalar));
  const spelling = spellPlainValue(modern, fromText(text), '', comment && ` ${comment}`);
  const body = spelling !== undefined && FENCE.test(spelling) ? JSON.stringify(text) : spelling;
  if (body === undefined) throw cannotHold([name], 'this value', 'a plain INI file');
  const head = row.head.replace(/=[ \t]*$/, '').trim() === spelled ? row.head : `${spelled} = `;
  return { ...row, head, body, tail: /^[#;]/.test(row.tail) ? ` ${row.tail}` : row.tail };
}

export const iniSyntax: Syntax<RowLayout> = {
  textual: true,
  read: (text) => rowsLayoutOf(readRows(text)),
  draft,
  edit,
  valueOf,
  spell: spellRowValue,
  reveal(opened) {
    const rows = openedRows(opened, spellComment);
    if (rows.at(-1)?.kind === 'blank') rows.pop();
    return rows.map((row) => textOf(plainRow(row))).join('');
  },
  attach({ text, rows, eol }, data, kept) {
    // sops 3.13.0 and 3.13.1 do not read `\n` here, and every version reads real line breaks between `"""`.
    const fields = (): string[] =>
      flatten(data).map(
        ([name, value]) =>
          `${spellRowName(name) ?? name} = ${spellRowValue(stringScalar(value)).replaceAll('\n', eol)}`,
      );
    const block = kept?.block ?? [`[${METADATA_KEY}]`, ...fields(), ''].join(eol);
    const gap = rows.length > 0 && rows.at(-1)?.kind !== 'blank' ? eol : '';
    return { start: text.length, end: text.length, text: gap + block };
  },
};
