import type { Advice } from '../../types/advice';
import type { SealedFile } from '../../types/document';
import type { Secret, SecureOptions } from '../../types/secure';
import type { Path } from '../../types/tree';
import { decode } from '../disk/decode';
import { readExistingSync } from '../disk/read';
import { ConfigError, emitWarning } from '../errors';
import { joinKey } from '../tree/path';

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

const isList = (secret: SecureOptions['secret']): secret is readonly Secret[] => Array.isArray(secret);

/** The options once for each secret that may open a file, in order. */
export function withEachSecret(options: SecureOptions): SecureOptions[] {
  return isList(options.secret) ? options.secret.map((secret) => ({ ...options, secret })) : [options];
}

interface Opening<Result> {
  result: Result;
  /** Whether it was the secret that encrypts. */
  isFirst: boolean;
}

/** The places already warned of, since a reload opens them again. */
const exposedPlaces = new Set<string>();

/**
 * What `open` gives for the first secret that fits. Version 0.1.0 turned a list into a key of one guessable byte for
 * each item. Data stored under that key opens too, with a warning that names `place` and gives `cure`.
 */
export function openWithAnySecret<Result>(
  options: SecureOptions,
  open: (single: SecureOptions) => Result | undefined,
  { place, cure }: { place: string; cure: string },
): Opening<Result> | undefined {
  for (const [index, single] of withEachSecret(options).entries()) {
    const result = open(single);
    if (result !== undefined) return { result, isFirst: index === 0 };
  }
  if (!isList(options.secret) || options.legacy === false) return undefined;
  const weak = { ...options, secret: Buffer.from(options.secret.map(Number)) };
  const result = bareSecret(weak).length > 0 ? open(weak) : undefined;
  if (result === undefined) return undefined;
  if (!exposedPlaces.has(place)) {
    exposedPlaces.add(place);
    const cause = 'was encrypted under a key that anyone can guess, because `secret` was a list';
    emitWarning(`${place} ${cause}. Its secrets are exposed: change them. ${cure}`, 'WEAK_KEY');
  }
  return { result, isFirst: false };
}

/** The first secret, as given. A store has already read `secretPath` into `secret`, since a pipe can be read once. */
export function givenSecret({ secret, secretPath = '' }: SecureOptions): Buffer {
  const first = isList(secret) ? secret[0] : secret;
  return first?.length ? Buffer.from(first) : readExistingSync(secretPath);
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

/** A `DECRYPT` error that names the file, and the place of `path` in it. `reason` holds no value and no key. */
export function cannotDecrypt(sealed: SealedFile, reason: string, path?: Path, advice?: Advice): ConfigError {
  const { file } = sealed;
  const position = path && sealed.plain().locate(path);
  const place = position ? `${file}:${position.line}` : file;
  return new ConfigError('DECRYPT', `Cannot decrypt ${place}: ${reason}`, {
    file,
    ...position,
    key: path && joinKey(path),
    advice,
  });
}

export const LEAVE_AS_TEXT = '; `secure: false` leaves encrypted values as text';

export function noSecret(sealed: SealedFile): ConfigError {
  const giveSecret = 'Pass `secure: { secret }`, `secure: { secretPath }` or --secret-file';
  const reason = `it is encrypted and no secret was given. ${giveSecret}${LEAVE_AS_TEXT}`;
  return cannotDecrypt(sealed, reason, undefined, { giveSecret, leaveAsText: LEAVE_AS_TEXT });
}
