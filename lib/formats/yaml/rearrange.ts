// Adds, removes and moves the entries of a collection. An item that moves takes its text and comments along.
import { applySplices, type Splice } from '../splice';
import { afterInnerComments, afterSpaces, beforeOwnComments, beforeSpaces, columnOf, endsLine } from './lines';
import { endsLineOrComment, followsBlankLine, isFirstOnLine, lineStart, nextLine } from './lines';
import { isCollection, type CollectionNode, type YamlEntry } from './nodes';
import type { Patch } from './patch';
import { flowPair, indented, inlineText, itemLines, pairLines, sharedQuote } from './render';

interface Move {
  entry: YamlEntry;
  /** The edits that its text needs in its new place, as when an alias now comes before its anchor. */
  splices: readonly Splice[];
}

/** The edited text of a moving entry, or of another span round it. */
function movedText(text: string, { entry, splices }: Move, start = entry.start, end = entry.node.end): string {
  const shifted = splices.map((splice) => ({ ...splice, start: splice.start - start, end: splice.end - start }));
  return applySplices(text.slice(start, end), shifted);
}

/** As `movedText`, in lines without the entry's old indentation. */
function movedLines(text: string, move: Move, start?: number, end?: number): string[] {
  const column = columnOf(text, move.entry.start);
  return movedText(text, move, start, end)
    .replace(/(?:\r\n?|\n)$/, '')
    .split(/\r\n?|\n/)
    .map((line) => line.slice(Math.min(column, afterSpaces(line, 0))));
}

/** The comment lines directly above an entry that starts its line. */
function commentsAbove(text: string, entry: YamlEntry): string[] {
  const [start, end] = [beforeOwnComments(text, entry.start), lineStart(text, entry.start)];
  return start < end ? movedLines(text, { entry, splices: [] }, start, end) : [];
}

/** The comment after a flow item that has its lines to itself, with the spaces before it. */
function remarkAfter(text: string, { node, comma }: YamlEntry): string {
  const start = comma === undefined ? node.end : comma + 1;
  return text.slice(start, nextLine(text, start)).trimEnd();
}

interface Addition {
  name: string;
  value: unknown;
  /** Set for an item that comes from elsewhere in its list. */
  move?: Move;
}

/** What becomes of a collection's entries. */
export class Rearrangement {
  readonly removed = new Set<YamlEntry>();
  /** The removed entries that are added again elsewhere. */
  readonly moved = new Set<YamlEntry>();
  /** New entries, by the kept entry that they follow. Those under undefined come first. */
  readonly added = new Map<YamlEntry | undefined, Addition[]>();

  add(after: YamlEntry | undefined, addition: Addition): void {
    if (addition.move) this.moved.add(addition.move.entry);
    if (!this.added.get(after)?.push(addition)) this.added.set(after, [addition]);
  }
}

/** Whether blank lines set the last sections apart, as they should then do for new ones. */
function isSpacedOut(text: string, { entries }: CollectionNode): boolean {
  const isSetApart = ({ start }: YamlEntry): boolean => followsBlankLine(text, beforeOwnComments(text, start));
  return entries.length > 1 && entries.slice(1).slice(-2).every(isSetApart);
}

/** The first entry in `- name: value` shares its line with the dash, which must stay. */
function rearrangeAfterDash(patch: Patch, node: CollectionNode, plan: Rearrangement, lines: string[]): void {
  const { text, lineEnd } = patch;
  const column = columnOf(text, node.start);
  const first = node.entries[0] as YamlEntry;
  const written = indented(lines, column).join(lineEnd).slice(column);
  if (!plan.removed.has(first)) return patch.insert(first.start, written && written + lineEnd + ' '.repeat(column));
  let below = afterInnerComments(text, first.node.end, column);
  if (written) return patch.replace({ start: first.start, end: below }, written + lineEnd);
  for (const entry of node.entries.slice(1)) {
    if (afterSpaces(text, below) !== entry.start) break;
    if (!plan.removed.has(entry)) return patch.remove(first.start, entry.start);
    below = afterInnerComments(text, entry.node.end, column);
  }
  patch.replace({ start: beforeSpaces(text, first.start), end: below }, lineEnd);
}

