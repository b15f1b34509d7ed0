/** Edits between two texts, where swapping neighbours counts as one. */
function distance(from: string, to: string): number {
  let [older, old] = [[] as number[], Array.from({ length: to.length + 1 }, (_, index) => index)];
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    for (let j = 1; j <= to.length; j++) {
      const isSwap = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const replaced = (old[j - 1] as number) + (from[i - 1] === to[j - 1] ? 0 : 1);
      const swapped = isSwap ? (older[j - 2] as number) + 1 : Infinity;
      row.push(Math.min((old[j] as number) + 1, (row[j - 1] as number) + 1, replaced, swapped));
    }
    [older, old] = [old, row];
  }
  return old[to.length] as number;
}

/** The candidate that `typed` most likely meant, if one is close. Case, dashes and underscores do not count. */
export function closest(typed: string, candidates: Iterable<string>, mostEdits = 3): string | undefined {
  const bare = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const wanted = bare(typed);
  let [best, bound]: [string | undefined, number] = [undefined, Math.min(mostEdits, Math.ceil(wanted.length / 3)) + 1];
  for (const candidate of candidates) {
    const other = bare(candidate);
    const edits = Math.abs(other.length - wanted.length) < bound ? distance(wanted, other) : bound;
    if (edits < bound) [best, bound] = [candidate, edits];
  }
  return best;
}
