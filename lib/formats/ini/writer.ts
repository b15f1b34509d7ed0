import type { Path } from '../../../types/tree';
import { lazily } from '../../lazy';
import { alignItems, withoutMoves } from '../align';
import { insertion, lineFrom, removal, replacement, separatorLike, separatorOf, type Lines } from '../lines';
import type { Splice } from '../splice';
import { commentsBetween, commentsOfItems, entryPlaces, type EntryPlace } from './comments';
import { endOf, type Continuation, type Dialect, type IniEntry, type IniSection } from './model';
import { isContinuation, isRepeatedInPhp, spellName, spellValue } from './spell';

/** Which lines of a list stay, go or are added. A new item follows its `anchor`, or comes first when it has none. */
interface ListEdit<Old> {
  kept: [old: Old, value: unknown][];
  removed: Old[];
  added: [anchor: Old | undefined, value: unknown, movedFrom: Old | undefined][];
}

/** Items that stay keep their lines. A new item takes over the line of one that went, and so keeps its comment. */
function planListEdit<Old extends { value: unknown }>(old: readonly Old[], values: readonly unknown[]): ListEdit<Old> {
  const before = old.map(({ value }) => value);
  const origins = alignItems(before, values, { moves: true });
  const [staying, taken] = [withoutMoves(origins), new Set(origins)];
  const [kept, added]: [ListEdit<Old>['kept'], ListEdit<Old>['added']] = [[], []];
  let next = 0;
  for (const [index, value] of values.entries()) {
    const origin = origins[index];
    const source = origin === undefined && next < old.length && !taken.has(next) ? next : staying[index];
    if (source === undefined) added.push([old[next - 1], value, old[origin ?? -1]]);
    else {
      kept.push([old[source] as Old, value]);
      next = source + 1;
    }
  }
  const stays = new Set(kept.map(([item]) => item));
  return { kept, added, removed: old.filter((item) => !stays.has(item)) };
}

function inPlace<Old>(old: readonly Old[], values: readonly unknown[]): ListEdit<Old> {
  return { kept: old.map((item, index) => [item, values[index]]), removed: [], added: [] };
}

/** Writes keys in the style of one text, and collects the splices. */
export class EntryWriter {
  readonly splices: Splice[] = [];
  readonly #dialect: Dialect;
  readonly #text: string;
  readonly #eol: string;
  readonly #firstSeparator: string;
  /** Whether a new list is a repeated `name` rather than `name[]`. */
  readonly #repeatsNames: boolean;
  /** How much further than its key the text indents a continuation line, if it has one. */
  readonly #continuationIndent: string | undefined;
  /** Under an empty value, a line that is indented further would read as its continuation. */
  readonly #isUnevenlyIndented: boolean;
  readonly #places: () => Map<IniEntry, EntryPlace>;