function insertAfter(patch: Patch, { node }: YamlEntry, entries: string[][], column: number, isSpaced: boolean): void {
  const { text } = patch;
  const below = afterInnerComments(text, node.end, column);
  if (!isSpaced) return patch.insertLines(below, entries.flat(), column);
  const lines = entries.flatMap((entry) => [''].concat(entry));
  // Where a removal left two blank lines, the new entries go between them, so that blanks do not pile up.
  const hasSpare = below < text.length && endsLine(text, below) && endsLine(text, nextLine(text, below));
  const endsInBlankLine = isFirstOnLine(text, node.end);
  patch.insertLines(hasSpare ? nextLine(text, below) : below, lines.slice(hasSpare || endsInBlankLine ? 1 : 0), column);
}

function rearrangeBlock(patch: Patch, node: CollectionNode, plan: Rearrangement, isRoot: boolean): void {
  const { text, style } = patch;
  const column = columnOf(text, node.start);
  const like = node.kind === 'seq' ? { quote: sharedQuote(node.entries) } : {};
  const isSpaced = isRoot && isSpacedOut(text, node);
  // The comments at the top of a file are not its first item's.
  const takesComments = (entry: YamlEntry): boolean =>
    plan.moved.has(entry) && isFirstOnLine(text, entry.start) && !(isRoot && entry === node.entries[0]);
  const linesOf = ({ name, value, move }: Addition): string[] => {
    if (!move) return node.kind === 'map' ? pairLines(name, value, style) : itemLines(value, style, like);
    const { entry } = move;
    const own = movedLines(text, move, entry.start, afterInnerComments(text, entry.node.end, column));
    return takesComments(entry) ? commentsAbove(text, entry).concat(own) : own;
  };

  const leading = (plan.added.get(undefined) ?? []).flatMap(linesOf);
  const staysAbove = isRoot || plan.removed.has(node.entries[0] as YamlEntry);
  if (!isFirstOnLine(text, node.start)) rearrangeAfterDash(patch, node, plan, leading);
  else patch.insertLines((staysAbove ? lineStart : beforeOwnComments)(text, node.start), leading, column);

  for (const entry of node.entries) {
    const added = plan.added.get(entry);
    if (added) {
      insertAfter(patch, entry, added.map(linesOf), column, isSpaced);
    } else if (plan.removed.has(entry) && isFirstOnLine(text, entry.start)) {
      const start = (takesComments(entry) ? beforeOwnComments : lineStart)(text, entry.start);
      const { node: value } = entry;
      const holdsComments = plan.moved.has(entry) || (isCollection(value) && value.layout === 'block');
      patch.remove(start, holdsComments ? afterInnerComments(text, value.end, column) : nextLine(text, value.end));
    }
  }
}

/** Whether a flow entry has its lines to itself, but for its comma and a comment. */
function ownsLines(text: string, { start, node, comma }: YamlEntry): boolean {
  if (!isFirstOnLine(text, start)) return false;
  return comma === undefined
    ? endsLineOrComment(text, node.end)
    : comma === afterSpaces(text, node.end) && endsLineOrComment(text, comma + 1);
}

/** `side` is where the spaces that go with the entry are. */
function removeFromFlow(patch: Patch, entry: YamlEntry, side: 'before' | 'after' | 'neither'): void {
  const { text } = patch;
  const { start, node, comma } = entry;
  if (ownsLines(text, entry)) return patch.removeLines({ start, end: node.end });
  patch.remove(side === 'before' && !isFirstOnLine(text, start) ? beforeSpaces(text, start) : start, node.end);
  if (comma === undefined) return;
  const takesSpaces = side === 'after' && !endsLineOrComment(text, comma + 1);
  const from = comma === afterSpaces(text, node.end) ? node.end : comma;
  patch.remove(from, takesSpaces ? afterSpaces(text, comma + 1) : comma + 1);
}

