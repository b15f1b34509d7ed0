import type { SecureOptions } from '../../types/secure';
import { decode } from '../disk/decode';
import { missingFile, readBytesSync } from '../disk/read';

const BYTE_ORDER_MARK = /^(?:efbbbf|fffe|feff)/;
export const HEX_KEY = /^[\da-f]{64}$/i;

export function hasSecret(options: SecureOptions | undefined): options is SecureOptions {
  return Boolean(options?.secret?.length || options?.secretPath);
}

export function hasOwnIdentity(options: SecureOptions | undefined): boolean {
  return Boolean(options?.identity?.length || options?.identityFile?.length);
}

export function hasAgeKeys(options: SecureOptions | undefined): boolean {
  return hasOwnIdentity(options) || Boolean(options?.recipients?.length);
}

/** The secret exactly as given. A store has already read `secretPath` into `secret`, since a pipe can be read once. */
export function givenSecret({ secret, secretPath = '' }: SecureOptions): Buffer {
  const bytes = secret?.length ? Buffer.from(secret) : readBytesSync(secretPath);
  if (!bytes) throw missingFile(secretPath);
  return bytes;
}

function withoutMark(bytes: Buffer): Buffer {
  if (!BYTE_ORDER_MARK.test(bytes.toString('hex', 0, 3))) return bytes;
  try {
    return Buffer.from(decode(bytes).text);
  } catch {
    // Random bytes that only begin like text.
    return bytes;
  }
}

/** The secret without what editors and shells add to a file: a byte-order mark and one final line end. */
export function bareSecret(options: SecureOptions): Buffer {
  const text = withoutMark(givenSecret(options)).toString('latin1');
  return Buffer.from(text.replace(/\r?\n$/, ''), 'latin1');
}

/** The options to encrypt with after a `rekey`: a new secret replaces the old one in both its forms. */
export function rekeyed(current: SecureOptions | undefined, next: SecureOptions | undefined): SecureOptions {
  const alg = next?.alg ?? current?.alg;
  if (!hasSecret(next)) return { ...current, alg };
  return { ...next, alg, secret: next.secretPath ? undefined : next.secret };
}
