import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { HEX_KEY } from '../secret';
import type { Scheme } from './scheme';

const bytesOf = (key: string): Buffer => Buffer.from(key, HEX_KEY.test(key) ? 'hex' : 'utf8');

/** `ENCRYPTED|iv|ciphertext`, from @tsmx/secure-config. Only the file's HMAC authenticates it. */
export const secureConfig: Scheme = {
  keyShape: '32 characters or 64 hex digits',
  isKey: (text) => bytesOf(text).length === 32,
  variables: () => ['CONFIG_ENCRYPTION_KEY'],

  decrypt(value, key) {
    const [, iv = '', data = ''] = value.split('|');
    if (data.length % 32 !== 0) return undefined;
    try {
      const decipher = createDecipheriv('aes-256-cbc', bytesOf(key), Buffer.from(iv, 'hex'));
      return Buffer.concat([decipher.update(data, 'hex'), decipher.final()]);
    } catch {
      return undefined;
    }
  },

  encrypt(plain, key) {
    const iv = randomBytes(16);
    const cipher = createCipheriv('aes-256-cbc', bytesOf(key), iv);
    return `ENCRYPTED|${iv.toString('hex')}|${Buffer.concat([cipher.update(plain), cipher.final()]).toString('hex')}`;
  },
};
