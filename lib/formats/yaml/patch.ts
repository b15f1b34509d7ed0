import type { Splice } from '../splice';
import { afterSpaces, beforeSpaces, endsLine, isFirstOnLine, nextLine } from './lines';
import type { Span } from './nodes';
import { indented, type Style } from './render';

/** The splices of one edit. Insertions at one offset appear in the order in which they were made. */
export class Patch {
  readonly splices: Splice[] = [];

  constructor(
    readonly text: string,
    readonly lineEnd: string,
    readonly style: Style,
  ) {}

  replace({ start, end }: Span, text: string): void {
    this.splices.push({ start, end, text });
  }

  insert(offset: number, text: string): void {
    if (text) this.replace({ start: offset, end: offset }, text);
  }

  /** `offset` is the start of a line. */
  insertLines(offset: number, lines: readonly string[], column: number): void {
    if (lines.length > 0) this.insert(offset, indented(lines, column).join(this.lineEnd) + this.lineEnd);
  }

  remove(start: number, end: number): void {
    if (start < end) this.replace({ start, end }, '');
  }

  /** Removes the lines of a span that starts its line, with the comment at their end. */
  removeLines({ start, end }: Span): void {
    this.remove(beforeSpaces(this.text, start), nextLine(this.text, end));
  }

  /** Removes a span with the spaces that set it apart, and its line if nothing else is on it. */
  erase(span: Span): void {
    const { text } = this;
    if (!isFirstOnLine(text, span.start)) this.remove(beforeSpaces(text, span.start), span.end);
    else if (endsLine(text, span.end)) this.removeLines(span);
    else this.remove(span.start, afterSpaces(text, span.end));
  }
}
