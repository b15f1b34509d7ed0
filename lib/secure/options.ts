import { types } from 'node:util';
import type { Secure, SecureOptions } from '../../types/secure';
import { readExistingSync } from '../disk/read';
import { usageError } from '../errors';

const KEY_OPTIONS = ['secret', 'identity', 'identityFile', 'recipients'] as const;
const POLICY_OPTIONS = ['hmac', 'legacy', 'allowPlain'] as const;

/** Text, as nconf gives it, unless that would lose bytes. */
function readSecret(file: string): string | Buffer {
  const bytes = readExistingSync(file);
  return bytes.toString().includes('\ufffd') ? bytes : bytes.toString();
}

const isTextOrBytes = (value: unknown): boolean => typeof value === 'string' || types.isUint8Array(value);

/** `Buffer.from` makes bytes of nearly anything, and most such bytes are easy to guess. */
function checkSecret(secret: unknown): void {
  if (secret == null || isTextOrBytes(secret)) return;
  if (!Array.isArray(secret)) throw usageError('secure.secret is text, a Buffer, or a list of those');
  const bad = secret.findIndex((item: string) => !isTextOrBytes(item) || item.length === 0);
  if (bad === -1) return;
  throw usageError(
    `Item ${bad + 1} of secure.secret is empty, or is not text or a Buffer. Pass a list of bytes through Buffer.from`,
  );
}

/** The `secure` option in its one full form, detached from the caller's object, with `secretPath` read into `secret`. */
export function secureOptions(secure: Secure | null | undefined): SecureOptions | false | undefined {
  if (secure == null || secure === false) return secure ?? undefined;
  const options: SecureOptions =
    typeof secure === 'string' || Buffer.isBuffer(secure) ? { secret: secure } : { ...secure };
  if (options.secretPath) options.secret = readSecret(options.secretPath);
  checkSecret(options.secret);
  if (Array.isArray(options.secret)) options.secret = options.secret.slice();
  // An unset variable gives `{ secret: undefined }` or '', which must never mean "no encryption".
  const lacksSecret = 'secret' in options || 'secretPath' in options;
  const hasKey = KEY_OPTIONS.some((name) => options[name]?.length);
  const hasPolicy = POLICY_OPTIONS.some((name) => name in options);
  const emptyKey = KEY_OPTIONS.find((name) => name in options);
  if (!hasKey && (lacksSecret || !hasPolicy)) throw usageError(`secure.${emptyKey ?? 'secret'} option is required`);
  if (options.secret) options.alg ||= 'aes-256-ctr';
  return options;
}

/** The `secure` option of a store that has no use for age keys. `store` starts the message. */
export function secretOnlyOptions(given: Secure | undefined, store: string): SecureOptions | undefined {
  const secure = secureOptions(given) || undefined;
  if (!secure || secure.secret?.length || secure.secretPath) return secure;
  throw usageError(`${store} encrypts with secure.secret or secure.secretPath, and with no other kind of key`);
}
