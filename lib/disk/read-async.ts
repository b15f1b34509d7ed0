import { MAX_BYTES, readBytesSync } from './read';

/** The file's bytes, or undefined when it does not exist. */
export async function readBytes(file: string, maxBytes = MAX_BYTES): Promise<Buffer | undefined> {
  await Promise.resolve();
  return readBytesSync(file, maxBytes);
}
