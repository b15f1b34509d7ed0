import { closeSync, existsSync, readFile, readFileSync, statSync, type Stats } from 'node:fs';
import { ConfigError, systemError } from '../errors';
import { absoluteOf } from './anchor';
import { hasCode, isMissing, open, read, stat } from './io';
import { MAX_BYTES } from './limits';
import { pause, runAsync, runSync, type Steps } from './steps';
import { areReadsStubbed, isMocked } from './stubs';

const FIRST_CHUNK = 16 * 1024;

export function missingFile(file: string): ConfigError {
  return new ConfigError('ENOENT', `ENOENT: no such file or directory, open '${file}'`, { file });
}

function tooLarge(file: string, maxBytes: number): ConfigError {
  const advice = { maxBytes: ' The maxBytes option raises the limit.' };
  return new ConfigError('LIMIT', `${file} is larger than ${maxBytes} bytes.${advice.maxBytes}`, { file, advice });
}

/** The wording is the one that nconf's callers match on. */
function isFolder(file: string): ConfigError {
  const message = `Error parsing your configuration file: [${file}]: EISDIR: it is a directory, not a file`;
  return new ConfigError('EISDIR', message, { file });
}

function* readSome(fd: number, buffer: Buffer, offset: number): Steps<number> {
  for (;;) {
    try {
      return yield* read(fd, buffer, offset);
    } catch (error) {
      // Windows ends a pipe with an error. A pipe that does not block has nothing to give yet.
      if (hasCode(error, 'EOF')) return 0;
      if (!hasCode(error, 'EAGAIN')) throw error;
      yield* pause(5);
    }
  }
}

/** Reads to the end, or until it has `most` bytes. */
function* readUpTo(fd: number, expected: number, most: number): Steps<Buffer> {
  let buffer = Buffer.alloc(Math.min(expected > 0 ? expected + 1 : FIRST_CHUNK, most));
  let length = 0;
  while (length < most) {
    if (length === buffer.length) buffer = Buffer.concat([buffer], Math.min(length * 2, most));
    const count = yield* readSome(fd, buffer, length);
    if (count === 0) break;
    length += count;
  }
  return buffer.subarray(0, length);
}

/** The bytes of a file, pipe or device, or undefined when it does not exist. */
export function* readAny(file: string, maxBytes: number): Steps<Buffer | undefined> {
  let opened: number | undefined;
  try {
    // The process may change its folder between two steps.
    const path = absoluteOf(file);
    const stats = yield* stat(path);
    if (stats.isDirectory()) throw isFolder(file);
    if (stats.size > maxBytes) throw tooLarge(file, maxBytes);
    // Node gives a child a socket as its input, and a socket cannot be opened again by name.
    const inherited = stats.isSocket() ? /^\/dev\/(?:stdin|fd\/(\d+))$/.exec(file) : null;
    const fd = inherited ? Number(inherited[1] ?? 0) : (opened = yield* open(path, 'r'));
    const bytes = yield* readUpTo(fd, stats.size, Math.floor(maxBytes) + 1);
    if (bytes.length > maxBytes) throw tooLarge(file, maxBytes);
    return bytes;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw systemError(error, 'read', file);
  } finally {
    if (opened !== undefined) closeSync(opened);
  }
}

/** A stub may give text where bytes were asked for, or nothing. */
const asBytes = (content: Buffer | string | undefined): Buffer | undefined =>
  typeof content === 'string' ? Buffer.from(content) : content;

/** Whether to read `file` in one call. A pipe, a folder, a large file and a refusal are left to `readAny`. */
function isOrdinary(file: string, maxBytes: number): boolean {
  try {
    // A mocked `fs` may have no `statSync`, or one that gives only part of the answer.
    const stats: Partial<Stats> | undefined = statSync?.(file, { throwIfNoEntry: false });
    if (stats?.size === undefined) return true;
    return stats.isFile?.() !== false && stats.size > 0 && stats.size <= maxBytes;
  } catch {
    return false;
  }
}

/** The file's bytes, or undefined when it does not exist. `exists` spares the question to `existsSync`. */
export function readBytesSync(file: string, maxBytes = MAX_BYTES, exists = false): Buffer | undefined {
  if (!isOrdinary(file, maxBytes)) return runSync(readAny(file, maxBytes));
  try {
    return exists || existsSync(file) ? asBytes(readFileSync(file)) : undefined;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw systemError(error, 'read', file);
  }
}

export async function readBytes(file: string, maxBytes = MAX_BYTES): Promise<Buffer | undefined> {
  return areReadsStubbed() && isOrdinary(file, maxBytes)
    ? readBytesSync(file, maxBytes)
    : runAsync(readAny(file, maxBytes));
}

/** For `loadFiles`, where nconf calls `readFile` and asks nothing first. */
export function readListed(file: string): Promise<Buffer | undefined> {
  if (!isMocked('readFile')) return readBytes(file);
  return new Promise((resolve, reject) =>
    readFile(file, (error, content) => (error ? reject(systemError(error, 'read', file)) : resolve(asBytes(content)))),
  );
}

export function readExistingSync(file: string): Buffer {
  const bytes = readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return bytes;
}
