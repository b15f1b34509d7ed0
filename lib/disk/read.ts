import { readFileSync } from 'node:fs';
import { codeOf, ConfigError, systemError } from '../errors';

export const MAX_BYTES = 64 * 1024 * 1024;

export function missingFile(file: string): ConfigError {
  return new ConfigError('ENOENT', `ENOENT: no such file or directory, open '${file}'`, { file });
}

/** The file's bytes, or undefined when it does not exist. */
export function readBytesSync(file: string, maxBytes = MAX_BYTES): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    if (bytes.length > maxBytes) throw new ConfigError('LIMIT', `${file} is larger than ${maxBytes} bytes`, { file });
    return bytes;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw systemError(error, 'read', file);
  }
}
