import { readBytes } from '../../disk/read-async';
import type { File, Version } from '../file';
import { fetchKeys } from './open';

/** Opens bytes that were read from the store's file, with keys from the network if need be. */
export async function openVersion(store: File, bytes: Buffer | undefined): Promise<Version> {
  await fetchKeys(bytes, store.effectiveSpec());
  return store.versionOf(bytes);
}

/** Reads and opens the store's file without changing the store. */
export async function readVersion(store: File): Promise<Version> {
  return openVersion(store, await readBytes(store.file, store.spec().maxBytes));
}
