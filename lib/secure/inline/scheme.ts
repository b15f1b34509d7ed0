import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { SealedFile } from '../../../types/document';

/** One tool's way of encrypting a single string. A key is the text that its users type. */
export interface Scheme {
  /** Completes "A key is …". */
  readonly keyShape: string;
  isKey(text: string): boolean;
  /** For a tool that takes a list of keys. */
  splitKeys?(text: string): string[];
  /** The variables that the tool would take this file's key from. */
  variables(sealed: SealedFile): string[];
  /** The dotenv file, beside the encrypted one, in which it also looks for them. */
  readonly keyFile?: string;
  /** Undefined for the wrong key, as far as the cipher can tell. */
  decrypt(value: string, key: string): Buffer | undefined;
  encrypt(plain: string, key: string): string;
  /** What the file says in the open about `key`. */
  publicKey?(key: string): string;
}

/** Undefined for text that is not exactly what its bytes encode to, so that no edit goes unnoticed. */
export function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}

export function sealGcm(key: Buffer, iv: Buffer, plain: string): { data: Buffer; tag: Buffer } {
  const cipher = createCipheriv('aes-256-gcm', key, iv);
  return { data: Buffer.concat([cipher.update(plain), cipher.final()]), tag: cipher.getAuthTag() };
}

export function openGcm(key: Buffer, iv: Buffer, data: Buffer, tag: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, iv, { authTagLength: 16 }).setAuthTag(tag);
    return Buffer.concat([decipher.update(data), decipher.final()]);
  } catch {
    return undefined;
  }
}
