import type { Path } from '../../types/tree';

/** The ways nconf 0.13 and its 1.0 beta let one store split keys differently. */
export interface Separators {
  logicalSeparator: string;
  /** Further separators; undefined for most stores. */
  extraSeparators: readonly (string | RegExp)[] | undefined;
}

export function splitsOnColon(store: Separators): boolean {
  return store.logicalSeparator === ':' && store.extraSeparators === undefined;
}

export function splitOnEach(key: string, separators: readonly (string | RegExp)[]): Path {
  // A RegExp's groups that took no part in a match come out of `split` as undefined.
  const split = (part: string, separator: string | RegExp): string[] => part.split(separator).map((text) => text ?? '');
  return separators.reduce<Path>((parts, separator) => parts.flatMap((part) => split(part, separator)), [key]);
}
