import { join } from 'node:path';
import type { Path } from '../../types/tree';
import { ConfigError, systemError } from '../errors';
import { MAX_DEPTH, tooDeep } from '../tree/values';
import { readdir, realpath, stat, unlessMissing } from './io';
import { MAX_BYTES } from './limits';
import { readAny } from './read';
import type { Steps } from './steps';

/** Links to folders can make a small directory endless in effect. */
const MOST_ENTRIES = 100_000;
/** Kubernetes keeps the real files behind this link, and swaps it to change them all at once. */
const GENERATION = '..data';

export interface Listing {
  files: { path: Path; file: string; bytes: Buffer }[];
  /** Every file, folder and dangling link that was met. A read that fails leaves here what it met so far. */
  visited: { file: string; isFolder: boolean }[];
}

export interface DirectoryLimits {
  /** Names, or paths with `/`, to leave out. */
  ignore?: readonly string[];
  /** For all the files together. */
  maxBytes?: number;
}

interface Walk extends Listing {
  dir: string;
  ignore: Set<string>;
  maxBytes: number;
  bytesRead: number;
}

function tooMuch({ dir }: Walk, what: string): ConfigError {
  return new ConfigError('LIMIT', `${dir} holds more than ${what}`, { file: dir });
}

function* visit(walk: Walk, file: string, path: Path, above: readonly string[]): Steps<void> {
  if (path.length > MAX_DEPTH) throw tooDeep();
  const met = { file, isFolder: false };
  if (walk.visited.push(met) > MOST_ENTRIES) throw tooMuch(walk, `${MOST_ENTRIES} entries`);
  const stats = yield* unlessMissing(stat(file));
  if (stats?.isDirectory()) {
    met.isFolder = true;
    yield* unlessMissing(visitFolder(walk, file, path, above));
  } else if (stats?.isFile()) {
    if ((walk.bytesRead += stats.size) > walk.maxBytes) throw tooMuch(walk, `${walk.maxBytes} bytes`);
    const bytes = yield* readAny(file, walk.maxBytes);
    if (bytes) walk.files.push({ path, file, bytes });
  }
}

function* visitFolder(walk: Walk, folder: string, path: Path, above: readonly string[]): Steps<void> {
  const real = yield* realpath(folder);
  if (above.includes(real)) {
    throw new ConfigError('ELOOP', `${folder} is a link to a folder that contains it`, { file: folder });
  }
  const generation = join(folder, GENERATION);
  const [fileCount, bytesRead] = [walk.files.length, walk.bytesRead];
  for (;;) {
    const files = new Map((yield* readdir(folder)).map((name) => [name, join(folder, name)]));
    const current = files.has(GENERATION) ? yield* unlessMissing(realpath(generation)) : undefined;
    // The link for a new key appears only after the swap.
    const swappedIn = current ? yield* unlessMissing(readdir(generation)) : undefined;
    for (const name of swappedIn ?? []) if (!files.has(name)) files.set(name, join(generation, name));

    for (const name of [...files.keys()].sort()) {
      const child = [...path, name];
      if (name.startsWith('.') || walk.ignore.has(name) || walk.ignore.has(child.join('/'))) continue;
      yield* visit(walk, files.get(name) as string, child, [...above, real]);
    }
    if (!files.has(GENERATION) || current === (yield* unlessMissing(realpath(generation)))) return;
    [walk.files.length, walk.bytesRead] = [fileCount, bytesRead];
  }
}

/** Adds every regular file under `dir` to `listing`, all of one Kubernetes generation. False if there is no `dir`. */
export function* readDirectory(dir: string, listing: Listing, limits: DirectoryLimits): Steps<boolean> {
  const walk = {
    ...listing,
    dir,
    ignore: new Set(limits.ignore),
    maxBytes: limits.maxBytes ?? MAX_BYTES,
    bytesRead: 0,
  };
  try {
    const stats = yield* unlessMissing(stat(dir));
    if (!stats) return false;
    if (!stats.isDirectory()) throw new ConfigError('ENOTDIR', `${dir} is not a directory`, { file: dir });
    yield* visit(walk, dir, [], []);
    return true;
  } catch (error) {
    throw systemError(error, 'read', (error as NodeJS.ErrnoException).path ?? dir);
  }
}
