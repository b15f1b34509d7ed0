import { existsSync } from 'node:fs';
import type { Document } from '../../../types/document';
import type { Format } from '../../../types/format';
import type { FileOptions } from '../../../types/options';
import type { Change } from '../../../types/tree';
import { readBytes } from '../../disk/read-async';
import { updateFile, updateFileSync, type Update, type UpdateOptions } from '../../disk/update';
import { usageError } from '../../errors';
import { formatFor, nameOfFormatFor } from '../../formats/choose';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { pathId } from '../../tree/path';
import { clone, isObject } from '../../tree/values';
import type { File } from '../file';
import type { Draft } from '../persistent';
import { ownChanges, rebase, takeDraft, whileSaving } from '../three-way';
import { fetchKeys, openDocument } from './open';
import { plainDocument } from './plain-document';
import type { FileSpec } from './spec';

const PRIVATE = 0o600;

function isFormat(value: unknown): value is Format {
  return isObject(value) && typeof value.stringify === 'function';
}

function updateOptions(store: File): UpdateOptions {
  const { mode, maxBytes } = store.spec();
  return { mode: mode ?? (store.encrypted ? PRIVATE : undefined), maxBytes };
}

function hasWork(store: File): boolean {
  if (store.readOnly) return false;
  return ownChanges(store.draft()).length > 0 || (store.spec().createEmpty !== false && !existsSync(store.file));
}

/** Fails closed: values that were encrypted are not written readable because the file vanished or was replaced. */
function openForSave(store: File, bytes: Buffer | undefined, spec: FileSpec): Document {
  const last = store.version;
  const document = openDocument(bytes, spec);
  if (!last?.document.scheme || document.scheme === last.document.scheme) return document;
  if (!bytes?.length && last.bytes) return openDocument(last.bytes, spec);
  if (document.scheme) return document;
  throw usageError(`${spec.file} was encrypted when it was loaded and is not now. Load it again before saving.`, {
    file: spec.file,
  });
}

/** The values that an edit changed although no change named them, as happens through YAML aliases. */
function sideEffects(intended: unknown, written: unknown, changes: readonly Change[]): Change[] {
  const named = new Set(changes.map(({ path }) => pathId(path)));
  return diff(intended, written).filter(
    ({ path }) => !path.some((_, depth) => named.has(pathId(path.slice(0, depth + 1)))),
  );
}

interface Edited {
  bytes: Buffer;
  document: Document;
  /** Changes that the store must take on, to agree with the file. */
  flowed: Change[];
}

function editTo(current: Document, intended: unknown, draft: Draft, spec: FileSpec): Edited {
  const changes = diff(current.tree, intended);
  const bytes = current.edit(changes);
  const document = openDocument(bytes, spec);
  if (current.textual || current.usersFormat || changes[0]?.path.length === 0) return { bytes, document, flowed: [] };
  const flowed = sideEffects(intended, document.tree, changes);
  // A value that was set explicitly stays as it was set, even where a changed anchor would flow into it.
  const written = new Set(draft.writes.map(({ path }) => pathId(path)));
  const pinned = flowed.filter(({ path }) => written.has(pathId(path)));
  if (pinned.length === 0) return { bytes, document, flowed };
  const repinned = document.edit(pinned.map(({ path }) => ({ path, value: readAt(intended, path) })));
  const stillFlowed = flowed.filter(({ path }) => !written.has(pathId(path)));
  return { bytes: repinned, document: openDocument(repinned, spec), flowed: stillFlowed };
}

/** Lays the store's own changes over what the file holds now. It runs under the file's lock, and `done` once the file is replaced. */
function mergeInto(store: File): Update {
  return (bytes) => {
    const spec = store.effectiveSpec();
    const draft = takeDraft(store);
    const current = openForSave(store, bytes, spec);
    const last = store.version;
    const isAsLoaded = !bytes || (last?.bytes?.equals(bytes) === true && !last.hasUnseenChanges);
    const intended = bytes ? rebase(draft, current.tree) : draft.content;
    store.checkSave(bytes ? current.tree : draft.base, intended);

    let edited: Edited;
    if (bytes && isEqual(current.tree, intended)) edited = { bytes, document: current, flowed: [] };
    else if (current.usersFormat && isAsLoaded) {
      const text = current.usersFormat.stringify(store.store, null, spec.spacing);
      const whole = plainDocument(bytes ?? Buffer.alloc(0), spec).encode(text);
      edited = { bytes: whole, document: openDocument(whole, spec), flowed: [] };
    } else edited = editTo(current, intended, draft, spec);
    if (edited.flowed.length > 0) store.checkSave(current.tree, edited.document.tree);

    const done = (): void => {
      // What was written since the draft was taken wins over what flowed.
      const flowed = edited.flowed.filter(({ path }) =>
        isEqual(readAt(store.store, path), readAt(draft.content, path)),
      );
      store.markSaved({ ...draft, content: applyChanges(draft.content, flowed) });
      store.version = { bytes: edited.bytes, document: edited.document, hasUnseenChanges: !isAsLoaded };
      if (flowed.length === 0) return;
      store.store = applyChanges(store.store, flowed);
      store.announce();
    };
    return { bytes: edited.bytes, done };
  };
}

export function saveSync(store: File): void {
  if (hasWork(store)) updateFileSync(store.file, mergeInto(store), updateOptions(store));
}

/** `value` is a format to write the whole file in, or a plain object to merge in first. */
export async function save(store: File, value?: unknown): Promise<unknown> {
  if (isFormat(value)) {
    if (!store.readOnly) await saveCopy(store, store.file, value);
    return store.store as unknown;
  }
  if (isObject(value)) store.merge(null, value);
  if (hasWork(store)) {
    const spec = store.effectiveSpec();
    const prepare = async (): Promise<void> => fetchKeys(await readBytes(spec.file, spec.maxBytes), spec);
    await whileSaving([store], () => updateFile(store.file, mergeInto(store), { ...updateOptions(store), prepare }));
  }
  return store.store as unknown;
}

/** The whole content as a new file that `spec` describes, encrypted if the store is. */
function wholeFile(store: File, spec: FileSpec): Buffer {
  let document = openDocument(undefined, spec);
  if (document.usersFormat) return Buffer.from(document.usersFormat.stringify(store.store, null, spec.spacing));
  const last = store.version;
  if (last?.document.scheme && !document.scheme) {
    if (formatFor(spec.file, spec.format).format !== store.format) {
      throw usageError(`${store.file} is encrypted, and can be copied only in its own format`, { file: store.file });
    }
    document = openDocument(last.bytes, store.effectiveSpec());
  }
  return document.edit(diff(document.tree, clone(store.store)));
}

export async function saveCopy(store: File, file: string, format?: Format): Promise<unknown> {
  const own = format ? store.spec() : store.effectiveSpec();
  const chosen = format ?? own.format ?? nameOfFormatFor(file) ?? nameOfFormatFor(own.file);
  const bytes = wholeFile(store, { ...own, file, format: chosen });
  await updateFile(file, () => ({ bytes }), updateOptions(store));
  return store.store as unknown;
}

export function stringifyStore(store: File, format?: FileOptions['format']): string {
  const spec = { ...store.spec(), ...(format && { format }) };
  if (store.encrypted) return wholeFile(store, spec).toString();
  return formatFor(spec.file, spec.format).format.stringify(store.store, null, spec.spacing);
}
