import { applySplices, lineEndOf, type Splice } from '../splice';
import type { Pair, TomlSection, TomlText } from './document';
import type { TomlStyle } from './write';

/** The lines of a document that ends in a line end, and the changes planned for them. */
export class TomlLines {
  readonly text: string;
  readonly style: TomlStyle;
  /** Whether the tables of a list may change places. */
  mayMove = true;
  /** Set when a table was moved with its changes still to be made. */
  needsAnotherPass = false;
  readonly #document: TomlText;
  // Where several land at one offset, pairs go first, then what ends a table, then what leads the next.
  readonly #pairs: Splice[] = [];
  readonly #following: Splice[] = [];
  readonly #leading: Splice[] = [];
  /** For each header, where the last line above it that holds a value ends. Only comments and blanks lie between. */
  readonly #valuesEndAbove = new Map<TomlSection, number>();

  constructor(text: string, document: TomlText) {
    this.text = text;
    this.#document = document;
    let limit = document.root.lastPair ? this.#endOfLine(document.root.lastPair.node.end) : this.#startOfLine(0);
    for (const section of document.sections) {
      this.#valuesEndAbove.set(section, limit);
      limit = this.#endOfValues(section);
    }
    this.style = this.#detectStyle();
  }

  indentAt(offset: number): string {
    return this.text.slice(this.#startOfLine(offset), offset);
  }

  /** The style of a pair that joins `pair`. Padding that lines values up is not copied. */
  styleBeside(pair: Pair): TomlStyle {
    const equals = this.text.slice(pair.keyEnd, pair.node.start).replace(/[ \t]+/g, ' ');
    return { ...this.style, equals, indent: this.indentAt(pair.start) };
  }

  replace(start: number, end: number, text: string): void {
    this.#pairs.push({ start, end, text });
  }

  removePair({ start, node }: Pair): void {
    this.replace(this.#startOfLine(start), this.#endOfLine(node.end), '');
  }

  /** Removes a header, its pairs and the blank lines that set it apart. Comments above it stay. */
  removeSection(section: TomlSection): void {
    this.#cut(section, this.#startOfLine(section.start), this.#endOfValues(section));
  }

  /** Removes a section with the comments on top of it, and returns all that, under a new `header` if one is given. */
  takeSection(section: TomlSection, header = this.text.slice(section.start, section.headerEnd)): string {
    const [start, end] = [this.#topOf(section), this.#endOfValues(section)];
    this.#cut(section, start, end);
    return this.text.slice(start, section.start) + header + this.text.slice(section.headerEnd, end);
  }

  replaceSection(section: TomlSection, sections: readonly string[]): void {
    this.replace(this.#startOfLine(section.start), this.#endOfValues(section), sections.join(this.style.gap));
  }

  /** Adds lines after `pair`, or else under the header of `section`, or else above the first header. */
  addPairs(lines: string, pair: Pair | undefined, section: TomlSection | undefined): void {
    const [after, [first]] = [pair?.node.end ?? section?.headerEnd, this.#document.sections];
    const start = after !== undefined ? this.#endOfLine(after) : first ? this.#topOf(first) : this.text.length;
    if (after !== undefined || !first) return this.replace(start, start, lines);
    const spare = this.#spareLineAbove(start);
    this.replace(spare ?? start, spare ?? start, spare === undefined ? lines + this.style.gap : lines);
  }

  /** Adds sections after `section`, or at the end. */
  addAfter(section: TomlSection | undefined, sections: readonly string[]): void {
    const { gap } = this.style;
    const isLast = !section || section === this.#document.sections.at(-1);
    const start = isLast ? this.text.length : this.#endOfSection(section);
    const isApart = start > 0 && this.#isBlank(this.#startOfLine(start - 1));
    const lead = isApart && this.#following.at(-1)?.start !== start ? '' : gap;
    this.#following.push({ start, end: start, text: lead + sections.join(gap) });
  }

  addBefore(section: TomlSection, sections: readonly string[]): void {
    const start = this.#topOf(section);
    this.#leading.push({ start, end: start, text: sections.join(this.style.gap) + this.style.gap });
  }

  edited(): string {
    const edited = applySplices(this.text, [...this.#pairs, ...this.#following, ...this.#leading]);
    // Blank lines that an edit left at the top of the file are dropped.
    return /^[\r\n]/.test(this.text) ? edited : edited.replace(/^[\r\n]+/, '');
  }

  #cut(section: TomlSection, from: number, end: number): void {
    let start = from;
    const limit = this.#valuesEndAbove.get(section) as number;
    while (start > limit && this.#isBlank(this.#startOfLine(start - 1))) start = this.#startOfLine(start - 1);
    this.replace(start, end, '');
  }

  #startOfLine(offset: number): number {
    const start = offset === 0 ? 0 : this.text.lastIndexOf('\n', offset - 1) + 1;
    return start === 0 && this.text.startsWith('\ufeff') ? 1 : start;
  }

  #endOfLine(offset: number): number {
    return this.text.indexOf('\n', offset) + 1 || this.text.length;
  }

  #lineAt(start: number): string {
    return this.text.slice(start, this.#endOfLine(start)).trim();
  }

  #isBlank(start: number): boolean {
    return this.#lineAt(start) === '';
  }

  /** A needless blank line above `start`, such as a removal leaves. New pairs go there, so that blanks do not pile up. */
  #spareLineAbove(start: number): number | undefined {
    const top = this.#startOfLine(0);
    if (start === top) return undefined;
    const line = this.#startOfLine(start - 1);
    return this.#isBlank(line) && (line === top || this.#isBlank(this.#startOfLine(line - 1))) ? line : undefined;
  }

  #endOfValues({ pairs, headerEnd }: TomlSection): number {
    return this.#endOfLine(pairs.at(-1)?.node.end ?? headerEnd);
  }

  /** Comments right under a section's last pair are its own, unless they run on to the next header. */
  #endOfSection(section: TomlSection): number {
    let end = this.#endOfValues(section);
    while (this.#lineAt(end).startsWith('#')) end = this.#endOfLine(end);
    return this.#isBlank(end) ? end : this.#endOfValues(section);
  }

  /** Where the comments on top of a header start. `#!` and `#:schema` lines are about the whole file. */
  #topOf(section: TomlSection): number {
    let top = this.#startOfLine(section.start);
    const limit = this.#valuesEndAbove.get(section) as number;
    while (top > limit && /^#(?![!:])/.test(this.#lineAt(this.#startOfLine(top - 1)))) top = this.#startOfLine(top - 1);
    return top;
  }

  #detectStyle(): TomlStyle {
    const { root, sections } = this.#document;
    const eol = lineEndOf(this.text);
    const pairs = [...root.children.values(), ...sections.flatMap((section) => section.pairs)].filter(
      (member) => member.kind === 'pair',
    );
    const quotes = pairs.map(({ node }) => this.text[node.start]);
    const count = (quote: string): number => quotes.filter((opening) => opening === quote).length;
    const underHeader = sections.find((section) => section.pairs.length > 0)?.pairs[0];
    const isPacked = sections.length > 1 && sections.every((at) => this.#topOf(at) === this.#valuesEndAbove.get(at));
    return {
      eol,
      equals: pairs[0] && pairs[0].node.start - pairs[0].keyEnd === 1 ? '=' : ' = ',
      indent: underHeader ? this.indentAt(underHeader.start) : '',
      literal: count("'") > count('"'),
      gap: isPacked ? '' : eol,
    };
  }
}
