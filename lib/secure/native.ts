import type { Envelope, SealedFile } from '../../types/document';
import { namesOf } from '../tree/values';
import { readableEntries, readEntries } from './entries';
import type * as Documents from './native/document';
import type * as Read from './native/read';
import { HEADER, looksNative } from './native/shape';

const documents = (): typeof Documents => require('./native/document') as typeof Documents;
const reading = (): typeof Read => require('./native/read') as typeof Read;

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
    const contents = namesOf(entries).length === 0 ? { values: {} } : reading().readContents(sealed, entries);
    return new (documents().EntriesDocument)('native', sealed, contents);
  },
  seal: (plain) => documents().sealPlain(plain),
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, looksNative) }),
};
