import { randomBytes, type KeyObject } from 'node:crypto';
import { gcmParts, openGcm, sealGcm } from '../gcm';
import type { Scalar } from './model';
import { decodeScalar } from './scalars';

const CIPHERTEXT = /^ENC\[AES256_GCM,data:([^,]+),iv:([^,]+),tag:([^,]+),type:(\w+)\]/;
const IV_BYTES = 32;

export function isCiphertext(text: string): boolean {
  return CIPHERTEXT.test(text);
}

/** A comment may well quote how ciphertext starts, so that alone does not count. */
export function mentionsCiphertext(text: string): boolean {
  return /ENC\[AES256_GCM,data:[\w+/=]+,iv:[\w+/=]{16}/.test(text);
}

export function encryptScalar({ type, text, bytes }: Scalar, key: KeyObject, aad: string): string {
  const sealed = sealGcm(key, randomBytes(IV_BYTES), bytes ?? text, aad);
  const [data, iv, tag] = [sealed.data, sealed.iv, sealed.tag].map((part) => part.toString('base64'));
  return `ENC[AES256_GCM,data:${data},iv:${iv},tag:${tag},type:${type}]`;
}

/** Undefined when the text is not ciphertext that was made with this key for this place. */
export function decryptScalar(ciphertext: string, key: KeyObject, aad: string): Scalar | undefined {
  const [, ...fields] = CIPHERTEXT.exec(ciphertext) ?? [];
  const parts = gcmParts(fields.slice(0, 3));
  const plain = parts && openGcm(key, parts, aad);
  return plain && decodeScalar(fields[3] as string, plain);
}
