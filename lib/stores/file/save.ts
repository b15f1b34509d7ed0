// A file's save. Its lock is the commit: under it the file is read again, merged with, edited and replaced.
import { existsSync } from 'node:fs';
import type { Document, PlainDocument } from '../../../types/document';
import type { Draft, Drafts } from '../../../types/drafts';
import type { Format } from '../../../types/format';
import type { FileOptions } from '../../../types/options';
import type { Store } from '../../../types/store';
import type { Change, Tree } from '../../../types/tree';
import { decode } from '../../disk/decode';
import { followLinks } from '../../disk/links';
import { readBytes } from '../../disk/read';
import { isBlank, mayBeUnfinished } from '../../disk/unfinished';
import { updateFile, updateFileSync, type Update, type UpdateOptions } from '../../disk/update';
import { fetchKeys, openDocument } from '../../documents/open';
import { plainDocument } from '../../documents/plain';
import type { FileSpec } from '../../documents/spec';
import { usageError } from '../../errors';
import { formatFor, isFormatByContent, nameOfFormatFor } from '../../formats/choose';
import { recognisedFormat } from '../../formats/recognise';
import { readAt } from '../../tree/access';
import { sharingHeap } from '../../tree/budget';
import { applyChanges, diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { isObject, namesOf } from '../../tree/values';
import { whileSaving } from '../persistent';
import { hasChanges, mergeForSave, settleSave, takeDraft } from '../three-way';
import { editTo, type Edited } from './save/edit';
import { closedContent, closedMerge } from './save/gaps';
import { hasOwnSpelling, wholeFile, wholeText } from './save/whole';
import { isEncrypted, type FileState, type FileVersion } from './state';

const PRIVATE = 0o600;

type SavedStore = Drafts & Pick<Store, 'readOnly' | 'merge'>;

export function saveFileSync(store: SavedStore, file: FileState): void {
  if (hasWork(store, file)) updateFileSync(file.spec().file, mergeInto(store, file), updateOptions(file));
}

/** `value` is a format to write the file in, or a plain object to merge in first. */
export async function saveFile(store: SavedStore, file: FileState, value?: unknown): Promise<unknown> {
  const spec = file.spec();
  if (!isFormat(value)) {
    if (isObject(value)) store.merge(null, value);
  } else if (value !== formatFor(spec.file, spec.format)) {
    // Only the format that the file is read in can edit it.
    return store.readOnly ? (store.store as unknown) : saveCopy(store, file, spec.file, value);
  }
  if (hasWork(store, file)) {
    const prepare = async (): Promise<void> => fetchKeys(await readBytes(spec.file, spec.maxBytes), spec);
    await whileSaving([store], () =>
      updateFile(spec.file, mergeInto(store, file), { ...updateOptions(file), prepare }),
    );
  }
  return store.store as unknown;
}

function isFormat(value: unknown): value is Format {
  return isObject(value) && typeof value.stringify === 'function';
}

function hasWork(store: SavedStore, file: FileState): boolean {
  if (store.readOnly) return false;
  const [{ version }, spec] = [file, file.spec()];
  if (hasChanges(store) || (!version?.plainFormat && version?.document.needsRekey)) return true;
  return spec.createEmpty !== false && !existsSync(spec.file);
}

function updateOptions(file: FileState): UpdateOptions {
  const { mode, maxBytes, secure } = file.ownSpec();
  return { mode: mode ?? (isEncrypted(file.version, secure) ? PRIVATE : undefined), maxBytes };
}

/** Gives the file's new bytes from those it has now. `done` tells the store, once the file is replaced. */
function mergeInto(store: Drafts, file: FileState): Update {
  return (bytes) => {
    const [last, spec] = [file.version, file.spec()];
    const current = sharingHeap('edit', () => openForSave(bytes, last, spec));
    // A blank file borrows the envelope of its last version, but does not hold that version's values.
    const holdsCurrent = bytes && !(current.scheme && isBlank(bytes) && namesOf(current.tree as Tree).length > 0);
    const { format = formatFor(spec.file, spec.format) } = current as Partial<PlainDocument>;
    const closesGaps = !format.keepsGaps && !current.usersFormat;
    const stored = (isParsedAlready(current, last) ? last.document : current).tree;
    const merged = mergeForSave(store, holdsCurrent ? stored : undefined, closesGaps ? closedMerge : undefined);
    const changes = diff(stored, merged.intended);
    const isAsLoaded = !bytes || (last?.bytes?.equals(bytes) === true && !last.hasUnseenChanges);

    const replacedBy = (whole: Buffer): Edited => ({ bytes: whole, document: openDocument(whole, spec), flowed: [] });
    let edited: Edited;
    if (holdsCurrent && !current.needsRekey && changes.length === 0) {
      edited = { bytes, document: current, flowed: [] };
    } else if (!bytes && hasOwnSpelling(spec, store.draft())) {
      edited = replacedBy(wholeFile(store.draft(), file, spec));
    } else if (current.usersFormat && isAsLoaded) {
      // The live content, because a user's format may keep comments on it.
      const text = current.usersFormat.stringify(store.store, null, spec.spacing);
      edited = replacedBy(plainDocument(bytes ?? Buffer.alloc(0), spec).encode(text));
    } else edited = editTo(current, changes, merged, spec);
    // A user's format could print what it cannot parse.
    if (edited.document.usersFormat) void edited.document.tree;
    if (edited.flowed.length > 0) store.checkSave(stored, edited.document.tree);
    store.checkEncryption((path) => edited.document.isSecret(path));

    const done = (): void => {
      file.version = { bytes: edited.bytes, document: edited.document, hasUnseenChanges: !isAsLoaded };
      const { draft } = merged;
      const closed = closesGaps ? closedContent(draft) : draft.content;
      const gaps = closed === draft.content ? [] : diff(draft.content, closed);
      settleWithFlowed(store, draft, [...gaps, ...edited.flowed]);
    };
    const isSameBytes = !bytes || !last?.bytes || last.bytes.equals(bytes);
    return {
      bytes: edited.bytes,
      done,
      isInDoubt: !isSameBytes && mayBeUnfinished(last, { bytes, document: current }),
    };
  };
}

/** Whether the last version's tree is that of `current`: the same text and format, and nothing else that has a say. */
function isParsedAlready(current: Document, last: FileVersion | undefined): last is FileVersion {
  const { format, text } = current as Partial<PlainDocument>;
  if (!last || last.plainFormat || !format || format.variables || format.inlineSecrets) return false;
  const known: Document & Partial<PlainDocument> = last.document;
  return !current.scheme && !known.scheme && !current.usersFormat && known.format === format && known.text === text;
}

/** Fails closed: values that were encrypted are not written readable because the file vanished or was replaced. */
function openForSave(bytes: Buffer | undefined, last: FileVersion | undefined, spec: FileSpec): Document {
  const document = openDocument(bytes, spec);
  if (!last?.document.scheme || document.scheme === last.document.scheme) return document;
  if ((!bytes || isBlank(bytes)) && last.bytes) return openDocument(last.bytes, spec);
  if (document.scheme) return document;
  throw usageError(`${spec.file} was encrypted when it was loaded and is not now. Load it again before saving.`, {
    file: spec.file,
  });
}

/** The store takes on closed gaps and what flowed through aliases, except where it was written since the draft was taken. */
function settleWithFlowed(store: Drafts, draft: Draft, changes: readonly Change[]): void {
  const flowed = changes.filter(({ path }) => isEqual(readAt(store.store, path), readAt(draft.content, path)));
  settleSave(store, draft, applyChanges(draft.content, flowed));
  if (flowed.length === 0) return;
  store.store = applyChanges(store.store, flowed);
  store.announce();
}

/** The format that the store's file has by its name, or that its readable content was recognised as. */
function ownFormatName(file: FileState): string | undefined {
  const [{ file: path }, { bytes, document } = {}] = [file.ownSpec(), file.version];
  if (!bytes || document?.scheme || !isFormatByContent(path)) return nameOfFormatFor(path);
  return recognisedFormat(decode(bytes).text);
}

/** Writes the whole content to `target`. */
export async function saveCopy(store: Drafts, file: FileState, target: string, format?: Format): Promise<unknown> {
  const own = format ? file.ownSpec() : file.spec();
  const chosen = format ?? own.format ?? nameOfFormatFor(target) ?? ownFormatName(file);
  const isOwnFile = followLinks(target).target === followLinks(own.file).target;
  if (isOwnFile && own.document !== undefined)
    throw usageError(`Writing ${own.file} whole would erase its other documents. Use save()`, { file: own.file });
  const bytes = wholeFile(store.draft(), file, { ...own, file: target, format: chosen, document: undefined });
  const draft = isOwnFile ? takeDraft(store) : undefined;
  // A copy over the store's own file has saved its changes.
  const done = (): void => {
    if (!draft) return;
    store.markSaved(draft);
    file.version &&= { ...file.version, hasUnseenChanges: true };
  };
  await updateFile(target, () => ({ bytes, done }), updateOptions(file));
  return store.store as unknown;
}

export function stringifyFile(draft: Draft, file: FileState, format?: FileOptions['format']): string {
  const own = file.ownSpec();
  const chosen = format || own.format || (isFormatByContent(own.file) ? ownFormatName(file) : undefined);
  return wholeText(draft, file, { ...own, format: chosen, document: undefined });
}
