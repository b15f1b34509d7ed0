// A merge by key takes a YAML alias for its value, so a new alias would keep what its anchor held before the other side
// changed it. It may also spell a value as neither side did. A merge by line does neither, and the values judge it.
import type { PlainDocument, SealedFile } from '../../../../types/document';
import type { Path } from '../../../../types/tree';
import { ifPossible } from '../../../disk/io';
import { alignItems } from '../../../formats/align';
import { lineEndOf } from '../../../formats/splice';
import { readAt } from '../../../tree/access';
import { forEachLeaf } from '../../../tree/diff';
import { isEqual } from '../../../tree/equal';
import { joinKey, pathId } from '../../../tree/path';
import { cannotMerge, changedSide, mapSides, type Sides } from './sides';

function leavesOf(tree: unknown): Path[] {
  const paths: Path[] = [];
  forEachLeaf(tree, (path) => void paths.push([...path]));
  return paths;
}

const isCopy = (document: PlainDocument | undefined, path: Path): boolean => document?.copiesOf?.(path) !== undefined;

/** For each line of `base`, and then for its end, the lines that `side` put before it and what became of the line. */
function slotsOf(base: readonly string[], side: readonly string[]): { added: string[]; line?: string }[] {
  const slots: ReturnType<typeof slotsOf> = [...base, ''].map(() => ({ added: [] }));
  let next = 0;
  for (const [index, source] of alignItems(base, side).entries()) {
    if (source === undefined) slots[next]?.added.push(side[index] as string);
    else [(slots[source] as (typeof slots)[number]).line, next] = [side[index], source + 1];
  }
  return slots;
}

/** Undefined where both sides changed one line. */
function mergeByLine(texts: Sides<string>): string | undefined {
  const { base = [], ours, theirs } = mapSides(texts, (text) => text.replace(/\r?\n$/, '').split(/\r?\n/));
  const theirSlots = slotsOf(base, theirs);
  const lines: string[] = [];
  for (const [index, our] of slotsOf(base, ours).entries()) {
    const their = theirSlots[index] as typeof our;
    lines.push(...our.added, ...(isEqual(our.added, their.added) ? [] : their.added));
    const versions = { base: base[index] ?? '\n', ours: our.line ?? '\n', theirs: their.line ?? '\n' };
    const side = changedSide(versions);
    if (!side) return undefined;
    if (versions[side] !== '\n') lines.push(versions[side]);
  }
  return lines.map((line) => line + lineEndOf(texts.ours)).join('');
}

/** Whether `byKey` may fall short of what the sides wrote. */
function needsLines({ ours, theirs }: Sides<PlainDocument>, byKey: string): boolean {
  const written = new Set([ours, theirs].flatMap(({ text }) => text.split(/\r?\n/)));
  const hasCopies = (side: PlainDocument): boolean => leavesOf(side.tree).some((path) => isCopy(side, path));
  return byKey.split(/\r?\n/).some((line) => !written.has(line)) || [ours, theirs].some(hasCopies);
}

/** The merge by line, where that is needed and differs from the values of `byKey` only in what an alias gives. */
export function betterByLine(
  sides: Sides<PlainDocument>,
  { text: keyedText, tree: merged }: { text: string; tree: unknown },
  file: SealedFile,
): PlainDocument | undefined {
  const text = sides.base && needsLines(sides, keyedText) && mergeByLine(mapSides(sides, (side) => side.text));
  if (!text) return undefined;
  return ifPossible(() => {
    const result = file.plain(sides.ours.encode(text));
    const isAgreed = (path: Path): boolean => isEqual(readAt(result.tree, path), readAt(merged, path));
    const isExplained = (path: Path): boolean => isAgreed(path) || [...(result.copiesOf?.(path) ?? [])].some(isAgreed);
    // A value that came through an alias goes when its anchor loses it.
    const isGone = (path: Path): boolean =>
      readAt(result.tree, path) === undefined && [sides.ours, sides.theirs].some((side) => isCopy(side, path));
    return [result.tree, merged].flatMap(leavesOf).every((path) => isExplained(path) || isGone(path))
      ? result
      : undefined;
  });
}

/** Throws if a key that one side tied to an anchor would not have the anchor's merged value. */
export function checkAliasesHold({ base, ours, theirs }: Sides<PlainDocument>, merged: unknown): void {
  for (const side of [ours, theirs]) {
    for (const path of leavesOf(side.tree)) {
      const copies = side.copiesOf?.(path);
      if (!copies || isCopy(base, path)) continue;
      const value = readAt(merged, path);
      const other = [...copies].find((copy) => pathId(copy) !== pathId(path) && !isEqual(readAt(merged, copy), value));
      if (other)
        throw cannotMerge(`an alias ties ${joinKey(path)} to ${joinKey(other)}, and the merge would part them`);
    }
  }
}
