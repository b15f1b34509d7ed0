import type { Stats } from 'node:fs';
import { promisify } from 'node:util';
import { codeOf } from '../errors';
import { step, type Steps } from './steps';

// `import *` would copy each of its hundred names on every start.
const fs = require('node:fs') as typeof import('node:fs');

/** Whether `error` is a system error with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(codeOf(error) ?? '');
}

export function isMissing(error: unknown): boolean {
  return hasCode(error, 'ENOENT', 'ENOTDIR');
}

/** For work whose failure changes nothing that matters. */
export function ifPossible<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function* unlessMissing<Result>(steps: Steps<Result>): Steps<Result | undefined> {
  try {
    return yield* steps;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** A text that changes whenever the file is written or replaced. */
export function stampOf(stats: Stats | undefined): string {
  return stats ? [stats.dev, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join() : '';
}

export function stat(path: string): Steps<Stats> {
  return step(
    () => fs.statSync(path),
    () => promisify(fs.stat)(path),
  );
}

export function realpath(path: string): Steps<string> {
  return step(
    () => fs.realpathSync.native(path),
    () => fs.promises.realpath(path),
  );
}

export function readdir(path: string): Steps<string[]> {
  return step(
    () => fs.readdirSync(path),
    () => fs.promises.readdir(path),
  );
}

export function open(path: string, flags: string): Steps<number> {
  return step(
    () => fs.openSync(path, flags),
    () => promisify(fs.open)(path, flags),
  );
}

/** Fills `buffer` from `offset` with what comes next, and gives the count. */
export function read(fd: number, buffer: Buffer, offset: number): Steps<number> {
  const length = buffer.length - offset;
  return step(
    () => fs.readSync(fd, buffer, offset, length, null),
    async () => (await promisify(fs.read)(fd, buffer, offset, length, null)).bytesRead,
  );
}

export function writeBytes(file: number | string, bytes: Buffer | string, mode?: number): Steps<void> {
  // A mock written for nconf expects no options.
  const options = mode === undefined ? [] : [{ mode }];
  return step(
    () => fs.writeFileSync(file, bytes, ...options),
    () => promisify(fs.writeFile)(file, bytes, ...options),
  );
}

export function* fsync(fd: number): Steps<void> {
  try {
    yield* step(
      () => fs.fsyncSync(fd),
      () => promisify(fs.fsync)(fd),
    );
  } catch (error) {
    // Some mounts have nothing to sync.
    if (!hasCode(error, 'EINVAL', 'ENOTSUP', 'ENOSYS')) throw error;
  }
}
