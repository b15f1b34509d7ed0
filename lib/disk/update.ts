import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { readBytesSync } from './read';

/**
 * Gets the file's bytes (undefined when it is missing) while the lock is held, and gives its new bytes. It may run more
 * than once. `done` is called as soon as those bytes are the file's, before any other update of it can start.
 */
export type Update = (bytes: Buffer | undefined) => { bytes: Buffer; done?: () => void };

export interface UpdateOptions {
  /** The mode of a new file. */
  mode?: number;
  maxBytes?: number;
  /** Awaited by `updateFile` when its turn has come, before it takes the lock. */
  prepare?: () => Promise<void>;
}

export function updateFileSync(file: string, update: Update, options: UpdateOptions = {}): void {
  const old = readBytesSync(file, options.maxBytes);
  const { bytes, done } = update(old);
  if (!old?.equals(bytes)) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}.tmp`, bytes, { mode: options.mode });
    renameSync(`${file}.${process.pid}.tmp`, file);
  }
  done?.();
}

export async function updateFile(file: string, update: Update, options: UpdateOptions = {}): Promise<void> {
  await options.prepare?.();
  updateFileSync(file, update, options);
}
