import { readBytes } from '../../disk/read-async';
import type { File, Version } from '../file';
import { fetchKeys } from './open';

/** Reads and opens the store's file without changing the store. */
export async function readVersion(store: File): Promise<Version> {
  const spec = store.effectiveSpec();
  const bytes = await readBytes(spec.file, spec.maxBytes);
  await fetchKeys(bytes, spec);
  return store.versionOf(bytes);
}
