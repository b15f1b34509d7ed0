import { readFileSync, statSync } from 'node:fs';
import { ConfigError } from '../errors';
import type * as ReadAny from './read-any';

export const MAX_BYTES = 64 * 1024 * 1024;

export function missingFile(file: string): ConfigError {
  return new ConfigError('ENOENT', `ENOENT: no such file or directory, open '${file}'`, { file });
}

/** The file's bytes, or undefined when it does not exist. */
export function readBytesSync(file: string, maxBytes = MAX_BYTES): Buffer | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.isFile() && stats.size > 0 && stats.size <= maxBytes) return readFileSync(file);
  } catch {
    // The general reader meets the same failure, and words it.
  }
  return (require('./read-any') as typeof ReadAny).readAnySync(file, maxBytes);
}
