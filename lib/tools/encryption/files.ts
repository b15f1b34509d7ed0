import type { OpenedDocument, SealedFile } from '../../../types/document';
import type { RewriteOptions, RotateOptions } from '../../../types/tools';
import { updateFile } from '../../disk/update';
import { ConfigError, usageError } from '../../errors';
import { prepareRekey, sops } from '../../secure/sops';
import { secureOptions } from '../../secure/options';
import { envelopeOf, encryptPlain } from './envelope';
import { contentOf, sealedFiles } from './source';

const MOST_ATTEMPTS = 10;

/** Replaces the file unless it no longer holds `expected`, and says whether it did. A new file is private. */
export async function replaceIfUnchanged(file: string, expected: Buffer | undefined, next: Buffer): Promise<boolean> {
  const changed = new Error('changed');
  const update = (bytes: Buffer | undefined): { bytes: Buffer } => {
    if (bytes && expected ? !bytes.equals(expected) : bytes !== expected) throw changed;
    return { bytes: next };
  };
  try {
    await updateFile(file, update, { mode: 0o600 });
    return true;
  } catch (error) {
    if (error === changed) return false;
    throw error;
  }
}

/** Keys may need the network, so `transform` runs outside the lock, and again if someone wrote meanwhile. */
async function rewrite(
  file: string,
  options: RewriteOptions,
  transform: (sealed: SealedFile) => Promise<Buffer>,
): Promise<Buffer> {
  if (options.inPlace && options.content) throw usageError(`${file} cannot be changed in place`);
  const sealedFile = sealedFiles(file, options);
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const bytes = contentOf(file, options);
    const result = await transform(sealedFile(bytes));
    if (!options.inPlace || (await replaceIfUnchanged(file, bytes, result))) return result;
  }
  throw new ConfigError('LOCKED', `Cannot save ${file}: another program keeps writing it`, { file });
}

/** Undefined for a plain file. */
export async function openSealed(sealed: SealedFile): Promise<OpenedDocument | undefined> {
  const envelope = envelopeOf(sealed);
  await envelope?.fetchKeys?.(sealed);
  return envelope?.open(sealed);
}

async function openEncrypted(sealed: SealedFile): Promise<OpenedDocument> {
  const document = await openSealed(sealed);
  if (!document) throw new ConfigError('INVALID', `${sealed.file} is not encrypted`, { file: sealed.file });
  return document;
}

/** The file's content, encrypted for `secure.recipients` or those of `.sops.yaml`, or else with `secure.secret`. */
export function encryptFile(file: string, options: RewriteOptions = {}): Promise<Buffer> {
  return rewrite(file, options, async (sealed) => {
    const scheme = envelopeOf(sealed)?.name;
    if (scheme) throw new ConfigError('INVALID', `${file} is already encrypted (${scheme})`, { file });
    return encryptPlain(sealed);
  });
}

/** The plain content, with the same values, order and comments. */
export function decryptFile(file: string, options: RewriteOptions = {}): Promise<Buffer> {
  return rewrite(file, options, async (sealed) => (await openEncrypted(sealed)).reveal());
}

/** The same content under a new data key, and for other recipients or another secret if asked. */
export async function rotateFile(file: string, options: RotateOptions = {}): Promise<Buffer> {
  const { addRecipients, removeRecipients } = options;
  const secure = secureOptions(options.newSecure) || undefined;
  return rewrite(file, options, async (sealed) => {
    const document = await openEncrypted(sealed);
    if (secure && ['sops', 'age'].includes(document.scheme))
      throw usageError(`${file} is encrypted for recipients, so it has no secret to change`, { file });
    // A secret that was read from its file already must not be read again: the file may be a pipe.
    const change = { secure: secure && { ...secure, secretPath: undefined }, addRecipients, removeRecipients };
    if (document.scheme === sops.name) await prepareRekey(sealed, change);
    return document.rekey(change);
  });
}
