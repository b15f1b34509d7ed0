import { existsSync, statSync, type Stats } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { usageError } from '../errors';

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Whether something other than a folder is at `path`. */
export function isFile(path: string): boolean {
  return statOf(path)?.isDirectory() === false;
}

/** Also true of a file that only a test's stub of `existsSync` knows. */
function seemsFile(path: string): boolean {
  return statOf(path) ? isFile(path) : existsSync(path);
}

/** `folder` and each folder above it. A relative one climbs no further than the working directory. */
export function* foldersUpFrom(folder: string): Generator<string> {
  for (let current = folder, previous; current !== previous; previous = current, current = dirname(current))
    yield current;
}

/** The first `file` in `base` or above it, else `file` in `fallback`. False when `base` is not a folder. */
export function searchUpward(file: string, base: string, fallback: string): string | false {
  if (isAbsolute(file) && seemsFile(file)) return file;
  if (!statOf(base)?.isDirectory()) return false;
  for (const folder of foldersUpFrom(base)) if (seemsFile(join(folder, file))) return join(folder, file);
  return join(fallback, file);
}

/** nconf ignores `dir` without `search`, so the file that it would read comes first. */
export function fileInDir(file: string, dir: string): string {
  return isAbsolute(file) || seemsFile(file) ? file : join(dir, file);
}

/** The path in one of the other forms that `node:fs` takes. */
export function pathFrom(file: unknown): string {
  if (Buffer.isBuffer(file)) return file.toString();
  if (file instanceof URL && file.protocol === 'file:') return fileURLToPath(file);
  throw usageError('`file` is a path or a file: URL. Nothing is fetched.');
}

/** Where this platform keeps a user's settings. */
export function userConfigDir(): string {
  const { XDG_CONFIG_HOME, APPDATA } = process.env;
  if (XDG_CONFIG_HOME && isAbsolute(XDG_CONFIG_HOME)) return XDG_CONFIG_HOME;
  if (process.platform === 'win32') return APPDATA || join(homedir(), 'AppData', 'Roaming');
  return join(homedir(), process.platform === 'darwin' ? 'Library/Application Support' : '.config');
}
