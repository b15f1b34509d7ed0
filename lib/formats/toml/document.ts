import type { Position, Tree } from '../../../types/tree';
import { syntaxError } from '../../errors';
import { isBeyondNumbers } from '../../tree/numbers';
import { MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import { asRead } from '../storable';
import { blocksOf, type KeySyntax, type PairSyntax, type SectionSyntax, type ValueSyntax } from './syntax';

/** What stands to the right of `=`, or in an array. */
export interface TomlNode {
  start: number;
  end: number;
  value: unknown;
  /** The items of an array, or the pairs of an inline table. */
  items?: Pair[];
  table?: Table;
}

/** `key = value`. An array's item is a pair with no keys. */
export interface Pair {
  kind: 'pair';
  start: number;
  keys: readonly string[];
  keyEnd: number;
  node: TomlNode;
}

/** A header and the pairs under it. */
export interface TomlSection {
  start: number;
  headerEnd: number;
  pairs: Pair[];
}

export interface Table {
  kind: 'table';
  /** `whole` has a header or braces, or is the root. `implied` is only named in the headers of others. */
  origin: 'whole' | 'dotted' | 'implied';
  start: number;
  depth: number;
  value: Tree;
  children: Map<string, Member>;
  section?: TomlSection;
  /** The last pair written in this table, or through it by a dotted key. */
  lastPair?: Pair;
  /** The first and last sections of this table and those inside it. */
  first?: TomlSection;
  last?: TomlSection;
}

/** The tables under `[[name]]` headers. */
export interface TableList {
  kind: 'list';
  start: number;
  value: Tree[];
  tables: Table[];
}

export type Member = Pair | Table | TableList;

export interface TomlText {
  root: Table;
  sections: TomlSection[];
}

export function tomlValueOf(member: Member): unknown {
  return member.kind === 'pair' ? member.node.value : member.value;
}

function newTable(origin: Table['origin'], start: number, depth: number): Table {
  if (depth > MAX_DEPTH) throw tooDeep();
  return { kind: 'table', origin, start, depth, value: {}, children: new Map() };
}

function addChild<Child extends Member>(parent: Table, name: string, child: Child): Child {
  parent.children.set(name, child);
  if (name !== PROTO) parent.value[name] = tomlValueOf(child);
  return child;
}

/** The member called `name`, which is made a new table if there is none. */
function memberOrTable(parent: Table, name: string, origin: Table['origin'], start: number): Member {
  return parent.children.get(name) ?? addChild(parent, name, newTable(origin, start, parent.depth + 1));
}

function definedTwice({ loc: { start } }: KeySyntax): Error {
  const position = { line: start.line, column: start.column + 1 };
  return syntaxError('this key or table is already defined: remove one, or join the two', position);
}

/** Dates and times stay as written: a Date would give them a zone they lack, or lose the one they have. */
function scalarOf({ type, raw, value }: Extract<ValueSyntax, { raw: string }>): unknown {
  if (type === 'DateTime' || (type === 'Float' && isBeyondNumbers(raw.replaceAll('_', '')))) return raw;
  return type === 'Integer' && !Number.isSafeInteger(value) ? asRead(BigInt(raw.replaceAll('_', ''))) : value;
}

class Reader {
  readonly root = newTable('whole', 0, 1);
  readonly sections: TomlSection[] = [];
  readonly #lineStarts: number[];

  constructor(text: string) {
    this.#lineStarts = [text.startsWith('\ufeff') ? 1 : 0];
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.#lineStarts.push(at + 1);
  }

  addPair(owner: Table, { key, value }: PairSyntax): Pair {
    const [start, keyEnd, keys] = [this.#offset(key.loc.start), this.#offset(key.loc.end), key.value];
    const pair: Pair = { kind: 'pair', start, keys, keyEnd, node: this.#node(value, owner.depth + keys.length) };
    let table = owner;
    table.lastPair = pair;
    for (const name of keys.slice(0, -1)) {
      const child = memberOrTable(table, name, 'dotted', start);
      if (child.kind !== 'table' || child.origin === 'whole') throw definedTwice(key);
      table = Object.assign(child, { origin: 'dotted', lastPair: pair } as const);
    }
    if (table.children.has(keys.at(-1) as string)) throw definedTwice(key);
    return addChild(table, keys.at(-1) as string, pair);
  }

  addSection({ type, key: { loc, item: key }, items }: SectionSyntax): void {
    const section: TomlSection = { start: this.#offset(loc.start), headerEnd: this.#offset(loc.end), pairs: [] };
    const enter = (table: Table): Table => Object.assign(table, { first: table.first ?? section, last: section });
    let parent = enter(this.root);
    for (const name of key.value.slice(0, -1)) {
      const child = memberOrTable(parent, name, 'implied', section.start);
      if (child.kind === 'pair') throw definedTwice(key);
      parent = enter(child.kind === 'list' ? (child.tables.at(-1) as Table) : child);
    }
    const table = enter((type === 'Table' ? openTable : openListItem)(parent, key, section.start));
    Object.assign(table, { origin: 'whole', start: section.start, section });
    for (const row of items) if (row.type === 'KeyValue') section.pairs.push(this.addPair(table, row));
    this.sections.push(section);
  }

  #offset({ line, column }: Position): number {
    return (this.#lineStarts[line - 1] as number) + column;
  }

  #node(syntax: ValueSyntax, depth: number): TomlNode {
    const [start, end] = [this.#offset(syntax.loc.start), this.#offset(syntax.loc.end)];
    if (syntax.type === 'InlineTable') {
      const table = newTable('whole', start, depth);
      const items = syntax.items.map(({ item }) => this.addPair(table, item));
      return { start, end, value: table.value, table, items };
    }
    if (syntax.type !== 'InlineArray') return { start, end, value: scalarOf(syntax) };
    if (depth > MAX_DEPTH) throw tooDeep();
    const items = syntax.items.map(({ item }): Pair => {
      const node = this.#node(item, depth + 1);
      return { kind: 'pair', start: node.start, keys: [], keyEnd: node.start, node };
    });
    return { start, end, value: items.map(tomlValueOf), items };
  }
}

function openTable(parent: Table, key: KeySyntax, start: number): Table {
  const table = memberOrTable(parent, key.value.at(-1) as string, 'implied', start);
  if (table.kind !== 'table' || table.origin !== 'implied') throw definedTwice(key);
  return table;
}

function openListItem(parent: Table, key: KeySyntax, start: number): Table {
  const name = key.value.at(-1) as string;
  const list =
    parent.children.get(name) ?? addChild<TableList>(parent, name, { kind: 'list', start, value: [], tables: [] });
  if (list.kind !== 'list') throw definedTwice(key);
  const table = newTable('whole', start, parent.depth + 2);
  list.tables.push(table);
  list.value.push(table.value);
  return table;
}

/** The values in `text`, each with where it is written. */
export function readToml(text: string): TomlText {
  const reader = new Reader(text);
  for (const block of blocksOf(text)) {
    if (block.type === 'KeyValue') reader.addPair(reader.root, block);
    else if (block.type !== 'Comment') reader.addSection(block);
  }
  return { root: reader.root, sections: reader.sections };
}

/** The keys or items of a member, by name. */
export function membersIn(member: Member): (readonly [string, Member])[] {
  const table = member.kind === 'pair' ? member.node.table : member;
  if (table?.kind === 'table') return [...table.children].filter(([name]) => name !== PROTO);
  const items = member.kind === 'pair' ? member.node.items : table?.tables;
  return (items ?? []).map((item, index) => [`${index}`, item]);
}