  constructor(dialect: Dialect, text: string, eol: string, sections: readonly IniSection[], repeatsNames: boolean) {
    [this.#dialect, this.#text, this.#eol, this.#repeatsNames] = [dialect, text, eol, repeatsNames];
    this.#places = lazily(() => entryPlaces(sections));
    this.#firstSeparator = dialect.owner?.firstSeparator ?? '=';
    const entries = sections.flatMap((section) => section.entries);
    const continued = entries.find((entry) => entry.continuations.length > 0);
    const line = continued?.continuations.find(({ value }) => value !== '');
    this.#continuationIndent =
      continued && line && text.slice(line.start + continued.nameStart - continued.start, line.valueStart);
    const isUneven = ({ start, entries: own }: IniSection, index: number): boolean =>
      (index > 0 && text[start] !== '[') || new Set(own.map((entry) => this.#indentOf(entry))).size > 1;
    this.#isUnevenlyIndented = dialect.repeatsMakeLists && !dialect.owner && sections.some(isUneven);
  }

  insert(offset: number, text: string): void {
    this.splices.push(insertion(offset, text));
  }

  remove(lines: Lines | IniEntry): void {
    // git lets a key share the line of its header.
    const sharesLine = this.#text[lines.start - 1] === ']' && 'name' in lines;
    this.splices.push({ ...removal(lines), text: sharesLine ? this.#eol : '' });
    if ('continuations' in lines) for (const line of lines.continuations) this.remove(line);
  }

  /** The lines of a new key, in the style of `model`. */
  linesFor(path: Path, value: unknown, model: IniEntry | undefined): string {
    const values: unknown[] = Array.isArray(value) ? value : [value];
    const isItem = Array.isArray(value) && this.#marksItems(path, values, this.#repeatsNames);
    const name = spellName(this.#dialect, path, isItem);
    return values.map((item) => this.#line(name, item, model)).join('');
  }

  /** Makes the lines of one key, which held `before`, hold `value`. */
  update(path: Path, entries: readonly IniEntry[], before: unknown, value: unknown): void {
    const last = entries.at(-1) as IniEntry;
    if (!Array.isArray(value) && !Array.isArray(before)) return this.#replace(last, value);
    const values: unknown[] = Array.isArray(value) ? value : [value];
    const hasItems = entries.some((entry) => entry.isItem);
    const repeats = this.#dialect.repeatsMakeLists && !hasItems && (entries.length > 1 || this.#repeatsNames);
    const isItem = Array.isArray(value) && this.#marksItems(path, values, repeats);
    const name = spellName(this.#dialect, path, isItem);
    const placeOf = (entry: IniEntry): EntryPlace => this.#places().get(entry) as EntryPlace;
    const staysInPlace =
      this.#dialect.owner?.keepsSectionsApart &&
      values.length === entries.length &&
      entries.some((entry) => placeOf(entry).section !== placeOf(last).section);
    const { kept, removed, added } = staysInPlace ? inPlace(entries, values) : planListEdit(entries, values);
    for (const entry of removed) this.remove(entry);
    for (const [entry, item] of kept) {
      if (entry.isItem !== isItem) this.splices.push({ start: entry.nameStart, end: entry.nameEnd, text: name });
      if (entry.value !== item) this.#replace(entry, item);
    }
    const first = entries[0] as IniEntry;
    const comments = commentsOfItems(this.#text, entries, placeOf);
    for (const [anchor, item, moved] of added) {
      // An item that moved takes its line along, and its comments.
      const isAsWritten = moved?.isItem === isItem && moved.value === item;
      const lines = isAsWritten
        ? this.#text.slice(moved.start, endOf(moved))
        : this.#withCommentOf(moved, this.#line(name, item, anchor ?? first), item);
      const above = this.#cut(moved && comments.get(moved));
      this.insert(anchor ? endOf(anchor) : (comments.get(first) ?? first).start, above + lines);
    }
  }

  /** Removes `lines`, and gives their text. */
  #cut(lines: Lines | undefined): string {
    if (!lines || lines.start === lines.next) return '';
    this.splices.push(removal(lines));
    return this.#text.slice(lines.start, lines.next);
  }

  /** `line`, which holds `value`, with the comment that stood beside `old`: after it, or else above it. */
  #withCommentOf(old: IniEntry | undefined, line: string, value: unknown): string {
    const rest = old?.continuations.length === 0 ? this.#text.slice(old.valueEnd, old.next).trimEnd() : '';
    if (!old || rest === '') return line;
    const comment = /^\s/.test(rest) ? rest : ` ${rest}`;
    const isOneLine = !/[\r\n]/.test(line.trimEnd());
    return isOneLine && value !== '' && this.#spell(value, '', comment) === this.#spell(value)
      ? line.trimEnd() + comment + this.#eol
      : this.#indentOf(old) + comment.trim() + this.#eol + line;
  }

  /** Gives the function that takes away the comments above a further line of `entry`, for a line that moves. */
  #commentCutter(entry: IniEntry): (line: Continuation | undefined) => string {
    const { continuations } = entry;
    const floors = new Map(continuations.map((line, index) => [line, (continuations[index - 1] ?? entry).next]));
    return (line) => this.#cut(line && commentsBetween(this.#text, floors.get(line) as number, line.start));
  }

  /** Whether a list is written `name[]`. PHP loads each `extension` line, and no list of that name. */
  #marksItems(path: Path, values: readonly unknown[], repeats: boolean): boolean {
    const { owner } = this.#dialect;
    return owner ? owner.lists === 'brackets' && !isRepeatedInPhp(path) : values.length === 1 || !repeats;
  }

  #indentOf(entry: IniEntry): string {
    return this.#text.slice(entry.start, entry.nameStart);
  }

  #spell(value: unknown, old?: string, comment?: string): string | undefined {
    if (value === '' && this.#isUnevenlyIndented) return '""';
    return spellValue(this.#dialect, value, old, comment);
  }

  /** The lines of `value`, if each can be a continuation line. */
  #asLines(value: unknown): string[] | undefined {
    const lines = typeof value === 'string' && this.#continuationIndent ? value.split('\n') : undefined;
    return lines?.every((line) => isContinuation(this.#dialect, line)) ? lines : undefined;
  }

  #line(name: string, value: unknown, model: IniEntry | undefined): string {
    const indent = model ? this.#indentOf(model) : '';
    const typed =
      model && model.valueStart > model.nameEnd ? separatorLike(this.#text, model, name) : this.#firstSeparator;
    // A colon separates only some names, and only inside a section.
    const separator = typed.includes(':') ? ' = ' : typed;
    if (this.#dialect.owner?.lists === 'lines') {
      const [own, ...more] = `${value as string}`.split('\n');
      return (
        (indent + name + separator + own).trimEnd() + this.#eol + more.map((line) => this.#below(indent, line)).join('')
      );
    }
    const lines =
      typeof value === 'string' && !this.#dialect.owner && value.includes('\n') ? this.#asLines(value) : undefined;
    const rest = lines
      ? separator.trimEnd() + lines.map((line) => this.#eol + indent + this.#continuationIndent + line).join('')
      : separator + this.#spell(value);
    return (indent + name + rest).trimEnd() + this.#eol;
  }

  /** A further line of a value whose key has this indentation. */
  #below(indent: string, line: string, deeper = indent + (this.#continuationIndent || '    ')): string {
    return (line && deeper + line) + this.#eol;
  }

  /** Where the owner takes every line as it stands, the first goes beside the key and the others under it. */
  #replaceEachLine(entry: IniEntry, value: string): void {
    const [text, [own = '', ...more]] = [this.#text, value.split('\n')];
    const { nameEnd, valueStart, valueEnd, continuations } = entry;
    if (valueStart === nameEnd || own !== text.slice(valueStart, valueEnd)) {
      const separator = valueStart === nameEnd ? ' = ' : separatorOf(text, entry);
      this.splices.push({ start: nameEnd, end: valueEnd, text: (separator + own).trimEnd() });
    }
    const model = continuations.find((line) => line.value !== '');
    const below = (line: unknown): string =>
      this.#below(this.#indentOf(entry), line as string, model && text.slice(model.start, model.valueStart));
    const { kept, removed, added } = planListEdit(continuations, more);
    for (const line of removed) this.remove(line);
    for (const [line, item] of kept)
      if (line.value !== item) this.splices.push({ ...removal(line), text: below(item) });
    const cutComments = this.#commentCutter(entry);
    for (const [anchor, item, moved] of added) this.insert((anchor ?? entry).next, cutComments(moved) + below(item));
  }

  #replace(entry: IniEntry, value: unknown): void {
    const { owner } = this.#dialect;
    if (owner?.lists === 'lines') return this.#replaceEachLine(entry, `${value as string}`);
    if (!owner && entry.continuations.length > 0 && this.#replaceLines(entry, value)) return;
    for (const line of entry.continuations) this.remove(line);
    const text = this.#text;
    const { start, nameEnd, valueStart, valueEnd } = entry;
    const { end } = lineFrom(text, valueEnd);
    const [old, comment] = [text.slice(valueStart, valueEnd), text.slice(valueEnd, end).trim()];
    const written = this.#spell(value, old, comment && ` ${comment}`);
    const separator = valueStart === nameEnd ? this.#firstSeparator : separatorOf(text, entry);
    if (written === undefined) {
      // The classic reading allows nothing after quotes, so the comment moves to the line above.
      this.insert(start, this.#indentOf(entry) + comment + this.#eol);
      this.splices.push({ start: nameEnd, end, text: separator + this.#spell(value) });
    } else if (valueStart === nameEnd) this.splices.push({ start: nameEnd, end: nameEnd, text: separator + written });
    else {
      // Only a space tells that a colon before such text is a separator.
      const isTight = valueStart < valueEnd && separator.endsWith(':') && /^(?:\/\/|:)|=/.test(written);
      this.splices.push(replacement(text, entry, isTight ? ` ${written}` : written));
    }
  }

  /** Edits a value of several lines line by line, which keeps the comments among them. False if it cannot. */
  #replaceLines(entry: IniEntry, value: unknown): boolean {
    const lines = this.#asLines(value);
    if (!lines) return false;
    const first = entry.continuations[0] as Continuation;
    const indent = this.#text.slice(first.start, first.valueStart);
    if (entry.valueStart < entry.valueEnd) {
      const own = this.#text.slice(entry.valueStart, entry.valueEnd);
      const sample = `key=${own}\n ${lines.slice(1, 2).join('')}`;
      const keepsOwn = this.#dialect.scan(sample)[0]?.entries[0]?.value === lines.slice(0, 2).join('\n');
      if (keepsOwn && lines.length > 1) lines.shift();
      else if (lines.length === 1) return false;
      else this.splices.push({ start: entry.valueStart, end: entry.valueEnd, text: '' });
    }
    const { kept, removed, added } = planListEdit(entry.continuations, lines);
    for (const line of removed) this.remove(line);
    for (const [line, text] of kept)
      this.splices.push({ start: line.valueStart, end: line.valueEnd, text: text as string });
    const cutComments = this.#commentCutter(entry);
    for (const [anchor, text, moved] of added)
      this.insert((anchor ?? entry).next, cutComments(moved) + indent + (text as string) + this.#eol);
    return true;
  }
}
