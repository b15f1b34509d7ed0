import type { Secure, SecureOptions } from '../../../types/secure';
import { usageError } from '../../errors';

const KEY_OPTIONS = ['secret', 'secretPath', 'identity', 'identityFile', 'recipients'] as const;
const POLICY_OPTIONS = ['hmac', 'legacy', 'allowPlain'] as const;

/** The `secure` option in its one full form, detached from the caller's object. */
export function secureOptions(secure: Secure | null | undefined): SecureOptions | false | undefined {
  if (secure == null || secure === false) return secure ?? undefined;
  const options = typeof secure === 'string' || Buffer.isBuffer(secure) ? { secret: secure } : { ...secure };
  // An unset variable gives `{ secret: undefined }` or '', which must never mean "no encryption".
  const lacksSecret = 'secret' in options && !options.secret?.length;
  const hasKey = KEY_OPTIONS.some((name) => options[name]?.length);
  const hasPolicy = POLICY_OPTIONS.some((name) => name in options);
  if (!hasKey && (lacksSecret || !hasPolicy)) throw usageError('secure.secret option is required');
  return options;
}
