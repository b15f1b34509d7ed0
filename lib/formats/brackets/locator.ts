import type { Locator } from '../../../types/format';
import { positionFinder } from '../positions';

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
