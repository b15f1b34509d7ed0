import type { Document } from '../../../types/document';
import type { Format } from '../../../types/format';
import type { FileSpec } from '../../documents/spec';

/** A file's content at one moment. `bytes` is undefined for a missing file. */
export interface FileVersion {
  bytes: Buffer | undefined;
  document: Document;
  /** A save merged in someone else's changes, which the store has yet to load. */
  hasUnseenChanges?: boolean;
  /** The format of a file that is known to be readable without opening `document`. */
  plainFormat?: Format;
}

/** What a file store knows of its file. The specs are functions, because a program may assign to `store.file` at any time. */
export interface FileState {
  /** What the store last read or wrote. */
  version?: FileVersion;
  /** What an asynchronous load or a watcher has read, for the `loadSync` that follows it. */
  readAhead?: FileVersion;
  /** How loads and saves treat the file: through the store's `parse` and `stringify`, if a program replaced those. */
  spec(): FileSpec;
  /** How the built-in `parse` and `stringify` treat it. */
  ownSpec(): FileSpec;
}

/** Before the first read, a store that was given keys counts as encrypted. */
export function isEncrypted(version: FileVersion | undefined, secure: FileSpec['secure']): boolean {
  return version ? !version.plainFormat && version.document.scheme !== undefined : Boolean(secure);
}
