import type { Path, Tree } from '../../../types/tree';
import type { Assignment, Line, Lines, ValueLines } from '../lines';
import type { Budget } from '../../tree/budget';
import { childOf } from '../../tree/equal';
import { isTree, MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import { errorAt, LINE_COST, skipBlanks } from '../lines';

/** One line of a value that goes on over indented lines. */
export interface Continuation extends ValueLines {
  value: string;
}

export interface IniEntry extends Assignment {
  value: unknown;
  /** Written `name[]`. */
  isItem: boolean;
  /** The lines that follow the name's own. */
  continuations: Continuation[];
}

/** A header and the keys under it. The first section of every text is the one before any header, with no path. */
export interface IniSection extends Lines {
  path: Path;
  /** Where the comments directly above the header start. */
  commentStart: number;
  /** Written `[name "subsection"]`. */
  isQuoted: boolean;
  entries: IniEntry[];
}

export interface HeaderReading {
  name: string;
  /** How much of the line the header takes. */
  length: number;
}

interface ValueReading {
  value: string | boolean | null;
  /** Where its text ends, which may be on a later line. */
  end: number;
  /** Further lines that may have comments between them. */
  continuations?: Continuation[];
}

/** Reads the value that starts at `start` of `line`, whose key is indented by `depth`. */
export type ValueReader = (text: string, start: number, line: Line, depth: number) => ValueReading;

/** The rules of a program that owns INI files. */
export interface Owner {
  /** Names the file in an error. */
  holder: string;
  header: (content: string) => HeaderReading | undefined;
  /** Matches the name at the start of a line. */
  name: RegExp;
  /** What may stand between a name and its value. */
  separators: string;
  /** For a file that has no key to follow. */
  firstSeparator?: string;
  value: ValueReader;
  /** The ways to write `text` in place of `old`, best first. The first that reads back is used. */
  spellings: (text: string, old: string) => (string | false)[];
  /** A list is a repeated key, `name[]` keys, or one item a line. */
  lists?: 'repeats' | 'brackets' | 'lines';
  /** What lies within a section: `[a "b"]`, `[a.b]`, or `name = value` lines under a key. */
  nests?: 'subsections' | 'dots' | 'blocks';
  /** Gives one text for all the spellings that the owner takes for one key, or for one section. */
  keyId?: (name: string) => string;
  sectionId?: (name: string) => string;
  /** Lines that belong to the file, and to no section. */
  directive?: RegExp;
  /** Two sections of one name are two things, as `[Route]` is, so no key may pass from one to the other. */
  keepsSectionsApart?: boolean;
  /** Keys may stand before the first header. */
  hasTopKeys?: boolean;
}

/** One way of reading INI. */
export interface Dialect {
  parse(text: string): Tree;
  scan(text: string): IniSection[];
  /** A repeated key is a list, rather than its last value. */
  repeatsMakeLists: boolean;
  /** `"true"`, `"false"` and `"null"` are text. */
  quotesWords?: boolean;
  owner?: Owner;
}

export function topSection(): IniSection {
  return { path: [], start: 0, next: 0, commentStart: 0, isQuoted: false, entries: [] };
}

/** `true`, `false` and `null` are the only text that INI converts. */
export function fromText(text: string): string | boolean | null {
  if (text === 'null') return null;
  return text === 'true' || text === 'false' ? text === 'true' : text;
}

/** Dots nest, unless they follow a backslash. */
export function splitSectionName(name: string): string[] {
  return name.split(/(?<!\\)\./).map((part) => part.replaceAll('\\.', '.'));
}

/** The entry of a line that has only a name, which reads as `true`. A caller that finds a value fills it in. */
export function entryNamed(written: string, { start, next }: Lines, nameStart: number, nameEnd: number): IniEntry {
  const isItem = written.length > 2 && written.endsWith('[]');
  const [name, valueStart, valueEnd] = [isItem ? written.slice(0, -2) : written, nameEnd, nameEnd];
  return { name, isItem, value: true, start, next, nameStart, nameEnd, valueStart, valueEnd, continuations: [] };
}

/** Where the last line of an entry or a section ends. */
export function endOf(part: IniEntry | IniSection): number {
  const last = 'entries' in part ? part.entries.at(-1) : part;
  return (last?.continuations.at(-1) ?? last ?? part).next;
}

/** What a text holds at one path. */
export interface IniPlace {
  children?: Map<string, IniPlace>;
  entries: IniEntry[];
  /** The headers that name exactly this path. */
  sections: IniSection[];
  /** The first and last header at or under this path. */
  first?: IniSection;
  last?: IniSection;
}

function childPlace(parent: IniPlace, name: string): IniPlace {
  const children = (parent.children ??= new Map<string, IniPlace>());
  let child = children.get(name);
  if (!child) children.set(name, (child = { entries: [], sections: [] }));
  return child;
}

/** Arranges the lines of a text as its tree is arranged. */
export function iniLayoutOf(sections: readonly IniSection[]): IniPlace {
  const root: IniPlace = { entries: [], sections: [] };
  for (const section of sections) {
    let place = root;
    for (const name of section.path) {
      place = childPlace(place, name);
      place.first ??= section;
      place.last = section;
    }
    place.sections.push(section);
    for (const entry of section.entries) childPlace(place, entry.name).entries.push(entry);
  }
  return root;
}

export function placeAt(root: IniPlace, path: Path): IniPlace | undefined {
  return path.reduce<IniPlace | undefined>((place, name) => place?.children?.get(name), root);
}

/** Each dot in a header opens one more section. */
export function spendOnIniLine(budget: Budget, content: string): void {
  budget.spend(LINE_COST);
  if (content.startsWith('[')) budget.spendOnEach(content, '[.', LINE_COST);
}

const CLASH = 'a key and a section have the same name, and only one can be kept. Rename one of them';

function treeOfSection(root: Tree, section: IniSection, text: string): Tree {
  if (section.path.length > MAX_DEPTH) throw tooDeep();
  let node = root;
  for (const name of section.path) {
    if (!Object.hasOwn(node, name)) node[name] = {};
    const child = node[name];
    if (!isTree(child)) throw errorAt(text, skipBlanks(text, section.start), CLASH);
    node = child;
  }
  return node;
}

/** A repeated key is a list. */
export function treeOfSections(sections: readonly IniSection[], text: string): Tree {
  const root: Tree = {};
  for (const section of sections) {
    if (section.path.includes(PROTO)) continue;
    const node = treeOfSection(root, section, text);
    for (const { name, value, isItem, nameStart } of section.entries) {
      if (name === PROTO) continue;
      const earlier = childOf(node, name);
      if (earlier === undefined) node[name] = isItem ? [value] : value;
      else if (Array.isArray(earlier)) earlier.push(value);
      else if (isTree(earlier)) throw errorAt(text, nameStart, CLASH);
      else node[name] = [earlier, value];
    }
  }
  return root;
}

/** Joiners are part of some scripts, so they count only beside ASCII. */
const INVISIBLE =
  /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069]|\S[\u00a0\ufeff]\S|[ -~][\u200c\u200d]|^[\u200c\u200d]/;

/** Such characters come from pasting, and make a name that nobody can ask for. */
export function refuseInvisible(text: string, start: number, end: number): void {
  const at = text.slice(start, end).search(INVISIBLE);
  if (at !== -1) throw errorAt(text, start + at, 'this name has an invisible character in it. Type the name again');
}
