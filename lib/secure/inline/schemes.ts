import { createCipheriv, createDecipheriv, createECDH, ECDH, hkdfSync, randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import type { SealedFile } from '../../../types/document';
import { gcmParts, openGcm, sealGcm, strictBase64 } from '../gcm';
import { HEX_KEY } from '../secret';
import { publicKeysIn } from './marks';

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

const secureConfigKeyBytes = (key: string): Buffer => Buffer.from(key, HEX_KEY.test(key) ? 'hex' : 'utf8');

/** `ENCRYPTED|iv|ciphertext`, from @tsmx/secure-config. Only the file's HMAC authenticates it. */
export const secureConfig: Scheme = {
  keyShape: '32 characters or 64 hex digits',
  isKey: (text) => secureConfigKeyBytes(text).length === 32,
  variables: () => ['CONFIG_ENCRYPTION_KEY'],

  decrypt(value, key) {
    const [, iv = '', data = ''] = value.split('|');
    if (data.length % 32 !== 0) return undefined;
    try {
      const decipher = createDecipheriv('aes-256-cbc', secureConfigKeyBytes(key), Buffer.from(iv, 'hex'));
      return Buffer.concat([decipher.update(data, 'hex'), decipher.final()]);
    } catch {
      return undefined;
    }
  },

  encrypt(plain, key) {
    const iv = randomBytes(16);
    const cipher = createCipheriv('aes-256-cbc', secureConfigKeyBytes(key), iv);
    return `ENCRYPTED|${iv.toString('hex')}|${Buffer.concat([cipher.update(plain), cipher.final()]).toString('hex')}`;
  },
};

const kqKeyBytes = (key: string): Buffer => Buffer.from(key, HEX_KEY.test(key) ? 'hex' : 'base64').subarray(0, 32);

/** `ENC:ciphertext:iv:tag`, from kq-config. */
export const kqScheme: Scheme = {
  keyShape: '64 hex digits, or base64 of 32 bytes',
  isKey: (text) => /^[\w+/=-]+$/.test(text) && kqKeyBytes(text).length === 32,
  variables: () => ['KQ_MASTER_KEY'],
  keyFile: '.env',

  decrypt(value, key) {
    const parts = gcmParts(value.split(':').slice(1));
    return parts && openGcm(kqKeyBytes(key), parts);
  },

  encrypt(plain, key) {
    // kq-config has no way to write an empty secret, and there is nothing in one to hide.
    if (plain === '') return plain;
    const { data, iv, tag } = sealGcm(kqKeyBytes(key), randomBytes(12), plain);
    return `ENC:${[data, iv, tag].map((part) => part.toString('base64')).join(':')}`;
  },
};

const PREFIX = 'encrypted:';
const CURVE = 'secp256k1';
const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
/** Where the one-time public key, the IV and the tag end. */
const [POINT_END, IV_END, TAG_END] = [65, 81, 97];

function pairOf(key: string): ECDH {
  const pair = createECDH(CURVE);
  pair.setPrivateKey(key, 'hex');
  return pair;
}

function cipherKey(oneTime: Buffer, shared: Buffer): Buffer {
  return Buffer.from(hkdfSync('sha256', Buffer.concat([oneTime, shared]), '', '', 32));
}

/** The whole shared point is needed and ECDH gives only its x, so both points with that x are candidates. */
function sharedPoints(key: string, oneTime: Buffer): Buffer[] {
  try {
    const x = pairOf(key).computeSecret(oneTime);
    return [2, 3].map((sign) => ECDH.convertKey(Buffer.concat([Buffer.of(sign), x]), CURVE) as Buffer);
  } catch {
    // Not a point on the curve.
    return [];
  }
}

/** `.env.production` gives `_PRODUCTION`. */
function suffixOf(file: string): string {
  const parts = /^\.env\.(.+)/.exec(basename(file).toLowerCase())?.[1]?.split('.') ?? [];
  return parts.map((part) => `_${part.toUpperCase()}`).join('');
}

/** `encrypted:…`, from dotenvx: ECIES on secp256k1. */
export const dotenvx: Scheme = {
  keyShape: '64 hex digits',
  isKey: (text) => HEX_KEY.test(text) && BigInt(`0x${text}`) > 0n && BigInt(`0x${text}`) < ORDER,
  splitKeys: (text) => text.split(',').map((key) => key.trim()),
  keyFile: '.env.keys',

  variables(sealed) {
    const suffixes = [...publicKeysIn(sealed).map(({ suffix }) => suffix), suffixOf(sealed.file), ''];
    return [...new Set(suffixes)].map((suffix) => `DOTENV_PRIVATE_KEY${suffix}`);
  },

  decrypt(value, key) {
    const bytes = strictBase64(value.slice(PREFIX.length));
    if (!bytes) return undefined;
    const oneTime = bytes.subarray(0, POINT_END);
    const [iv, tag] = [bytes.subarray(POINT_END, IV_END), bytes.subarray(IV_END, TAG_END)];
    for (const shared of sharedPoints(key, oneTime)) {
      const plain = openGcm(cipherKey(oneTime, shared), { iv, tag, data: bytes.subarray(TAG_END) });
      if (plain) return plain;
    }
    return undefined;
  },

  encrypt(plain, key) {
    const pair = createECDH(CURVE);
    const oneTime = pair.generateKeys();
    // With both private keys at hand, the whole shared point is the public key of their product.
    const product = (BigInt(`0x${key}`) * BigInt(`0x${pair.getPrivateKey('hex')}`)) % ORDER;
    const shared = pairOf(product.toString(16).padStart(64, '0')).getPublicKey();
    const iv = randomBytes(IV_END - POINT_END);
    const { data, tag } = sealGcm(cipherKey(oneTime, shared), iv, plain);
    return PREFIX + Buffer.concat([oneTime, iv, tag, data]).toString('base64');
  },

  publicKey: (key) => pairOf(key).getPublicKey('hex', 'compressed'),
};
