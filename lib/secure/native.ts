import type { Envelope, SealedFile } from '../../types/document';
import { namesOf } from '../tree/values';
import { readableEntries, readEntries } from './entries';
import { EntriesDocument, sealPlain } from './native/document';
import { readContents } from './native/read';
import { HEADER, looksNative } from './native/shape';

export { legacy } from './legacy';

/** One entry is enough, so that taking the others away never makes the file count as plain or as nconf's. */
function recognises(sealed: SealedFile): boolean {
  const entries = readEntries(sealed) ?? {};
  return Object.hasOwn(entries, HEADER) || namesOf(entries).some((name) => looksNative(entries[name]));
}

/** confstack's own envelope: docs/envelope.md. It also opens a file with no values, which then becomes one. */
export const native: Envelope = {
  name: 'native',
  recognises,
  open(sealed) {
    const entries = readEntries(sealed) ?? {};
    const contents = namesOf(entries).length === 0 ? { values: {} } : readContents(sealed, entries);
    return new EntriesDocument('native', sealed, contents);
  },
  seal: sealPlain,
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, looksNative) }),
};
