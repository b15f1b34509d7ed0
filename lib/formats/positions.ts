import type { Locator } from '../../types/format';
import type { Position } from '../../types/tree';

/** Turns offsets in `text` into lines and columns, in logarithmic time each. */
export function positionFinder(text: string): (offset: number) => Position {
  const starts = [0];
  for (const lineEnd of text.matchAll(/\r\n?|\n/g)) starts.push(lineEnd.index + lineEnd[0].length);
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
