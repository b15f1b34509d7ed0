import { randomBytes, type KeyObject } from 'node:crypto';
import { usageError } from '../../errors';
import type { Identity, Recipient } from './crypt';
import { fromBase64, hkdf, openChaCha, pointOf, scalarOf, sealChaCha, toBase64, x25519 } from './primitives';

const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
const CHECK_WORDS = 6;

function checksum(prefix: string, words: readonly number[]): number {
  const codes = Array.from(prefix, (char) => char.charCodeAt(0));
  let sum = 1;
  for (const word of [...codes.map((code) => code >> 5), 0, ...codes.map((code) => code & 31), ...words]) {
    const top = sum >> 25;
    sum = GENERATOR.reduce(
      (mixed, term, bit) => ((top >> bit) & 1 ? mixed ^ term : mixed),
      ((sum & 0x1ffffff) << 5) ^ word,
    );
  }
  return sum;
}

/** Cuts a run of `from`-bit numbers into `to`-bit ones, padding the last with zeros. */
function regroup(numbers: Iterable<number>, from: number, to: number): number[] {
  const groups: number[] = [];
  let [held, bits] = [0, 0];
  for (const number of numbers) {
    held = ((held << from) | number) & 0xffff;
    for (bits += from; bits >= to; bits -= to) groups.push((held >> (bits - to)) & ((1 << to) - 1));
  }
  if (bits > 0) groups.push((held << (to - bits)) & ((1 << to) - 1));
  return groups;
}

/** `prefix` and the result are in lower case. */
function encodeKey(prefix: string, key: Buffer): string {
  const words = regroup(key, 8, 5);
  const sum = checksum(prefix, [...words, ...new Array<number>(CHECK_WORDS).fill(0)]) ^ 1;
  for (let index = CHECK_WORDS - 1; index >= 0; index--) words.push((sum >> (5 * index)) & 31);
  return `${prefix}1${words.map((word) => ALPHABET[word]).join('')}`;
}

/** The 32 bytes in a Bech32 text, or undefined when its prefix, length or checksum is wrong. */
function decodeKey(prefix: string, text: string): Buffer | undefined {
  const lower = text.toLowerCase();
  const words = Array.from(lower.slice(prefix.length + 1, prefix.length + 53), (char) => ALPHABET.indexOf(char));
  const key = Buffer.from(regroup(words, 5, 8).slice(0, 32));
  return key.length === 32 && encodeKey(prefix, key) === lower ? key : undefined;
}

const PUBLIC_PREFIX = 'age';
const SECRET_PREFIX = 'age-secret-key-';

/** A public key on Curve25519. age's own keys and ssh-ed25519 ones differ only in these. */
export interface CurveKey {
  type: string;
  text: string;
  point: Buffer;
  tag?: string;
  /** Multiplies the shared secret once more, which ties it to one SSH key. */
  tweak?: KeyObject;
}

function wrappingKey(key: CurveKey, shared: Buffer | undefined, ephemeral: Buffer): Buffer | undefined {
  const { type, point, tweak } = key;
  const secret = shared && tweak ? x25519(tweak, shared) : shared;
  return secret && hkdf(secret, Buffer.concat([ephemeral, point]), `age-encryption.org/v1/${type}`);
}

export function curveRecipient(key: CurveKey): Recipient {
  const { type, text, point, tag } = key;
  return {
    text,
    tag,
    wrap(fileKey) {
      const scalar = scalarOf(randomBytes(32));
      const ephemeral = pointOf(scalar);
      const wrapping = wrappingKey(key, x25519(scalar, point), ephemeral);
      if (!wrapping) throw usageError(`${text} is not a usable public key`);
      return { type, args: [...(tag ? [tag] : []), toBase64(ephemeral)], body: sealChaCha(wrapping, fileKey) };
    },
  };
}

export function curveIdentity(key: CurveKey, scalar: KeyObject): Identity {
  return {
    recipient: curveRecipient(key),
    unwrap({ type, args, body }) {
      if (type !== key.type || args.length !== (key.tag ? 2 : 1) || (key.tag && args[0] !== key.tag)) return undefined;
      const ephemeral = fromBase64(args.at(-1) as string);
      const wrapping = ephemeral?.length === 32 && wrappingKey(key, x25519(scalar, ephemeral), ephemeral);
      return wrapping ? openChaCha(wrapping, body) : undefined;
    },
  };
}

function nativeKey(point: Buffer): CurveKey {
  return { type: 'X25519', text: encodeKey(PUBLIC_PREFIX, point), point };
}

export function x25519Recipient(text: string): Recipient | undefined {
  const point = decodeKey(PUBLIC_PREFIX, text);
  return point && curveRecipient(nativeKey(point));
}

export function x25519Identity(text: string): Identity | undefined {
  const secret = decodeKey(SECRET_PREFIX, text);
  const scalar = secret && scalarOf(secret);
  return scalar && curveIdentity(nativeKey(pointOf(scalar)), scalar);
}

/** A new key pair, as `AGE-SECRET-KEY-1…` and `age1…`. */
export function generateIdentity(): { identity: string; recipient: string } {
  const secret = randomBytes(32);
  return {
    identity: encodeKey(SECRET_PREFIX, secret).toUpperCase(),
    recipient: nativeKey(pointOf(scalarOf(secret))).text,
  };
}
