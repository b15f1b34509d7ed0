import { createECDH, ECDH, hkdfSync, randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import { openGcm, sealGcm, strictBase64 } from '../gcm';
import { HEX_KEY } from '../secret';
import { publicKeysIn } from './find';
import type { Scheme } from './scheme';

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
