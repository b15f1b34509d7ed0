import type { Drafts } from '../../../types/drafts';
import { missingFile, readBytes, readBytesSync } from '../../disk/read';
import { isBlank } from '../../disk/unfinished';
import { fetchKeys, openDocument } from '../../documents/open';
import type { FileSpec } from '../../documents/spec';
import { withFile } from '../../errors';
import { clone } from '../../tree/values';
import { adoptKeepingChanges, keepingLaterChanges } from '../three-way';
import { isEncrypted, type FileState, type FileVersion } from './state';

export type LoadedStore = Drafts & { loadSync(): unknown };

function versionOf(bytes: Buffer | undefined, spec: FileSpec): FileVersion {
  if (!bytes && spec.required) throw missingFile(spec.file);
  return { bytes, document: openDocument(bytes, spec) };
}

/** Opens bytes that were read from the file, with keys from the network if need be. */
export async function openVersion(bytes: Buffer | undefined, spec: FileSpec): Promise<FileVersion> {
  await fetchKeys(bytes, spec);
  return versionOf(bytes, spec);
}

/**
 * The version for a store to go on with. When an encrypted file has vanished, or has become plain under unsaved changes,
 * its last version is remembered. Otherwise the next save would write secrets readable.
 */
export function rememberingEnvelope(
  last: FileVersion | undefined,
  next: FileVersion,
  keepsChanges: boolean,
): FileVersion {
  if (!last || !isEncrypted(last, false) || next.document.scheme) return next;
  return keepsChanges || !next.bytes || isBlank(next.bytes) ? { ...last, hasUnseenChanges: true } : next;
}

export function loadFileSync(store: Drafts, file: FileState): void {
  const spec = file.spec();
  const version = file.readAhead ?? versionOf(readBytesSync(spec.file, spec.maxBytes), spec);
  const { tree, usersFormat } = version.document;
  const copy = withFile(spec.file, () => clone(tree));
  file.version = rememberingEnvelope(file.version, version, store.savesInFlight > 0);
  // A save that was asked for and has yet to run must still find its changes.
  if (store.savesInFlight > 0) adoptKeepingChanges(store, tree);
  // A user's format may keep comments on the object it returns, so that object is the content.
  else store.adopt({ base: usersFormat ? copy : tree, content: usersFormat ? tree : copy, writes: [] });
}

/** Reads and opens the file. The function that it gives puts the result into the store. */
export async function prepareFileLoad(store: LoadedStore, file: FileState): Promise<() => unknown> {
  const [last, spec, keepLaterChanges] = [file.version, file.spec(), keepingLaterChanges(store)];
  const version = await openVersion(await readBytes(spec.file, spec.maxBytes), spec);
  // The swap goes through loadSync, which a subclass may have extended. It reads again after a save in between.
  return () => {
    const before = file.version;
    let loaded: unknown;
    const result = keepLaterChanges(() => (loaded = loadFrom(store, file, before === last ? version : undefined)));
    if (result !== loaded) file.version &&= rememberingEnvelope(before, file.version, true);
    return result;
  };
}

/** Runs the store's own `loadSync` on a version that has been read already. */
export function loadFrom(store: LoadedStore, file: FileState, version: FileVersion | undefined): unknown {
  file.readAhead = version;
  try {
    return store.loadSync();
  } finally {
    file.readAhead = undefined;
  }
}
