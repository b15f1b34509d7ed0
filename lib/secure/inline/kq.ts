import { randomBytes } from 'node:crypto';
import { HEX_KEY } from '../secret';
import { fromBase64, openGcm, sealGcm, type Scheme } from './scheme';

const bytesOf = (key: string): Buffer => Buffer.from(key, HEX_KEY.test(key) ? 'hex' : 'base64').subarray(0, 32);

/** `ENC:ciphertext:iv:tag`, from kq-config. */
export const kq: Scheme = {
  keyShape: '64 hex digits, or base64 of 32 bytes',
  isKey: (text) => /^[\w+/=-]+$/.test(text) && bytesOf(text).length === 32,
  variables: () => ['KQ_MASTER_KEY'],
  keyFile: '.env',

  decrypt(value, key) {
    const [data, iv, tag] = value.split(':').slice(1).map(fromBase64);
    return data && iv && tag && openGcm(bytesOf(key), iv, data, tag);
  },

  encrypt(plain, key) {
    // kq-config has no way to write an empty secret, and there is nothing in one to hide.
    if (plain === '') return plain;
    const iv = randomBytes(12);
    const { data, tag } = sealGcm(bytesOf(key), iv, plain);
    return `ENC:${[data, iv, tag].map((part) => part.toString('base64')).join(':')}`;
  },
};
