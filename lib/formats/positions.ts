import type { Locator } from '../../types/format';
import type { Position } from '../../types/tree';

/** Turns offsets in `text` into lines and columns, in logarithmic time each. */
export function positionFinder(text: string): (offset: number) => Position {
  const lineEnds = /\r\n?|\n/g;
  let lines = 1;
  while (lineEnds.test(text)) lines++;
  // A typed array lies outside the heap, which a file of blank lines would fill.
  const starts = new Uint32Array(lines);
  for (let line = 1; lineEnds.test(text); line++) starts[line] = lineEnds.lastIndex;
  return (offset) => {
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] as number) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] as number) + 1 };
  };
}

/** Looks paths up in any tree of written things. Each parent is indexed once, and the last of a repeated name wins. */
export function locatorOver<Place>(
  text: string,
  root: Place | undefined,
  childrenOf: (place: Place) => Iterable<readonly [string, Place]>,
  startOf: (place: Place) => number,
): Locator {
  const positionAt = positionFinder(text);
  const indexes = new Map<Place, Map<string, Place>>();
  return (path) => {
    let place = root;
    for (const name of path) {
      if (!place) break;
      const index = indexes.get(place) ?? new Map(childrenOf(place));
      indexes.set(place, index);
      place = index.get(name);
    }
    return place === undefined ? undefined : positionAt(startOf(place));
  };
}
