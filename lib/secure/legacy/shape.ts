import { isTree } from '../../tree/values';

/** One value as nconf writes it. Only its 1.0 betas write an IV. */
export interface LegacyEntry {
  alg: string;
  /** Hex. YAML may have read digits without quotes as a number. */
  value: string | number;
  iv?: string | number;
}

const CIPHER_NAME = /^(?:(?:id-)?aes|aria|bf|blowfish|camellia|cast|chacha|des|idea|rc[245]|seed|sm4)[\w-]{0,30}$/i;

function isHex(field: unknown): boolean {
  return typeof field === 'number' || (typeof field === 'string' && !/[^\da-f]/i.test(field));
}

/** Settings such as `{ alg: 'HS256', value: 'ab' }` name no cipher, and so are not one. */
export function isLegacyEntry(entry: unknown): entry is LegacyEntry {
  if (!isTree(entry) || typeof entry.alg !== 'string' || !CIPHER_NAME.test(entry.alg)) return false;
  const hasIv = 'iv' in entry;
  return isHex(entry.value) && (!hasIv || isHex(entry.iv)) && Object.keys(entry).length === (hasIv ? 3 : 2);
}
