import { createHash, hkdfSync, randomBytes, scryptSync } from 'node:crypto';
import type { SecureOptions } from '../../../types/secure';
import { ConfigError, usageError } from '../../errors';
import { bareSecret, hasSecret, HEX_KEY } from '../secret';

/** How a key comes from a secret. Neither part is secret, and both are stored beside the ciphertext. */
export interface Derivation {
  /** `scrypt-N-r-p` for a passphrase, `hkdf` for a key of 64 hex digits. */
  kdf: string;
  salt: string;
}

/** The subkey for one purpose. Keys live in a closure, so that no inspection shows them. */
export type DerivedKey = (purpose: string, length: number) => Buffer;

const DEFAULT_SCRYPT = 'scrypt-32768-8-1';
const MOST_MEMORY = 128 * 1024 * 1024;
/** N × r × p: 16 times the default. */
const MOST_WORK = 2 ** 22;
const MOST_CACHED = 8;
const CACHE_PREFIX = 'native ';

function secretOf(options: SecureOptions | undefined): Buffer {
  const secret = hasSecret(options) ? bareSecret(options) : undefined;
  if (!secret?.length) throw usageError('secure.secret option is required to encrypt, or else age recipients');
  return secret;
}

/** A fresh salt, and the derivation that suits the secret. */
export function newDerivation(options: SecureOptions | undefined): Derivation {
  const isKey = HEX_KEY.test(secretOf(options).toString('latin1'));
  // The first digit is a letter, so that no format reads the salt as a number.
  return { kdf: isKey ? 'hkdf' : DEFAULT_SCRYPT, salt: `a${randomBytes(17).toString('hex').slice(1)}` };
}

function scryptCost(kdf: string): { N: number; r: number; p: number } {
  const [N = 0, r = 0, p = 0] = /^scrypt(?:-[1-9]\d*){3}$/.test(kdf) ? kdf.split('-').slice(1).map(Number) : [];
  if (128 * (N + p) * r > MOST_MEMORY + 2 ** 20 || N * r * p > MOST_WORK) {
    const limits = `128 MiB of memory, and N × r × p of ${MOST_WORK}`;
    throw new ConfigError('LIMIT', `The key derivation asks for more than the limit: ${limits}`);
  }
  if (N < 2 || !Number.isInteger(Math.log2(N)) || Math.log2(N) >= 16 * r) {
    throw new ConfigError('DECRYPT', 'The key derivation is not a known one: `kdf` was edited');
  }
  return { N, r, p };
}

function stretch(secret: Buffer, { kdf, salt }: Derivation, cache: Map<string, Buffer>): Buffer {
  const cost = scryptCost(kdf);
  const id = `${CACHE_PREFIX}${kdf} ${createHash('sha256').update(`${salt} `).update(secret).digest('hex')}`;
  const cached = cache.get(id);
  if (cached) return cached;
  const own = [...cache.keys()].filter((name) => name.startsWith(CACHE_PREFIX));
  if (own.length >= MOST_CACHED) cache.delete(own[0] as string);
  const stretched = scryptSync(secret, Buffer.from(salt, 'hex'), 32, { ...cost, maxmem: 2 * MOST_MEMORY });
  cache.set(id, stretched);
  return stretched;
}

/** A wrong secret gives a key that opens nothing. `cache` saves running scrypt again for one secret, salt and cost. */
export function deriveKey(
  options: SecureOptions | undefined,
  derivation: Derivation,
  cache = new Map<string, Buffer>(),
): DerivedKey {
  const { kdf, salt } = derivation;
  if (!/^(?:[\da-f]{2}){16,64}$/.test(salt)) throw new ConfigError('DECRYPT', 'The salt is not valid: it was edited');
  const secret = secretOf(options);
  const text = secret.toString('latin1');
  const raw = HEX_KEY.test(text) ? Buffer.from(text, 'hex') : secret;
  const master = kdf === 'hkdf' ? raw : stretch(raw, derivation, cache);
  const subkeys = new Map<string, Buffer>();
  return (purpose, length) => {
    let subkey = subkeys.get(purpose);
    if (!subkey) {
      subkey = Buffer.from(hkdfSync('sha256', master, Buffer.from(salt, 'hex'), `confstack 1 ${purpose}`, length));
      subkeys.set(purpose, subkey);
    }
    return subkey;
  };
}
