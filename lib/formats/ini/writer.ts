import type { Path } from '../../../types/tree';
import { alignItems, withoutMoves } from '../align';
import { insertion, lineFrom, removal, replacement, separatorLike, separatorOf, type Lines } from '../lines';
import type { Splice } from '../splice';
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

  constructor(dialect: Dialect, text: string, eol: string, sections: readonly IniSection[], repeatsNames: boolean) {
    [this.#dialect, this.#text, this.#eol, this.#repeatsNames] = [dialect, text, eol, repeatsNames];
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
    const { kept, removed, added } = planListEdit(entries, values);
    for (const entry of removed) this.remove(entry);
    for (const [entry, item] of kept) {
      if (entry.isItem !== isItem) this.splices.push({ start: entry.nameStart, end: entry.nameEnd, text: name });
      if (entry.value !== item) this.#replace(entry, item);
    }
    const first = entries[0] as IniEntry;
    for (const [anchor, item, moved] of added) {
      // An item that moved takes its line along, and so its comment.
      const isAsWritten = moved?.isItem === isItem && moved.value === item;
      const lines = isAsWritten ? this.#text.slice(moved.start, endOf(moved)) : this.#line(name, item, anchor ?? first);
      this.insert(anchor ? endOf(anchor) : first.start, lines);
    }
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
    for (const [anchor, item] of added) this.insert((anchor ?? entry).next, below(item));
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
    const separator = valueStart === nameEnd ? '=' : separatorOf(text, entry);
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
    for (const [anchor, text] of added) this.insert((anchor ?? entry).next, indent + (text as string) + this.#eol);
    return true;
  }
}
