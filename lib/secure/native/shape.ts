import type { Tree } from '../../../types/tree';
import { isTree } from '../../tree/values';

/** The top-level name that holds the file's own metadata. */
export const HEADER = '__confstack';

/** Starts every value. It tells these entries from nconf's, and keeps any format from reading one as a number. */
export const MAGIC = 'cf57ac01';

/** One encrypted value. */
export interface NativeEntry {
  alg: string;
  /** Hex of the magic number, the IV, the ciphertext and the MAC. */
  value: string;
}

export function looksNative(entry: unknown): entry is Tree {
  return isTree(entry) && 'alg' in entry && typeof entry.value === 'string' && entry.value.startsWith(MAGIC);
}

/** Exactly an entry: a field that no MAC covers is not allowed. */
export function isEntry(entry: unknown): entry is NativeEntry {
  return looksNative(entry) && typeof entry.alg === 'string' && Object.keys(entry).length === 2;
}
