import { existsSync } from 'node:fs';
import type { Format } from '../../../types/format';
import type { FileOptions } from '../../../types/options';
import { followLinks } from '../../disk/links';
import { readBytes } from '../../disk/read-async';
import { updateFile, updateFileSync, type UpdateOptions } from '../../disk/update';
import { nameOfFormatFor } from '../../formats/choose';
import { isObject } from '../../tree/values';
import type { File } from '../file';
import { ownChanges, takeDraft, whileSaving } from '../three-way';
import { mergeInto } from './merge';
import { fetchKeys } from './open';
import { wholeFile, wholeText } from './whole';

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
  if (store.encrypted && store.version?.document.needsRekey) return true;
  return ownChanges(store.draft()).length > 0 || (store.spec().createEmpty !== false && !existsSync(store.file));
}

export function saveSync(store: File): void {
  if (hasWork(store)) updateFileSync(store.file, mergeInto(store), updateOptions(store));
}

/** `value` is a format to write the file in, or a plain object to merge in first. */
export async function save(store: File, value?: unknown): Promise<unknown> {
  const spec = store.effectiveSpec();
  if (!isFormat(value)) {
    if (isObject(value)) store.merge(null, value);
  } else if (value !== store.format || spec.format !== store.spec().format) {
    // Only the format that the file is read in can edit it.
    return store.readOnly ? (store.store as unknown) : saveCopy(store, store.file, value);
  }
  if (hasWork(store)) {
    const prepare = async (): Promise<void> => fetchKeys(await readBytes(spec.file, spec.maxBytes), spec);
    await whileSaving([store], () => updateFile(store.file, mergeInto(store), { ...updateOptions(store), prepare }));
  }
  return store.store as unknown;
}

export async function saveCopy(store: File, file: string, format?: Format): Promise<unknown> {
  const own = format ? store.spec() : store.effectiveSpec();
  const chosen = format ?? own.format ?? nameOfFormatFor(file) ?? nameOfFormatFor(own.file);
  const bytes = wholeFile(store, { ...own, file, format: chosen });
  const draft = followLinks(file).target === followLinks(store.file).target ? takeDraft(store) : undefined;
  // A copy over the store's own file has saved its changes.
  const done = (): void => {
    if (!draft) return;
    store.markSaved(draft);
    store.version &&= { ...store.version, hasUnseenChanges: true };
  };
  await updateFile(file, () => ({ bytes, done }), updateOptions(store));
  return store.store as unknown;
}

export function stringifyStore(store: File, format?: FileOptions['format']): string {
  return wholeText(store, { ...store.spec(), ...(format && { format }) });
}