function rearrangeFlow(patch: Patch, node: CollectionNode, plan: Rearrangement): void {
  const { text, style } = patch;
  const like = node.kind === 'seq' ? { quote: sharedQuote(node.entries) } : {};
  const movesWholeLines = plan.moved.size > 0 && node.entries.every((entry) => ownsLines(text, entry));
  const addedAfter = (entry: YamlEntry | undefined): Addition[] => plan.added.get(entry) ?? [];
  const textOf = ({ name, value, move }: Addition): string => {
    if (move) return movedText(text, move);
    return node.kind === 'map' ? flowPair(name, value, style) : inlineText(value, style, true, like);
  };
  const linesOf = (addition: Addition, comma: string): string[] => {
    const { move } = addition;
    if (!move || !movesWholeLines) return [textOf(addition) + comma];
    const own = movedLines(text, move);
    const last = `${own.pop()}${comma}${remarkAfter(text, move.entry)}`;
    return [...commentsAbove(text, move.entry), ...own, last];
  };
  const lastKept = node.entries.findLast((entry) => !plan.removed.has(entry));
  const hasFinalComma = node.entries.at(-1)?.comma !== undefined;
  const insertLines = (offset: number, added: Addition[], beside: YamlEntry, endsWithComma: boolean): void => {
    const lines = added.flatMap((item, index) => linesOf(item, endsWithComma || index < added.length - 1 ? ',' : ''));
    patch.insertLines(offset, lines, columnOf(text, beside.start));
  };

  const [first] = node.entries;
  const leading = addedAfter(undefined);
  if (first && ownsLines(text, first)) {
    insertLines(beforeOwnComments(text, first.start), leading, first, lastKept !== undefined || hasFinalComma);
  } else if (leading.length > 0)
    patch.insert(first?.start ?? node.start + 1, leading.map(textOf).join(', ') + (lastKept ? ', ' : ''));

  for (const entry of node.entries) {
    if (plan.removed.has(entry)) {
      if (movesWholeLines && plan.moved.has(entry))
        patch.remove(beforeOwnComments(text, entry.start), lineStart(text, entry.start));
      const isBeforeKept = lastKept !== undefined && entry.start < lastKept.start;
      const isReplacedByLeading = entry === first && leading.length > 0;
      removeFromFlow(patch, entry, isBeforeKept ? 'after' : isReplacedByLeading ? 'neither' : 'before');
      continue;
    }
    const added = addedAfter(entry);
    const endsWithComma = entry !== lastKept || hasFinalComma;
    if (added.length > 0 && ownsLines(text, entry)) {
      if (entry.comma === undefined) patch.insert(entry.node.end, ',');
      insertLines(nextLine(text, entry.node.end), added, entry, endsWithComma);
    } else {
      patch.insert(entry.node.end, added.map((item) => `, ${textOf(item)}`).join(''));
      if (!endsWithComma && entry.comma !== undefined) patch.remove(entry.comma, entry.comma + 1);
    }
  }
}

/** A block collection with no entries would read as null, so it becomes `{}` or `[]`. */
function markEmpty(patch: Patch, node: CollectionNode, holder: YamlEntry | undefined): void {
  const brackets = node.kind === 'map' ? '{}' : '[]';
  const after = Math.max(holder?.afterIndicator ?? -1, node.anchor?.end ?? -1, node.tag?.end ?? -1);
  if (after >= 0) patch.insert(after, ` ${brackets}`);
  else patch.insertLines(lineStart(patch.text, node.start), [brackets], 0);
}

/** Adds and removes entries, leaving the text of the others and the comment lines between them. */
export function rearrange(patch: Patch, node: CollectionNode, plan: Rearrangement, holder?: YamlEntry): void {
  if (plan.removed.size === 0 && plan.added.size === 0) return;
  const isEmptied = plan.added.size === 0 && plan.removed.size === node.entries.length;
  if (node.layout === 'block') {
    if (isEmptied) markEmpty(patch, node, holder);
    rearrangeBlock(patch, node, plan, holder === undefined);
  } else if (isEmptied && !patch.text.slice(node.start, node.end).includes('#')) {
    patch.remove(node.start + 1, node.end - 1);
  } else rearrangeFlow(patch, node, plan);
}
