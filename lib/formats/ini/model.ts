import type { Path, Tree } from '../../../types/tree';
import type { Assignment, Lines, ValueLines } from '../lines';
import type { Budget } from '../../tree/budget';
import { LINE_COST } from '../lines';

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

/** One way of reading INI. */
export interface Dialect {
  parse(text: string): Tree;
  scan(text: string): IniSection[];
  /** A repeated key is a list, rather than its last value. */
  repeatsMakeLists: boolean;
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
