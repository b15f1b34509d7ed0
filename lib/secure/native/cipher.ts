// One value of the native envelope: its shape in a file, its bytes, and its encryption.
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createHmac,
  getCipherInfo,
  hkdfSync,
  randomBytes,
  scryptSync,
  timingSafeEqual,
} from 'node:crypto';
import type { CipherGCM, DecipherGCM } from 'node:crypto';
import type { SecureOptions } from '../../../types/secure';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { toStorable, type Storable } from '../../formats/storable';
import { writeAt } from '../../tree/access';
import { parseJsonWithinLimits } from '../../tree/budget';
import { isTree } from '../../tree/values';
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

/** The top-level name that holds the file's own metadata. */
export const HEADER = '__confstack';

/** Starts every value. It tells these entries from nconf's, and keeps any format from reading one as a number. */
const MAGIC = 'cf57ac01';

/** One encrypted value. */
export interface NativeEntry {
  alg: string;
  /** Hex of the magic number, the IV, the ciphertext and the MAC. */
  value: string;
}

export function looksNative(entry: unknown): entry is Tree {
  return isTree(entry) && 'alg' in entry && typeof entry.value === 'string' && entry.value.startsWith(MAGIC);
}

/** Exactly an entry: a field that no MAC covers is not allowed. */
export function isEntry(entry: unknown): entry is NativeEntry {
  return looksNative(entry) && typeof entry.alg === 'string' && Object.keys(entry).length === 2;
}

type OddNumber = [path: Path, text: string];

function withoutOddNumbers(value: Storable, path: string[], found: OddNumber[]): Storable {
  if (typeof value === 'object' && value !== null) {
    const visit = (child: Storable, name: string): Storable => withoutOddNumbers(child, [...path, name], found);
    return Array.isArray(value)
      ? value.map((item, index) => visit(item, `${index}`))
      : Object.fromEntries(Object.entries(value).map(([name, child]) => [name, visit(child, name)]));
  }
  if (typeof value === 'bigint') found.push([path, `${value}n`]);
  else if (Object.is(value, -0)) found.push([path, '-0']);
  else if (typeof value === 'number' && !Number.isFinite(value)) found.push([path, `${value}`]);
  else return value;
  return null;
}

/** One line of JSON. The numbers that JSON lacks are listed by path on a second line. */
function toPayload(value: Storable): string {
  const odd: OddNumber[] = [];
  const json = JSON.stringify(withoutOddNumbers(value, [], odd));
  return odd.length === 0 ? json : `${json}\n${JSON.stringify(odd)}`;
}

/** Only for a payload whose MAC was checked. */
function fromPayload(payload: string): unknown {
  const [json = '', odd] = payload.split('\n');
  const holder = { value: parseJsonWithinLimits(json) };
  for (const [path, text] of odd ? (JSON.parse(odd) as OddNumber[]) : []) {
    writeAt(holder, ['value', ...path], text.endsWith('n') ? BigInt(text.slice(0, -1)) : Number(text));
  }
  return holder.value;
}

/** What a ciphertext is for. Its MAC covers this, so it opens nowhere else. */
export type Binding = readonly string[];

interface Suite {
  keyLength: number;
  ivLength: number;
  tagLength: number;
}

const DEFAULT_ALG = 'aes-256-ctr';
const MAC_BYTES = 16;
const MODES = /^(?:ctr|cbc|cfb|ofb|gcm)$/;
const suites = new Map<string, Suite>();

/** Any cipher of 128 bits or more whose IV is long enough to be chosen at random. */
function suiteOf(alg: string): Suite | undefined {
  if (suites.has(alg)) return suites.get(alg);
  const { name = '', mode = '', keyLength = 0, ivLength = 0 } = getCipherInfo(alg) ?? {};
  const isPlainMode = (MODES.test(mode) && !/hmac|cts/.test(name)) || name === 'chacha20';
  if (!isPlainMode || keyLength < 16 || ivLength < 12) return undefined;
  const suite = { keyLength, ivLength, tagLength: mode === 'gcm' ? 16 : 0 };
  suites.set(alg, suite);
  return suite;
}

function macOf(key: DerivedKey, binding: Binding, alg: string, body: Buffer): Buffer {
  const mac = createHmac('sha256', key('mac', 32)).update(JSON.stringify([alg, ...binding]));
  return mac.update(body).digest().subarray(0, MAC_BYTES);
}

/** The MAC at the end of an entry, which stands for the whole of it. */
export function macIn(value: string): string {
  return value.slice(-2 * MAC_BYTES);
}

export function sealBytes(key: DerivedKey, binding: Binding, plain: Buffer, alg = DEFAULT_ALG): NativeEntry {
  const suite = suiteOf(alg);
  if (!suite) throw usageError(`secure.alg cannot be "${alg}". Use AES in CTR, CBC or GCM mode, as in ${DEFAULT_ALG}`);
  const iv = randomBytes(suite.ivLength);
  const cipher = createCipheriv(alg, key(`cipher ${alg}`, suite.keyLength), iv);
  const parts = [iv, cipher.update(plain), cipher.final()];
  const body = Buffer.concat(suite.tagLength ? [...parts, (cipher as CipherGCM).getAuthTag()] : parts);
  return { alg, value: MAGIC + Buffer.concat([body, macOf(key, binding, alg, body)]).toString('hex') };
}

/** Undefined unless `entry` is, digit for digit, what `sealBytes` gave for this key and binding. */
export function openBytes(key: DerivedKey, binding: Binding, entry: unknown): Buffer | undefined {
  if (!isEntry(entry)) return undefined;
  const { alg, value } = entry;
  if (value.length % 2 !== 0 || /[^\da-f]/.test(value)) return undefined;
  const bytes = Buffer.from(value.slice(MAGIC.length), 'hex');
  const [body, mac] = [bytes.subarray(0, -MAC_BYTES), bytes.subarray(-MAC_BYTES)];
  if (mac.length < MAC_BYTES || !timingSafeEqual(mac, macOf(key, binding, alg, body))) return undefined;
  const suite = suiteOf(alg);
  if (!suite) throw new ConfigError('DECRYPT', `This build of Node lacks the cipher ${alg}`);
  const end = body.length - suite.tagLength;
  const decipher = createDecipheriv(alg, key(`cipher ${alg}`, suite.keyLength), body.subarray(0, suite.ivLength));
  if (suite.tagLength) (decipher as DecipherGCM).setAuthTag(body.subarray(end));
  return Buffer.concat([decipher.update(body.subarray(suite.ivLength, end)), decipher.final()]);
}

/** Encrypts a value of any storable type, bound to `name`. */
export function sealValue(key: DerivedKey, name: string, value: unknown, alg?: string): NativeEntry {
  return sealBytes(key, ['entry', name], Buffer.from(toPayload(toStorable(value, [name]) ?? null)), alg);
}

/** The value, or undefined when the key is wrong, or the entry was edited or made for another name. */
export function openValue(key: DerivedKey, name: string, entry: unknown): unknown {
  const payload = openBytes(key, ['entry', name], entry);
  return payload && fromPayload(payload.toString());
}
