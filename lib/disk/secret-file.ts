import { withFile } from '../errors';
import { decode } from './decode';
import { missingFile, readBytesSync } from './read';

/** The text of a file that holds one value, less one final line end. */
export function secretText(bytes: Buffer): string {
  return decode(bytes).text.replace(/\r?\n$/, '');
}

export function readSecretFileSync(file: string): string {
  const bytes = readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return withFile(file, () => secretText(bytes));
}
