import type { Change, Path, Tree } from '../../../types/tree';
import { childOf, isEqual, namesOfBoth } from '../../tree/equal';
import { isObject, isTree, namesOf } from '../../tree/values';
import { intendedFlatTree, spliceLines } from '../lines';
import type { Splice } from '../splice';
import { cannotHold, type Storable } from '../storable';
import { verifyEdit } from '../verify';
import { Flattener } from './flatten';
import { endOf, fromText, iniLayoutOf, type Dialect, type IniEntry, type IniPlace, type IniSection } from './model';
import { flatDialect } from './owned';
import { INI_FILE, spellHeader } from './spell';
import { EntryWriter } from './writer';

function asRead(dialect: Dialect, value: Storable): unknown {
  if (typeof value === 'string' && (dialect.quotesWords || dialect.owner)) return value;
  if (typeof value !== 'object' || value === null) return fromText(`${value}`);
  if (Array.isArray(value)) return value.map((item) => asRead(dialect, item));
  return Object.fromEntries(Object.entries(value).map(([name, child]) => [name, asRead(dialect, child)]));
}

function checkList(value: unknown, path: Path): void {
  if (!Array.isArray(value)) return;
  if (value.length === 0) throw cannotHold(path, 'an empty list', INI_FILE);
  const index = value.findIndex((item) => isObject(item) || item === undefined);
  if (index !== -1) throw cannotHold([...path, `${index}`], 'a list of anything but single values', INI_FILE);
}

const hasValue = (entry: IniEntry): boolean => entry.valueStart > entry.nameEnd;

/** Whether some key is repeated with no `[]`. */
function repeatsNames({ entries }: IniSection): boolean {
  const names = entries.filter((entry) => !entry.isItem).map((entry) => entry.name);
  return new Set(names).size < names.length;
}

/** Walks the old and the intended tree together, and decides where each difference is written. */
class Planner {
  readonly #dialect: Dialect;
  readonly #text: string;
  readonly #eol: string;
  readonly #sections: IniSection[];
  readonly #writer: EntryWriter;
  /** The key whose style a new section follows. */
  readonly #model: IniEntry | undefined;
  readonly #quotesSubsections: boolean;
  /** What goes between two sections. */
  readonly #gap: string;
  /** Inserted last, so that they follow any key that is added at the same place. */
  readonly #newSections: [offset: number, text: string, comesBefore: boolean][] = [];
  #startsWithNewKeys = false;

