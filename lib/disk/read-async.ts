import { MAX_BYTES } from './read';
import { readAny } from './read-any';
import { runAsync } from './steps';

/** The file's bytes, or undefined when it does not exist. */
export function readBytes(file: string, maxBytes = MAX_BYTES): Promise<Buffer | undefined> {
  return runAsync(readAny(file, maxBytes));
}
