// All of TOML that needs positions. An edit rewrites only the pairs and sections that change.
import type { Locator, MovedValue } from '../../../types/format';
import type { Change, Path } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { childOf, isEqual } from '../../tree/equal';
import { PROTO } from '../../tree/values';
import { alignItems, withoutMoves } from '../align';
import { arrayEntries, rewriteList, type BracketEntry, type Spot } from '../brackets';
import { locatorOver } from '../positions';
import { lineEndOf } from '../splice';
import { asRead, cannotHold, type Storable } from '../storable';
import { intendedTree, verifyEdit } from '../verify';
import { carryToml } from './carry';
import { membersIn, readToml, tomlValueOf } from './document';
import type { Member, Pair, Table, TableList, TomlNode, TomlSection, TomlText } from './document';
import { TomlLines } from './lines';
import { inside, isTable, isTableList, itemOf, writeKey } from './write';
import { writeLike, writeMember, writePair, writeSections, writeTomlValue } from './write';
import type { Address, StorableTable } from './write';

/** Whether `table` can hold `value` as it is written. One with no header or braces would vanish with its last key. */
function canStay(table: Table, value: unknown): value is StorableTable {
  return isTable(value) && (table.origin === 'whole' || Object.keys(value).length > 0);
}

function tableEntries(lines: TomlLines, inline: TomlNode, value: StorableTable, path: Path): BracketEntry[] {
  const { text, style } = lines;
  const added: BracketEntry[] = [];
  const staying = new Set<Pair>();
  const visit = ({ children }: Table, wanted: StorableTable, prefix: Path): void => {
    for (const [name, child] of Object.entries(wanted)) {
      const [old, keys] = [children.get(name), [...prefix, name]];
      if (old?.kind === 'pair') staying.add(old);
      else if (old?.kind === 'table' && (canStay(old, child) || isEqual(tomlValueOf(old), child)))
        visit(old, child as StorableTable, keys);
      else added.push({ old: undefined, write: () => writePair(keys, child, [...path, ...keys], style) });
    }
  };
  visit(inline.table as Table, value, []);
  const kept = (inline.items ?? []).flatMap((pair, old): BracketEntry[] => {
    const { start, keys, node } = pair;
    if (keys.includes(PROTO)) return [{ old, write: () => text.slice(start, node.end) }];
    const write = (spot: Spot): string =>
      text.slice(start, node.start) +
      rewriteValue(lines, node, readAt(value, keys) as Storable, [...path, ...keys], spot);
    return staying.has(pair) ? [{ old, write }] : [];
  });
  return [...kept, ...added];
}

/** The text for `value` that differs least from that of `node`. With no node it is written afresh. */
function rewriteValue(lines: TomlLines, node: TomlNode | undefined, value: Storable, path: Path, spot: Spot): string {
  const { text, style } = lines;
  if (!node) return writeTomlValue(value, path, style);
  const { items = [], table } = node;
  const oldText = text.slice(node.start, node.end);
  if (isEqual(node.value, value)) return oldText;
  let entries: BracketEntry[];
  if (Array.isArray(node.value) && Array.isArray(value))
    entries = arrayEntries<TomlNode>(node, value, path, (...item) => rewriteValue(lines, ...item));
  else if (table && isTable(value)) entries = tableEntries(lines, node, value, path);
  else return writeLike(oldText, value, path, style);
  const listStyle = { eol: style.eol, step: style.indent || '  ', space: ' ', padding: table ? ' ' : '' };
  return rewriteList(text, { ...node, items }, entries, { ...spot, spread: false }, listStyle);
}

/** `dotted` is the part of a table's name that each of its keys repeats. */
type Place = Address & { dotted: readonly string[] };

function sectionsOf(member: Member): TomlSection[] {
  if (member.kind === 'pair') return [];
  if (member.kind === 'list') return member.tables.flatMap(sectionsOf);
  const below = [...member.children.values()].flatMap(sectionsOf);
  return member.section ? [member.section, ...below] : below;
}

function removeDottedPairs(lines: TomlLines, member: Member): void {
  if (member.kind === 'pair') lines.removePair(member);
  else if (member.kind === 'table' && member.origin === 'dotted')
    for (const child of member.children.values()) removeDottedPairs(lines, child);
}

function remove(lines: TomlLines, member: Member): void {
  removeDottedPairs(lines, member);
  for (const section of sectionsOf(member)) lines.removeSection(section);
}

/** Indents new sections as `sibling` is. Each of their values is on one line. */
function indentedLike(lines: TomlLines, sibling: TomlSection | undefined, sections: string[]): string[] {
  if (!sibling) return sections;
  const [header, pair] = [sibling, sibling.pairs[0]].map((part) => part && lines.indentAt(part.start));
  const indent = (line: string, index: number): string =>
    line && (index === 0 ? header : (pair ?? lines.style.indent)) + line.trimStart();
  return sections.map((section) => section.split('\n').map(indent).join('\n'));
}

