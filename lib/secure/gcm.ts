import { createCipheriv, createDecipheriv, type CipherKey } from 'node:crypto';

const OPTIONS = { authTagLength: 16 };

/** What AES-256-GCM makes of a text. */
interface GcmParts {
  iv: Buffer;
  data: Buffer;
  tag: Buffer;
}

/** Undefined for text that is not exactly what its bytes encode to, so that no edit goes unnoticed. */
export function strictBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}

/** Reads the data, the IV and the tag, each in base64. */
export function gcmParts(texts: readonly string[]): GcmParts | undefined {
  const [data, iv, tag] = texts.map(strictBase64);
  return data && iv && tag && { data, iv, tag };
}

export function sealGcm(key: CipherKey, iv: Buffer, plain: string | Buffer, aad = ''): GcmParts {
  const cipher = createCipheriv('aes-256-gcm', key, iv, OPTIONS).setAAD(Buffer.from(aad));
  return { iv, data: Buffer.concat([cipher.update(plain), cipher.final()]), tag: cipher.getAuthTag() };
}

/** Undefined when the key or `aad` is wrong, or a part was changed. */
export function openGcm(key: CipherKey, { iv, data, tag }: GcmParts, aad = ''): Buffer | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, iv, OPTIONS).setAAD(Buffer.from(aad)).setAuthTag(tag);
    return Buffer.concat([decipher.update(data), decipher.final()]);
  } catch {
    return undefined;
  }
}
