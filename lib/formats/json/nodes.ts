import type { Locator } from '../../../types/format';
import { positionFinder } from '../positions';

/** A value as it is written, in JSON or on the right of a TOML `=`. */
export interface ValueNode {
  start: number;
  end: number;
  value: unknown;
  /** What stands between the brackets, repeated names included. Absent for a scalar. */
  items?: Item[];
}

export interface Item {
  /** Where the key starts, or the value if there is no key. */
  start: number;
  /** The key, or the index in an array. */
  name: string;
  /** Where the key ends. */
  nameEnd: number;
  node: ValueNode;
}

/** Looks paths up in any tree of written things. Each parent is indexed once, and the last of a repeated name wins. */
export function locatorOver<Place extends { start: number }>(
  text: string,
  root: Place | undefined,
  childrenOf: (place: Place) => Iterable<readonly [string, Place]>,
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
    return place && positionAt(place.start);
  };
}
