import { randomBytes } from 'node:crypto';
import { gcmParts, openGcm, sealGcm } from '../gcm';
import { HEX_KEY } from '../secret';
import type { Scheme } from './scheme';

const bytesOf = (key: string): Buffer => Buffer.from(key, HEX_KEY.test(key) ? 'hex' : 'base64').subarray(0, 32);

/** `ENC:ciphertext:iv:tag`, from kq-config. */
export const kqScheme: Scheme = {
  keyShape: '64 hex digits, or base64 of 32 bytes',
  isKey: (text) => /^[\w+/=-]+$/.test(text) && bytesOf(text).length === 32,
  variables: () => ['KQ_MASTER_KEY'],
  keyFile: '.env',

  decrypt(value, key) {
    const parts = gcmParts(value.split(':').slice(1));
    return parts && openGcm(bytesOf(key), parts);
  },

  encrypt(plain, key) {
    // kq-config has no way to write an empty secret, and there is nothing in one to hide.
    if (plain === '') return plain;
    const { data, iv, tag } = sealGcm(bytesOf(key), randomBytes(12), plain);
    return `ENC:${[data, iv, tag].map((part) => part.toString('base64')).join(':')}`;
  },
};
