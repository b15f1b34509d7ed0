// Reads a file by the rules of the program that owns it.
import type { Path } from '../../../types/tree';
import { pathId } from '../../tree/path';
import { MAX_DEPTH, tooDeep } from '../../tree/values';
import { errorAt, hintFor, lineBudget, lineFrom, LINE_COST, skipBlanks, type Line } from '../lines';
import { entryNamed, refuseInvisible, spendOnIniLine, topSection, treeOfSections } from './model';
import type { Dialect, IniEntry, IniSection, Owner } from './model';
import { fromWord } from './owned-values';

const DOTTED_WORDS = /^\w+(?:\.\w+)+$/;

function readEntry(owner: Owner, text: string, line: Line, nameStart: number): IniEntry {
  const content = text.slice(nameStart, line.end);
  const name = owner.name.exec(content)?.[0].trimEnd() ?? '';
  const after = skipBlanks(text, nameStart + name.length);
  const hasValue = after < line.end && owner.separators.includes(text.charAt(after));
  if (name === '' || (!hasValue && after < line.end && !/[#;]/.test(text.charAt(after)))) {
    throw errorAt(text, nameStart, hintFor(content) ?? `this is not a key of ${owner.holder}. Write name = value`);
  }
  if (!hasValue && /^(?:<{7}|>{7})/.test(name)) throw errorAt(text, nameStart, hintFor(content) as string);
  const entry = entryNamed(name, line, nameStart, nameStart + name.length);
  if (owner.lists !== 'brackets') [entry.name, entry.isItem] = [name, false];
  if (!hasValue) return entry;
  const valueStart = skipBlanks(text, after + 1);
  const { value, end, continuations = [] } = owner.value(text, valueStart, line, nameStart - line.start);
  return { ...entry, value, valueStart, valueEnd: end, continuations, next: lineFrom(text, end).next };
}

/** Gives the names that the owner takes for one the spelling that came first. */
function firstSpellings(): (id: string, name: string) => string {
  const spellings = new Map<string, string>();
  return (id, name) => spellings.get(id) ?? (spellings.set(id, name) && name);
}

/** Each section has a path of one name, which is its whole header. */
function scanFlat(owner: Owner, text: string): IniSection[] {
  let section = topSection();
  const [sections, budget, sectionNamed, keyNamed] = [[section], lineBudget(text), firstSpellings(), firstSpellings()];
  for (let start = 0, commentStart = 0; start < text.length;) {
    const line = lineFrom(text, start);
    const first = skipBlanks(text, start);
    const content = text.slice(first, line.end);
    start = line.next;
    if (/^[;#]/.test(content)) continue;
    if (content !== '') spendOnIniLine(budget, content);
    if (content.startsWith('[')) {
      const header = owner.header(content);
      if (!header) throw errorAt(text, first, `this is not a section header of ${owner.holder}. Write [name]`);
      refuseInvisible(text, first, first + content.indexOf(']'));
      if (/^\s*[^\s;#]/.test(content.slice(header.length))) start = first + header.length;
      const path = [sectionNamed(owner.sectionId?.(header.name) ?? header.name, header.name)];
      sections.push((section = { path, start: line.start, next: start, commentStart, isQuoted: false, entries: [] }));
    } else if (content !== '' && !owner.directive?.test(content)) {
      refuseInvisible(text, first, first + content.search(/[=:]|$/));
      const entry = readEntry(owner, text, line, first);
      if (owner.keyId) entry.name = keyNamed(pathId([...section.path, owner.keyId(entry.name)]), entry.name);
      budget.spend(entry.continuations.length * LINE_COST);
      section.entries.push(entry);
      start = (entry.continuations.at(-1) ?? entry).next;
    }
    commentStart = start;
  }
  return sections;
}

function nestedPath({ nests }: Owner, name: string): Path {
  const dot = name.indexOf('.');
  if (nests === 'subsections' && dot !== -1) return [name.slice(0, dot), name.slice(dot + 1)];
  return nests === 'dots' && DOTTED_WORDS.test(name) ? name.split('.') : [name];
}

/** The `name = value` lines under a key of an AWS file, if that is what `text` is. */
export function blockIn(text: string): [name: string, value: string, line: string][] | undefined {
  const lines = text.split('\n').filter((line) => line !== '');
  if (!text.startsWith('\n') || !lines.every((line) => line.includes('='))) return undefined;
  return lines.map((line) => [line.slice(0, line.indexOf('=')).trim(), line.slice(line.indexOf('=') + 1).trim(), line]);
}

/** A value as a program gets it. One that starts on the line under its key starts there. */
export function presented(owner: Owner, value: unknown): unknown {
  if (owner.lists !== 'lines' || typeof value !== 'string') return value;
  const block = owner.nests === 'blocks' && blockIn(value);
  return block ? Object.fromEntries(block.map(([name, text]) => [name, fromWord(text)])) : value.replace(/^\n+/, '');
}

/** A section that would lie where a key is keeps its whole header as its name. */
function scanNested(owner: Owner, text: string): IniSection[] {
  const sections = scanFlat(owner, text);
  const keys = new Map<string, Set<string>>();
  for (const { path, entries } of sections) {
    const names = keys.get(path[0] ?? '') ?? new Set();
    keys.set(path[0] ?? '', names);
    for (const entry of entries) {
      names.add(entry.name);
      entry.value = presented(owner, entry.value);
    }
  }
  const headNamed = firstSpellings();
  for (const section of sections.slice(1)) {
    const [head = '', ...rest] = nestedPath(owner, section.path[0] as string);
    const path = [headNamed(owner.sectionId?.(head) ?? head, head), ...rest];
    if (rest.length > MAX_DEPTH) throw tooDeep();
    if (!path.some((name, depth) => keys.get(path.slice(0, depth).join('.'))?.has(name))) section.path = path;
  }
  return sections;
}

function dialectFrom(owner: Owner, scan: (owner: Owner, text: string) => IniSection[]): Dialect {
  return {
    owner,
    scan: (text) => scan(owner, text),
    parse: (text) => treeOfSections(scan(owner, text), text),
    repeatsMakeLists: true,
  };
}

/** The file as a program gets it. */
export const ownedDialect = (owner: Owner): Dialect => dialectFrom(owner, scanNested);
/** The file as its owner sees it: sections of keys, and nothing deeper. Edits are made and checked in this view. */
export const flatDialect = (owner: Owner): Dialect => dialectFrom(owner, scanFlat);
