import type { Envelope } from '../../types/document';
import { namesOf } from '../tree/values';
import { readableEntries, readEntries } from './entries';
import { readLegacy } from './legacy/read';
import { isLegacyEntry } from './legacy/shape';
import { EntriesDocument } from './native/document';

/** nconf's two formats. They are only read: whatever is written is in the native envelope. */
export const legacy: Envelope = {
  name: 'nconf',
  recognises(sealed) {
    const entries = readEntries(sealed) ?? {};
    return namesOf(entries).some((name) => isLegacyEntry(entries[name]));
  },
  open(sealed) {
    const values = readLegacy(sealed, readEntries(sealed) ?? {});
    return new EntriesDocument('nconf', sealed, { values });
  },
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, isLegacyEntry) }),
};
