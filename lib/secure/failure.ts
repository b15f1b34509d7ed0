import type { Advice } from '../../types/advice';
import type { SealedFile } from '../../types/document';
import type { Path } from '../../types/tree';
import { ConfigError } from '../errors';
import { joinKey } from '../tree/path';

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
