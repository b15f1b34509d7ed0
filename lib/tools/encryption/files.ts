import type { Envelope, OpenedDocument, SealedFile } from '../../../types/document';
import type { EditFileOptions, Editor, RewriteOptions, RotateOptions, SourceOptions } from '../../../types/tools';
import type { EncryptOptions, RecipientDrift } from '../../../types/tools';
import { hasCode, ifPossible } from '../../disk/io';
import { readBytesSync, readExistingSync } from '../../disk/read';
import { checkUpdatable, updateFile } from '../../disk/update';
import { sealedFile } from '../../documents/open';
import { ConfigError, emitWarning, usageError, withFile } from '../../errors';
import { ageFile } from '../../secure/age-file';
import { isAge } from '../../secure/age/crypt';
import { keyPlaces } from '../../secure/age/identities';
import { envelopeFor } from '../../secure/envelopes';
import { inline } from '../../secure/inline';
import { withSecretsEncrypted } from '../../secure/inline/blocks';
import { schemeIn } from '../../secure/inline/marks';
import { native } from '../../secure/native';
import { secureOptions } from '../../secure/options';
import { hasSecret } from '../../secure/secret';
import { driftOf, isSopsContent, prepareRekey, sops, surprisesIn } from '../../secure/sops';
import { nameOf } from '../../secure/sops/metadata';
import { ruleToSyncWith } from '../../secure/sops/rules';
import { formatOf } from '../format-of';
import { withEditKept, type KeptEdit } from './keep-edit';

/** Gives the function that prepares any version of `file` for the envelopes. The secret is read once, and unwrapped keys are shared. */
export function sealedFiles(
  file: string,
  source: Omit<SourceOptions, 'format'> & Pick<EditFileOptions, 'format'>,
): (bytes: Buffer) => SealedFile {
  const format = source.format ?? (formatOf(file) ? undefined : formatOf(file, source.content));
  const secure = secureOptions(source.secure);
  const keys = new Map<string, Buffer>();
  return (bytes) => sealedFile(bytes, { file, format, secure, keys });
}

/** The envelope that the content is really in, whatever its name or the keys at hand suggest. */
export function envelopeOf(sealed: SealedFile): Envelope | undefined {
  if (sealed.bytes.length === 0) return undefined;
  const envelope = envelopeFor({ ...sealed, options: { ...sealed.options, allowPlain: true } });
  if (envelope === ageFile && !isAge(sealed.bytes)) return undefined;
  if (envelope === inline && !schemeIn(sealed.file, sealed.plain())) return undefined;
  return envelope === sops && !isSopsContent(sealed) ? undefined : envelope;
}

