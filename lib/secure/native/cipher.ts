import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  getCipherInfo,
  randomBytes,
  timingSafeEqual,
  type CipherGCM,
  type DecipherGCM,
} from 'node:crypto';
import { ConfigError, usageError } from '../../errors';
import { toStorable } from '../../formats/storable';
import type { DerivedKey } from './keys';
import { fromPayload, toPayload } from './payload';
import { isEntry, MAGIC, type NativeEntry } from './shape';

export { deriveKey, newDerivation, type Derivation, type DerivedKey } from './keys';
export { isEntry, type NativeEntry } from './shape';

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
