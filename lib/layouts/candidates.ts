import { isFile } from '../disk/search';
import { usageError } from '../errors';
import { knownExtensions } from '../formats/choose';

/** The names that a file called `stem` may have: any known format, plain or encrypted. */
export function namesFor(stem: string): string[] {
  return knownExtensions().flatMap((extension) => [
    `${stem}${extension}`,
    `${stem}.sops${extension}`,
    `${stem}.enc${extension}`,
    `${stem}${extension}.age`,
  ]);
}

/** The one of `candidates` that exists. Two would make the choice between them a guess. */
export function onlyFile(candidates: readonly string[], layer: string): string | undefined {
  const found = candidates.filter(isFile);
  if (found.length > 1) {
    throw usageError(`More than one file could be the ${layer} configuration: ${found.join(', ')}. Keep one.`, {
      file: found[0],
    });
  }
  return found[0];
}
