// `matchKeys`: finds the existing key that a variable's name stands for.
import type { KnownKeys } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { joinKey, pathId } from '../../tree/path';

/** What is left of a name when case, `-` and `_` do not count. */
export const bareName = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

function theOnly(paths: readonly Path[], variable: string): Path | undefined {
  if (paths.length <= 1) return paths[0];
  const keys = paths.map(joinKey);
  const envMap = `env({ map: { ${variable}: '${keys[0]}' } })`;
  throw new ConfigError(
    'USAGE',
    `${variable} could mean ${keys.join(' or ')}. Rename a key, or choose with ${envMap}`,
    { advice: { envMap } },
  );
}

/**
 * Gives the function that respells a variable's path as the known keys have it, as far as they go. That is undefined
 * where not even the first part is known. With `isFlat`, a name cannot tell a new level from a new word, so `DB_HOST`
 * may be `db:host` as well as `dbHost`.
 */
export function keyMatcher(known: KnownKeys, isFlat: boolean): (path: Path, variable: string) => Path | undefined {
  const levels = new Map<string, Map<string, string[]>>();

  function spellings(parent: Path, bare: string): Path[] {
    let level = levels.get(pathId(parent));
    if (!level) {
      levels.set(pathId(parent), (level = new Map<string, string[]>()));
      for (const name of new Set(known.namesUnder(parent)))
        level.set(bareName(name), [...(level.get(bareName(name)) ?? []), name]);
    }
    return (level.get(bare) ?? []).map((name) => [...parent, name]);
  }

  /** Every key under `parent` whose parts together spell `letters`. */
  function spelling(parent: Path, letters: string): Path[] {
    if (letters === '') return parent.length > 0 ? [parent] : [];
    return Array.from(letters, (_, index) => index + 1).flatMap((length) =>
      spellings(parent, letters.slice(0, length)).flatMap((path) => spelling(path, letters.slice(length))),
    );
  }

  return (path, variable) => {
    const whole = isFlat ? theOnly(spelling([], bareName(path.join(''))), variable) : undefined;
    if (whole) return whole;
    let [found, isKnown]: [Path, boolean] = [[], false];
    for (const part of path) {
      const next = bareName(part) ? theOnly(spellings(found, bareName(part)), variable) : undefined;
      found = next ?? [...found, part];
      isKnown ||= next !== undefined;
    }
    return isKnown ? found : undefined;
  };
}
