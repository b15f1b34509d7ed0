/** Puts `text` in place of the characters from `start` up to `end`. */
export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** Applies splices in one pass. Insertions at one offset keep their order, and removals may overlap. */
export function applySplices(original: string, splices: readonly Splice[]): string {
  const pieces: string[] = [];
  let copied = 0;
  for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    pieces.push(original.slice(copied, Math.max(start, copied)), text);
    copied = Math.max(end, copied);
  }
  return pieces.join('') + original.slice(copied);
}

/** The line end that new lines in `text` should have. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}