function add(lines: TomlLines, table: Table, added: readonly [string, Storable][], at: Place): void {
  const { lastPair, origin } = table;
  const style = lastPair
    ? lines.styleBeside(lastPair)
    : { ...lines.style, ...(at.path.length === 0 && { indent: '' }) };
  const members = [...table.children.values()];
  const hasHeaders = at.path.length === 0 ? table.last !== undefined : table.last !== table.section;
  const usesBraces = !hasHeaders && members.some((member) => member.kind === 'pair' && member.node.table);
  let pairs = '';
  const sections: string[][] = [];
  for (const [name, value] of added) {
    const below = inside(at, name);
    if (origin !== 'dotted' && !usesBraces && (isTable(value) || isTableList(value)))
      sections.push(writeMember(value, below, lines.style));
    else pairs += style.indent + writePair([...at.dotted, name], value, below.path, style) + style.eol;
  }
  if (pairs !== '' && origin === 'implied')
    lines.addBefore(table.first as TomlSection, [`[${writeKey(at.header, at.path)}]${style.eol}${pairs}`]);
  else if (pairs !== '') lines.addPairs(pairs, lastPair, table.section);
  const sibling = members.findLast((member): member is Table => member.kind === 'table' && !!member.section)?.section;
  if (sections.length > 0) lines.addAfter(table.last, indentedLike(lines, sibling, sections.flat()));
}

function editList(lines: TomlLines, { tables, value: old }: TableList, value: StorableTable[], at: Address): void {
  const sources = alignItems(old, value, { moves: lines.mayMove });
  const staying = withoutMoves(sources);
  // New leading items go before the first table that stays, since one that goes takes the blank lines above it.
  const first = tables[staying.find((old) => old !== undefined) ?? 0] as Table;
  let previous: Table | undefined;
  for (const [index, item] of value.entries()) {
    const table = tables[sources[index] ?? -1];
    if (table && staying[index] !== undefined) {
      editTable(lines, (previous = table), item, { ...itemOf(at, index), dotted: [] });
      continue;
    }
    if (table && !isEqual(table.value, item)) lines.needsAnotherPass = true;
    const sections = table
      ? sectionsOf(table)
          .sort((one, other) => one.start - other.start)
          .map((section) => lines.takeSection(section))
      : indentedLike(lines, first.section, writeSections(item, itemOf(at, index), lines.style, true));
    if (previous) lines.addAfter(previous.last, sections);
    else lines.addBefore(first.section as TomlSection, sections);
  }
  const used = new Set(sources);
  for (const [index, table] of tables.entries()) if (!used.has(index)) remove(lines, table);
}

/** False when `member` cannot be made to hold `value` where it stands. */
function editMember(lines: TomlLines, member: Member, value: Storable, at: Place): boolean {
  if (isEqual(tomlValueOf(member), value)) return true;
  if (member.kind === 'pair') {
    const { start, node } = member;
    const spot = { indent: lines.indentAt(start), spread: false };
    lines.replace(node.start, node.end, rewriteValue(lines, node, value, at.path, spot));
  } else if (member.kind === 'list' && isTableList(value)) editList(lines, member, value, at);
  else if (member.kind === 'table' && canStay(member, value)) editTable(lines, member, value, at);
  else return false;
  return true;
}

function editTable(lines: TomlLines, table: Table, value: StorableTable, at: Place): void {
  const done = new Set<string>();
  for (const [name, member] of table.children) {
    if (name === PROTO) continue;
    const child = childOf(value, name) as Storable | undefined;
    const dotted = member.kind === 'table' && member.origin === 'dotted' ? [...at.dotted, name] : [];
    if (child !== undefined && editMember(lines, member, child, { ...inside(at, name), dotted })) done.add(name);
    else remove(lines, member);
  }
  const added = Object.entries(value).filter(([name]) => !done.has(name));
  if (added.length > 0) add(lines, table, added, at);
}

/** Each level of table lists inside table lists may take a pass. */
const MOST_PASSES = 8;

/** A table that both moves and changes is moved as it is, and changed in the next pass. */
function editDocument(text: string, document: TomlText, intended: StorableTable, passes: number): string {
  const lines = new TomlLines(text, document);
  lines.mayMove = passes > 1;
  editTable(lines, document.root, intended, { path: [], header: [], dotted: [] });
  const edited = lines.edited();
  return lines.needsAnotherPass ? editDocument(edited, readToml(edited), intended, passes - 1) : edited;
}

export function editToml(text: string, changes: readonly Change[]): string {
  // A last line with no line end gets one for the edit, so that every line is alike.
  const addedEnd = /[^\n\ufeff]/.test(text.slice(-1)) ? lineEndOf(text) : '';
  const document = readToml(text + addedEnd);
  const intended = intendedTree(document.root.value, changes);
  if (!isTable(intended)) throw cannotHold([], 'anything but a table there', 'TOML');
  const edited = editDocument(text + addedEnd, document, intended, MOST_PASSES);
  const result = addedEnd ? edited.replace(/\r?\n$/, '') : edited;
  verifyEdit(asRead(intended), () => readToml(result).root.value, changes, 'TOML');
  return result;
}

const startOf = (member: Member): number => (member.kind === 'pair' ? member.node : member).start;

export const readFullToml = (text: string): unknown => readToml(text).root.value;

export const locateInToml = (text: string): Locator =>
  locatorOver<Member>(text, readToml(text).root, membersIn, startOf);

export const carryInToml = (move: MovedValue): string => carryToml(move, editToml);
