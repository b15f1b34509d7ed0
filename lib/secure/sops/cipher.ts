import { createCipheriv, createDecipheriv, randomBytes, type KeyObject } from 'node:crypto';
import type { Scalar } from './model';
import { decodeScalar } from './scalars';

const CIPHERTEXT = /^ENC\[AES256_GCM,data:([^,]+),iv:([^,]+),tag:([^,]+),type:(\w+)\]/;
const IV_BYTES = 32;
const GCM = { authTagLength: 16 };

export const CIPHERTEXT_START = 'ENC[AES256_GCM,data:';

export function isCiphertext(text: string): boolean {
  return CIPHERTEXT.test(text);
}

export function encryptScalar({ type, text, bytes }: Scalar, key: KeyObject, aad: string): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, iv, GCM).setAAD(Buffer.from(aad));
  const data = Buffer.concat([cipher.update(bytes ?? Buffer.from(text)), cipher.final()]).toString('base64');
  const tag = cipher.getAuthTag().toString('base64');
  return `${CIPHERTEXT_START}${data},iv:${iv.toString('base64')},tag:${tag},type:${type}]`;
}

function strictBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}

/** Undefined when the text is not ciphertext that was made with this key for this place. */
export function decryptScalar(ciphertext: string, key: KeyObject, aad: string): Scalar | undefined {
  const match = CIPHERTEXT.exec(ciphertext);
  const [data, iv, tag] = match?.slice(1, 4).map(strictBase64) ?? [];
  if (!match || !data || !iv || !tag) return undefined;
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, iv, GCM).setAAD(Buffer.from(aad)).setAuthTag(tag);
    return decodeScalar(match[4] as string, Buffer.concat([decipher.update(data), decipher.final()]));
  } catch {
    return undefined;
  }
}
