import type { Document, Envelope, PlainDocument, SealedFile } from '../../types/document';
import { ConfigError, usageError } from '../errors';
import { envelopeFor } from '../secure/envelopes';
import { isNamedEncrypted, isNamedOrMarkedAge, mayBeSealed } from '../secure/hint';
import { sharingHeap } from '../tree/budget';
import { warnOnce } from '../warnings';
import { decorate, withMembers } from './decorate';
import { plainDocument } from './plain';
import type { FileSpec } from './spec';

export function sealedFile(content: Buffer | undefined, spec: FileSpec): SealedFile {
  const bytes = content ?? Buffer.alloc(0);
  let own: PlainDocument | undefined;
  return {
    file: spec.file,
    bytes,
    options: spec.secure || undefined,
    keys: spec.keys ?? new Map<string, Buffer>(),
    plain: (other) => (other ? plainDocument(other, spec) : (own ??= plainDocument(bytes, spec))),
  };
}

function needsEnvelopes(sealed: SealedFile, spec: FileSpec): boolean {
  if (spec.secure === false) return false;
  if (spec.secure !== undefined || isNamedOrMarkedAge(sealed)) return true;
  // Ciphertext may come in through a reference, and then the text has no mark of it.
  return mayBeSealed(sealed.file, sealed.plain().text) || sealed.plain().format.inlineSecrets !== undefined;
}

/** An age file hides all of its documents as one text, and inline values need no entries of their own. */
const HOLDS_DOCUMENTS = ['age', 'inline'];

function envelopeOf(sealed: SealedFile, { file, document }: FileSpec): Envelope | undefined {
  const envelope = envelopeFor(sealed);
  if (!envelope || document === undefined || HOLDS_DOCUMENTS.includes(envelope.name)) return envelope;
  const advice = 'Give each document a file of its own, or encrypt the whole file with age';
  throw usageError(`${file}: \`document\` cannot be used with ${envelope.name} encryption. ${advice}`, { file });
}

/** A team with one key for each environment cannot open the default layer, and may not know that it is read. */
function withLayerAdvice(error: unknown, { isBaseLayer }: FileSpec): unknown {
  if (!isBaseLayer || !(error instanceof ConfigError) || error.code !== 'DECRYPT') return error;
  const leaveOutBase = 'profile({ base: false }) leaves it out';
  const [first = '', ...rest] = error.message.split('\n');
  const message = [`${first.replace(/\.$/, '')}. This is the profile's default layer: ${leaveOutBase}.`, ...rest].join(
    '\n',
  );
  return new ConfigError('DECRYPT', message, {
    ...error,
    advice: { ...error.advice, leaveOutBase },
    cause: error.cause,
  });
}

function opened(envelope: Envelope, sealed: SealedFile, spec: FileSpec): Document {
  try {
    return sharingHeap('unseal', () => envelope.open(sealed));
  } catch (error) {
    throw withLayerAdvice(error, spec);
  }
}

/** A plain file whose name says that it is encrypted loads with a warning. A new one that no key fits is not made. */
function plainDespiteName(plain: PlainDocument, file: string): Document {
  if (plain.text.trim() === '') {
    const advice = { secure: '`secure`' };
    const reason = `it is named as encrypted, and its format needs a secret for that. Give one with ${advice.secure}`;
    const edit = (): never => {
      throw usageError(`Cannot save ${file}: ${reason}`, { file, advice });
    };
    return withMembers(plain, { edit });
  }
  warnOnce(`${file} is named as encrypted, but it is not. Run \`confstack encrypt\` on it, or rename it`);
  return plain;
}

/** Decodes, parses and decrypts a file's bytes. A missing file is an empty document of the kind it would become. */
export function openDocument(bytes: Buffer | undefined, spec: FileSpec): Document {
  const sealed = sealedFile(bytes, spec);
  const envelope = needsEnvelopes(sealed, spec) ? sharingHeap('unseal', () => envelopeOf(sealed, spec)) : undefined;
  if (!envelope && spec.secure !== false && isNamedEncrypted(spec.file))
    return decorate(plainDespiteName(sealed.plain(), spec.file), sealed, spec);
  const document = envelope ? opened(envelope, sealed, spec) : sealed.plain();
  return decorate(document, sealed, spec, envelope);
}

/** Gets the keys that need the network, so that `openDocument` will find them in `spec.keys`. */
export async function fetchKeys(bytes: Buffer | undefined, spec: FileSpec): Promise<void> {
  const sealed = sealedFile(bytes, spec);
  try {
    if (needsEnvelopes(sealed, spec)) await envelopeOf(sealed, spec)?.fetchKeys?.(sealed);
  } catch (error) {
    throw withLayerAdvice(error, spec);
  }
}
