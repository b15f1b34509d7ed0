// A file whose roles each see only some of its values, as kq's do. Work on all of them goes by its text.
import type { SealedFile } from '../../../types/document';
import type { InlineSecrets } from '../../../types/format';
import { usageError } from '../../errors';
import { applySplices } from '../../formats/splice';
import { holdsOwnSecret, looksSecret, namesSecret } from '../../tree/secret-names';
import { bareSecret, hasSecret } from '../secret';
import { InlineKeyring } from './keyring';
import { schemeOf } from './marks';
import { kqScheme } from './schemes';

/** Whether a file with no `ENC:` value yet was given a key to make one with. */
export function mayStartEncrypting(sealed: SealedFile): boolean {
  const { options } = sealed;
  const { format, text } = sealed.plain();
  if (!format.inlineSecrets || !hasSecret(options) || !kqScheme.isKey(bareSecret(options).toString())) return false;
  // A store that demands encryption refuses a plain file, or anyone could put one in place of its own.
  return options.allowPlain === true || text.trim() === '';
}

/** The file with each readable secret of each block as an `ENC:` value, and all else as it was. */
export function withSecretsEncrypted(sealed: SealedFile, format: InlineSecrets): Buffer {
  const [{ file, options }, plain] = [sealed, sealed.plain()];
  if (hasSecret(options) && !kqScheme.isKey(bareSecret(options).toString()))
    throw usageError(`${file} takes \`ENC:\` values, whose key is ${kqScheme.keyShape}`, { file });
  const settings = format.settings(plain.text);
  const key = new InlineKeyring(sealed, 'kq').writingKey(() => settings.map(({ text }) => text).filter(schemeOf));
  const secrets = settings.filter(({ name, text }) => {
    const value = format.cast(text);
    // A reference is filled in before decrypting, so an encrypted one would no longer be.
    if (schemeOf(value) || text.includes('$ENV:')) return false;
    return holdsOwnSecret(value) && (namesSecret([name]) || looksSecret(value));
  });
  if (secrets.length === 0) throw usageError(`${file} has no readable secret to encrypt`, { file });
  const splices = secrets.map(({ start, end, text }) => ({ start, end, text: kqScheme.encrypt(text, key) }));
  return plain.encode(applySplices(plain.text, splices));
}
