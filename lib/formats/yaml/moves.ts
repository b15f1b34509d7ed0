// A list item that moves takes its text along, with the comments above it and on its last line.
import { applySplices, type Splice } from '../splice';
import { afterSpaces, beforeOwnComments, columnOf, lineStart, nextLine } from './lines';
import type { YamlEntry, Span } from './nodes';

export interface Move {
  entry: YamlEntry;
  /** The edits that its text needs in its new place, as when an alias now comes before its anchor. */
  splices: readonly Splice[];
}

/** The lines of a span as edited, each without the indentation that the entry stood at. */
export function movedLines(text: string, { entry, splices }: Move, { start, end }: Span): string[] {
  const column = columnOf(text, entry.start);
  const shifted = splices.map((splice) => ({ ...splice, start: splice.start - start, end: splice.end - start }));
  return applySplices(text.slice(start, end), shifted)
    .replace(/(?:\r\n?|\n)$/, '')
    .split(/\r\n?|\n/)
    .map((line) => line.slice(Math.min(column, afterSpaces(line, 0))));
}

/** The comment lines directly above an entry that starts its line. */
export function commentsAbove(text: string, entry: YamlEntry): string[] {
  const [start, end] = [beforeOwnComments(text, entry.start), lineStart(text, entry.start)];
  return start < end ? movedLines(text, { entry, splices: [] }, { start, end }) : [];
}

/** The comment after a flow item that has its lines to itself, with the spaces before it. */
export function remarkAfter(text: string, { node, comma }: YamlEntry): string {
  const start = comma === undefined ? node.end : comma + 1;
  return text.slice(start, nextLine(text, start)).trimEnd();
}
