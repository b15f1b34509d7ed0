import { stat } from 'node:fs/promises';
import type { Drafts } from '../../../types/drafts';
import type { Watcher, WatchHost } from '../../../types/store';
import { followLinks } from '../../disk/links';
import { readBytes } from '../../disk/read';
import { isBlank, mayBeUnfinished } from '../../disk/unfinished';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { pathId } from '../../tree/path';
import { clone } from '../../tree/values';
import { keepReloading, type DiskEdit } from '../reloading';
import { adoptKeepingChanges, hasChanges, keepingLaterChanges } from '../three-way';
import { loadFrom, openVersion, rememberingEnvelope, type LoadedStore } from './load';
import type { FileState, FileVersion } from './state';

const MISSING = Buffer.from('\0missing');

function emptied(file: string): ConfigError {
  return new ConfigError('PARSE', `${file} is required, and is now empty`, { file });
}

/** A saved value may read back as text: 2 in INI, or a date. It stays as it was set until the file changes there. */
function withSavedTypes(tree: unknown, last: FileVersion | undefined, saved: unknown): unknown {
  if (!last || last.hasUnseenChanges || last.document.usersFormat) return tree;
  const asSet = diff(last.document.tree, saved).filter(({ path, value }) => {
    const read = readAt(tree, path);
    return value !== undefined && read !== undefined && isEqual(read, readAt(last.document.tree, path));
  });
  return asSet.length === 0 ? tree : applyChanges(clone(tree), asSet);
}

function swapIn(store: Drafts, file: FileState, version: FileVersion): void {
  const { tree, usersFormat } = version.document;
  const last = file.version;
  file.version = rememberingEnvelope(last, version, hasChanges(store));
  // A user's format may keep comments on the object it returns.
  if (usersFormat && !hasChanges(store)) store.adopt({ base: clone(tree), content: tree, writes: [] });
  else adoptKeepingChanges(store, withSavedTypes(tree, last, store.draft().base));
}

async function readEdit(file: FileState, swap: (version: FileVersion) => void): Promise<DiskEdit | undefined> {
  const [last, spec] = [file.version, file.spec()];
  if (!last && spec.defer) return undefined;
  // A pipe gives its content only once.
  const stats = await stat(spec.file).catch(() => undefined);
  if (stats && !stats.isFile() && !stats.isDirectory()) return undefined;

  const bytes = await readBytes(file.spec().file, spec.maxBytes);
  const mark = bytes ?? MISSING;
  if (last && !last.hasUnseenChanges && mark.equals(last.bytes ?? MISSING)) return undefined;
  const open: DiskEdit['open'] = async () => {
    if (spec.required && isBlank(bytes) && !isBlank(last?.bytes)) throw emptied(spec.file);
    const version = await openVersion(bytes, spec);
    // This is where a plain file is parsed.
    void version.document.tree;
    return { swap: () => swap(version), mayBeUnfinished: mayBeUnfinished(last, version) };
  };
  return { mark, open };
}

/**
 * A subclass's `loadSync` may make values of those it loads, so a reload goes through it. It runs on the old content
 * first, since only what differs from that result is an unsaved change of the program's.
 */
function swapThroughLoader(store: LoadedStore, file: FileState, version: FileVersion): void {
  const [last, draft] = [file.version, store.draft()];
  loadFrom(store, file, { ...version, document: { ...version.document, tree: clone(draft.base) } });
  const { base, writes } = store.draft();
  // While a save is under way, a load keeps the program's writes as well.
  const earlier = new Set(draft.writes.map(({ serial }) => serial));
  const loaders = new Set(writes.filter(({ serial }) => !earlier.has(serial)).map(({ path }) => pathId(path)));
  const keepChanges = keepingLaterChanges(store);
  const unsaved = draft.writes.filter(({ path }) => !loaders.has(pathId(path)));
  store.adopt({ base, content: draft.content, writes: unsaved });
  keepChanges(() => loadFrom(store, file, version));
  file.version = rememberingEnvelope(last, version, unsaved.length > 0);
}

export function watchFile(
  store: LoadedStore,
  file: FileState,
  host: WatchHost,
  hasOwnLoader: () => boolean,
): Promise<Watcher> {
  const interest = (): { entries: string[] } => ({ entries: followLinks(file.spec().file).turns });
  const swap = (version: FileVersion): void => (hasOwnLoader() ? swapThroughLoader : swapIn)(store, file, version);
  return keepReloading({ interest, read: () => readEdit(file, swap), revision: () => file.version }, host);
}
