import { isUtf8 } from 'node:buffer';
import { randomBytes, type KeyObject } from 'node:crypto';
import { gcmParts, openGcm, sealGcm } from '../gcm';
import type { Scalar } from './model';

const SPECIAL_FLOATS = new Map([
  ['+Inf', Infinity],
  ['Inf', Infinity],
  ['-Inf', -Infinity],
  ['NaN', NaN],
]);
const TIME = /^(\d{4})-(\d\d?)-(\d\d?)(?:[Tt ](\d\d?):(\d\d?):(\d\d?)(?:\.(\d{1,30}))?(Z|[+-]\d\d:\d\d)?)?$/;

export const DECIMAL = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?$/;

export const stringScalar = (text: string): Scalar => ({ type: 'str', text });
export const boolScalar = (value: boolean): Scalar => ({ type: 'bool', text: value ? 'True' : 'False' });

export function bytesScalar(bytes: Buffer): Scalar {
  return { type: 'str', text: bytes.toString(), ...(!isUtf8(bytes) && { bytes }) };
}

/** Undefined beyond a signed 64-bit integer. */
export function intScalar(value: bigint): Scalar | undefined {
  return BigInt.asIntN(64, value) === value ? { type: 'int', text: `${value}` } : undefined;
}

export function decimalIntScalar(text: string): Scalar | undefined {
  return /^[-+]?\d{1,20}$/.test(text) ? intScalar(BigInt(text)) : undefined;
}

/** As Go prints a float: the shortest digits that read back, and never an exponent. */
export function floatScalar(value: number): Scalar {
  if (!Number.isFinite(value)) return { type: 'float', text: value > 0 ? '+Inf' : value < 0 ? '-Inf' : 'NaN' };
  const [mantissa = '', exponent] = Math.abs(value).toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(exponent) + 1;
  let text = digits.padEnd(point, '0');
  if (point <= 0) text = `0.${'0'.repeat(-point)}${digits}`;
  else if (point < digits.length) text = `${digits.slice(0, point)}.${digits.slice(point)}`;
  return { type: 'float', text: value < 0 || Object.is(value, -0) ? `-${text}` : text };
}

/** Reads the dates and times that Go's YAML library does, and prints them as RFC 3339. */
export function timeScalar(text: string): Scalar | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map((part) => (part ?? '').padStart(2, '0'));
  const [fraction = '', zone] = match.slice(7);
  if (/t/i.test(text) !== Boolean(zone)) return undefined;
  const seconds = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  if (!(new Date(`${seconds}Z`).toJSON() as string | null)?.startsWith(seconds)) return undefined;
  const nanoseconds = `.${fraction.slice(0, 9)}`.replace(/\.?0*$/, '');
  return { type: 'time', text: seconds + nanoseconds + (zone ?? 'Z').replace(/^[+-]00:00$/, 'Z') };
}

/** The value in decrypted bytes. Undefined when they are not of the named type. */
function decodeScalar(type: string, bytes: Buffer): Scalar | undefined {
  if (type === 'str' || type === 'bytes') return bytesScalar(bytes);
  const text = bytes.toString();
  switch (type) {
    case 'comment':
      return { type, text };
    case 'int':
      return decimalIntScalar(text);
    case 'float':
      return SPECIAL_FLOATS.has(text) || DECIMAL.test(text) ? floatScalar(numberIn(text)) : undefined;
    case 'bool':
      return /^(?:[tT1fF0]|[tT]rue|TRUE|[fF]alse|FALSE)$/.test(text) ? boolScalar(/^[tT1]/.test(text)) : undefined;
    case 'time':
      return timeScalar(text);
    default:
      return undefined;
  }
}

function numberIn(text: string): number {
  return SPECIAL_FLOATS.get(text) ?? Number(text);
}

/** Times, and integers too long for a number, are strings. */
export function valueOf({ type, text }: Scalar): string | number | boolean {
  if (type === 'bool') return text === 'True';
  if (type === 'float') return numberIn(text);
  return type === 'int' && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}

export function scalarFor(value: unknown): Scalar {
  if (typeof value === 'boolean') return boolScalar(value);
  if (typeof value !== 'number') return stringScalar(String(value));
  return Number.isSafeInteger(value) ? { type: 'int', text: `${value}` } : floatScalar(value);
}

const CIPHERTEXT = /^ENC\[AES256_GCM,data:([^,]+),iv:([^,]+),tag:([^,]+),type:(\w+)\]/;
const IV_BYTES = 32;

export function isCiphertext(text: string): boolean {
  return CIPHERTEXT.test(text);
}

/** A comment may well quote how ciphertext starts, so that alone does not count. */
export function mentionsCiphertext(text: string): boolean {
  return /ENC\[AES256_GCM,data:[\w+/=]+,iv:[\w+/=]{16}/.test(text);
}

export function encryptScalar({ type, text, bytes }: Scalar, key: KeyObject, aad: string): string {
  const sealed = sealGcm(key, randomBytes(IV_BYTES), bytes ?? text, aad);
  const [data, iv, tag] = [sealed.data, sealed.iv, sealed.tag].map((part) => part.toString('base64'));
  return `ENC[AES256_GCM,data:${data},iv:${iv},tag:${tag},type:${type}]`;
}

/** Undefined when the text is not ciphertext that was made with this key for this place. */
export function decryptScalar(ciphertext: string, key: KeyObject, aad: string): Scalar | undefined {
  const [, ...fields] = CIPHERTEXT.exec(ciphertext) ?? [];
  const parts = gcmParts(fields.slice(0, 3));
  const plain = parts && openGcm(key, parts, aad);
  return plain && decodeScalar(fields[3] as string, plain);
}