/** Encrypts plain content: with a secret natively, a `.age` file whole, and else as SOPS does. */
async function encryptPlain(plain: SealedFile): Promise<Buffer> {
  const usesSecret = hasSecret(plain.options) && !plain.options.recipients?.length;
  const envelope = usesSecret ? native : /\.age$/i.test(plain.file) ? ageFile : sops;
  await envelope.fetchKeys?.(plain);
  return (envelope as Required<Envelope>).seal(plain);
}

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
  transform: (sealed: SealedFile, sealedFile: (bytes: Buffer) => SealedFile) => Promise<Buffer>,
): Promise<Buffer> {
  if (options.inPlace && options.content) throw usageError(`${file} cannot be changed in place`);
  const sealedFile = sealedFiles(file, options);
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const bytes = options.content ?? readExistingSync(file);
    const result = await transform(sealedFile(bytes), sealedFile);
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
export async function encryptFile(file: string, options: EncryptOptions = {}): Promise<Buffer> {
  const { onWarning = (message: string) => emitWarning(message, 'READS_DIFFERENTLY') } = options;
  let surprises: string[] = [];
  const result = await rewrite(file, options, async (plain, sealedFile) => {
    const scheme = envelopeOf(plain)?.name;
    const blocks = scheme === ageFile.name || /\.age$/i.test(file) ? undefined : plain.plain().format.inlineSecrets;
    if (blocks && !plain.options?.recipients?.length) return withSecretsEncrypted(plain, blocks);
    if (scheme) throw new ConfigError('INVALID', `${file} is already encrypted (${scheme})`, { file });
    const sealed = sealedFile(await encryptPlain(plain));
    if (envelopeOf(sealed) === sops) surprises = surprisesIn(plain, sealed);
    return sealed.bytes;
  });
  for (const surprise of surprises) onWarning(`${file}: ${surprise}`);
  return result;
}

/** The plain content, with the same values, order and comments. */
export function decryptFile(file: string, options: RewriteOptions = {}): Promise<Buffer> {
  return rewrite(file, options, async (sealed) => (await openEncrypted(sealed)).reveal());
}

/** The recipients that `.sops.yaml` gives a whole age file. */
function ageKeysByRule(file: string): string[] {
  return withFile(file, () => {
    const [keys = [], another] = ruleToSyncWith(file).groups;
    if (!another && keys.every(({ kind }) => kind === 'age')) return keys.map(nameOf);
    throw usageError('an age file takes one group of age or SSH keys, and its rule has others');
  });
}

/** Compares a SOPS file's recipients with its rule's, without a key. Undefined for another file, or with no rule. */
export function recipientDrift(file: string, options: SourceOptions = {}): RecipientDrift | undefined {
  const sealed = sealedFiles(file, options)(options.content ?? readExistingSync(file));
  return envelopeOf(sealed) === sops ? driftOf(sealed) : undefined;
}

/** The same content under a new data key, and for other recipients or another secret if asked. */
export async function rotateFile(file: string, options: RotateOptions = {}): Promise<Buffer> {
  const { addRecipients, removeRecipients, sync } = options;
  if (sync && (addRecipients?.length || removeRecipients?.length))
    throw usageError('A sync takes every recipient from .sops.yaml, so add or remove them there');
  const secure = secureOptions(options.newSecure) || undefined;
  return rewrite(file, options, async (sealed) => {
    const document = await openEncrypted(sealed);
    const hasRecipients = [sops.name, ageFile.name].includes(document.scheme);
    if (secure && hasRecipients)
      throw usageError(`${file} is encrypted for recipients, so it has no secret to change`, { file });
    if (sync && !hasRecipients)
      throw usageError(`${file} is encrypted with a secret, so it has no recipients to sync`, { file });
    if (sync && document.scheme === ageFile.name) return document.rekey({ onlyRecipients: ageKeysByRule(file) });
    // A secret that was read from its file already must not be read again: the file may be a pipe.
    const change = { secure: secure && { ...secure, secretPath: undefined }, addRecipients, removeRecipients, sync };
    if (document.scheme === sops.name) await prepareRekey(sealed, change);
    return document.rekey(change);
  });
}

const NOTHING = Buffer.alloc(0);

/** Text that its own envelope will not take is encrypted as a whole: with the secret, or else for the user's own keys. */
function sealedWhole(text: Buffer, sealed: SealedFile, document: OpenedDocument | undefined): KeptEdit | undefined {
  if (!document) return { bytes: text };
  const seal = (envelope: Envelope, ending: string, content: Buffer, secure: SourceOptions['secure']): KeptEdit => {
    const plain = sealedFiles(`edit${ending}`, { secure, format: 'json' })(content);
    return { bytes: (envelope as Required<Envelope>).seal(plain), ending };
  };
  return ifPossible(() => {
    const { options } = sealed;
    if (hasSecret(options) && ![sops.name, ageFile.name].includes(document.scheme)) {
      const wrapped = Buffer.from(JSON.stringify({ text: text.toString() }));
      return seal(native, '.json', wrapped, { ...options, secretPath: undefined });
    }
    const recipients = [...keyPlaces(options)].flatMap(({ identities }) =>
      identities.map(({ recipient }) => recipient.text),
    );
    return recipients.length > 0 ? seal(ageFile, '.age', text, { recipients }) : undefined;
  });
}

/** Throws if no change could be encrypted, as when an age file has recipients that no one has named. */
function checkRevisable(document: OpenedDocument | undefined, plain: Buffer): void {
  try {
    document?.revise(Buffer.concat([plain, Buffer.from('\n')]));
  } catch (error) {
    // The edit may be meant to mend a fault in the content.
    if (!hasCode(error, 'PARSE', 'INVALID', 'LIMIT')) throw error;
  }
}

/**
 * Lets `editor` change a file's plain content, and saves that under the same keys. A missing file is made, encrypted.
 * Gives false if nothing changed. A change that someone made meanwhile is never overwritten. An edit that cannot be
 * saved is kept in a copy, which the error names.
 */
export async function editFile(file: string, editor: Editor, options: EditFileOptions = {}): Promise<boolean> {
  const sealedFile = sealedFiles(file, options);
  const bytes = readBytesSync(file);
  checkUpdatable(file);
  // Trying now shows a lack of keys before any work is done.
  const sealed = sealedFile(bytes ?? (await encryptPlain(sealedFile(NOTHING))));
  const document = await openSealed(sealed);
  const original = bytes ? (document?.reveal() ?? bytes) : NOTHING;
  if (!options.retry) checkRevisable(document, original);
  const keeping = (failure: unknown, edit: () => KeptEdit | undefined): unknown =>
    options.retry ? failure : withEditKept(failure, file, edit());

  let [plain, mistake]: [Buffer, Error | undefined] = [original, undefined];
  for (;;) {
    try {
      plain = await editor(plain, mistake);
    } catch (error) {
      // An editor that throws the mistake back cannot mend it. With any other error it gives the edit up.
      throw mistake && error === mistake ? keeping(error, () => sealedWhole(plain, sealed, document)) : error;
    }
    if (plain.equals(original)) return false;
    let next: Buffer;
    try {
      // SOPS reads dotenv and INI by rules of its own, so there only the envelope can tell what is wrong.
      if (document?.scheme !== 'sops') void sealed.plain(plain).tree;
      next = document ? document.revise(plain) : plain;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw keeping(error, () => sealedWhole(plain, sealed, document));
      mistake = error;
      continue;
    }
    try {
      if (await replaceIfUnchanged(file, bytes, next)) return true;
    } catch (error) {
      throw keeping(error, () => ({ bytes: next }));
    }
    if (options.retry) return editFile(file, editor, options);
    const message = `${file} changed while it was being edited, and was left as it is`;
    throw withEditKept(new ConfigError('LOCKED', message), file, { bytes: next });
  }
}
