import type { Envelope } from '../../types/document';
import { namesOf } from '../tree/values';
import { readableEntries, readEntries } from './entries';
import type * as Read from './legacy/read';
import { isLegacyEntry } from './legacy/shape';
import type * as Documents from './native/document';

/** nconf's two formats. They are only read: whatever is written is in the native envelope. */
export const legacy: Envelope = {
  name: 'nconf',
  recognises(sealed) {
    const entries = readEntries(sealed) ?? {};
    return namesOf(entries).some((name) => isLegacyEntry(entries[name]));
  },
  open(sealed) {
    const values = (require('./legacy/read') as typeof Read).readLegacy(sealed, readEntries(sealed) ?? {});
    return new (require('./native/document') as typeof Documents).EntriesDocument('nconf', sealed, { values });
  },
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, isLegacyEntry) }),
};