  constructor(dialect: Dialect, text: string, eol: string) {
    const sections = dialect.scan(text);
    [this.#dialect, this.#text, this.#eol, this.#sections] = [dialect, text, eol, sections];
    this.#quotesSubsections = sections.some((section) => section.isQuoted);
    const repeats = dialect.repeatsMakeLists && (this.#quotesSubsections || sections.some(repeatsNames));
    this.#writer = new EntryWriter(dialect, text, eol, sections, repeats);
    this.#model = sections.flatMap((section) => section.entries).findLast(hasValue);
    const isDense = sections.length > 2 && !sections.some(({ commentStart }) => this.#followsBlankLine(commentStart));
    this.#gap = isDense ? '' : eol;
  }

  plan(before: Tree, intended: Tree): Splice[] {
    this.#visit([], iniLayoutOf(this.#sections), before, intended);
    let previous = this.#startsWithNewKeys ? 0 : -1;
    for (const [offset, lines, comesBefore] of this.#newSections) {
      const isApart = offset !== previous && (offset === 0 || this.#followsBlankLine(offset));
      this.#writer.insert(offset, comesBefore ? lines + this.#gap : (isApart ? '' : this.#gap) + lines);
      previous = offset;
    }
    return this.#writer.splices;
  }

  #followsBlankLine(offset: number): boolean {
    return /(?:\n\r?\n|\r\r)$/.test(this.#text.slice(Math.max(0, offset - 3), offset));
  }

  /** `relative` is the last section that shares a parent with this path. */
  #visit(path: Path, place: IniPlace | undefined, before: Tree, intended: Tree, relative?: IniSection): void {
    const added: string[] = [];
    const subsections: [string, IniPlace | undefined, Tree][] = [];
    for (const name of namesOfBoth(intended, before)) {
      const [old, value] = [childOf(before, name), childOf(intended, name)];
      const hasKeys = isTree(value) && namesOf(value).length > 0;
      if (old === value || (!hasKeys && isEqual(old, value))) continue;
      const child = place?.children?.get(name);
      const isKey = child !== undefined && child.entries.length > 0;
      if (isKey && isEqual(old, value)) continue;
      checkList(value, [...path, name]);
      if (isTree(value) && isTree(old) && !isKey) subsections.push([name, child, old]);
      else if (isKey && value !== undefined && !isTree(value) && !child.first) {
        this.#writer.update([...path, name], child.entries, old, value);
      } else {
        if (child) this.#remove(child);
        if (isTree(value)) subsections.push([name, undefined, {}]);
        else if (value !== undefined) added.push(name);
      }
    }
    const section = place?.sections.findLast(({ entries }) => entries.length > 0) ?? place?.sections.at(-1);
    const model = section?.entries.findLast(hasValue) ?? this.#model ?? section?.entries.at(-1);
    const lines = added.map((name) => this.#writer.linesFor([...path, name], intended[name], model)).join('');
    if (section) this.#addKeys(section, lines);
    else if (lines !== '' || namesOf(intended).length === 0) this.#addSection(path, lines, place?.first, relative);
    for (const [name, child, old] of subsections) {
      this.#visit([...path, name], child, old, intended[name] as Tree, place?.last ?? relative);
    }
  }

  #remove(place: IniPlace): void {
    for (const lines of place.entries) this.#writer.remove(lines);
    for (const lines of place.sections) this.#writer.remove(lines);
    for (const child of place.children?.values() ?? []) this.#remove(child);
  }

  #addKeys(section: IniSection, lines: string): void {
    if (lines === '') return;
    if (section.path.length > 0 || section.entries.length > 0) this.#writer.insert(endOf(section), lines);
    else if (this.#sections[1]) this.#addAbove(this.#sections[1], lines);
    else {
      this.#writer.insert(this.#text.length, lines);
      this.#startsWithNewKeys = true;
    }
  }

  /** Adds keys above a section. If a removal left a needless blank line there, it serves as the gap below them. */
  #addAbove({ commentStart }: IniSection, lines: string): void {
    const spare = commentStart - this.#eol.length;
    const hasSpare = this.#text.startsWith(this.#eol, spare) && (spare === 0 || this.#followsBlankLine(spare));
    this.#writer.insert(hasSpare ? spare : commentStart, hasSpare ? lines : lines + this.#gap);
  }

  /** A section goes before its own subsections, which the classic reading would otherwise lose. */
  #addSection(path: Path, lines: string, firstChild: IniSection | undefined, relative: IniSection | undefined): void {
    const header = spellHeader(this.#dialect, path, this.#quotesSubsections && path.length === 2);
    const end = relative && relative !== this.#sections.at(-1) ? endOf(relative) : this.#text.length;
    this.#newSections.push([firstChild?.commentStart ?? end, header + this.#eol + lines, firstChild !== undefined]);
  }
}

function rewrite(dialect: Dialect, text: string, before: Tree, intended: Tree, changes: readonly Change[]): string {
  const edited = spliceLines(text, (ended, eol) => new Planner(dialect, ended, eol).plan(before, intended));
  verifyEdit(intended, () => dialect.parse(edited), changes, dialect.owner?.holder ?? INI_FILE);
  return edited;
}

export function editIni(dialect: Dialect, text: string, changes: readonly Change[]): string {
  const [{ owner }, before] = [dialect, dialect.parse(text)];
  const intended = intendedFlatTree(before, changes, owner?.holder ?? INI_FILE, (value) => asRead(dialect, value));
  if (!owner) return rewrite(dialect, text, before, intended, changes);
  const flat = flatDialect(owner);
  const old = flat.parse(text);
  return rewrite(flat, text, old, new Flattener(flat, owner, old).flatten(before, intended), changes);
}
