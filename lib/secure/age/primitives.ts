import {
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  getCiphers,
  hkdfSync,
  type KeyObject,
} from 'node:crypto';
import { lazily } from '../../lazy';

const hasChaCha = lazily(() => getCiphers().includes('chacha20-poly1305'));
const fallback = lazily(() => require('./chacha') as typeof import('./chacha'));

export const TAG_BYTES = 16;
export const NOTHING = Buffer.alloc(0);
const ZERO_NONCE = Buffer.alloc(12);
const PRIVATE_DER = Buffer.from('302e020100300506032b656e04220420', 'hex');

export function hkdf(secret: Buffer, salt: Buffer, info: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, salt, info, 32));
}

export function sealChaCha(key: Buffer, content: Buffer, nonce: Buffer = ZERO_NONCE): Buffer {
  if (!hasChaCha()) return Buffer.from(fallback().chacha20poly1305(key, nonce).encrypt(content));
  const cipher = createCipheriv('chacha20-poly1305', key, nonce, { authTagLength: TAG_BYTES });
  return Buffer.concat([cipher.update(content), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined when the key is wrong or the bytes were changed. */
export function openChaCha(key: Buffer, sealed: Buffer, nonce: Buffer = ZERO_NONCE): Buffer | undefined {
  if (sealed.length < TAG_BYTES) return undefined;
  const portable = hasChaCha() ? undefined : fallback().chacha20poly1305(key, nonce);
  try {
    if (portable) return Buffer.from(portable.decrypt(sealed));
    const decipher = createDecipheriv('chacha20-poly1305', key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(sealed.subarray(0, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

export function scalarOf(bytes: Buffer): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PRIVATE_DER, bytes]), format: 'der', type: 'pkcs8' });
}

export function pointOf(scalar: KeyObject): Buffer {
  return Buffer.from(createPublicKey(scalar).export({ format: 'jwk' }).x as string, 'base64url');
}

/** Undefined for a point of low order, whose product anyone could compute. */
export function x25519(scalar: KeyObject, point: Buffer): Buffer | undefined {
  try {
    const key = { kty: 'OKP', crv: 'X25519', x: point.toString('base64url') };
    return diffieHellman({ privateKey: scalar, publicKey: createPublicKey({ key, format: 'jwk' }) });
  } catch {
    return undefined;
  }
}

export function toBase64(bytes: Buffer): string {
  return bytes.toString('base64').replace(/={1,2}$/, '');
}

/** Accepts only the one spelling that `toBase64` gives. */
export function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return toBase64(bytes) === text ? bytes : undefined;
}

export function toBigInt(bigEndian: Buffer): bigint {
  return BigInt(`0x0${bigEndian.toString('hex')}`);
}

export function fromBigInt(number: bigint, bytes: number): Buffer {
  return Buffer.from(number.toString(16).padStart(bytes * 2, '0'), 'hex');
}
