import type { Document, Envelope, PlainDocument, SealedFile } from '../../types/document';
import { usageError } from '../errors';
import { envelopeFor } from '../secure/envelopes';
import { isNamedOrMarkedAge, mayBeSealed } from '../secure/hint';
import { sharingHeap } from '../tree/budget';
import { decorate } from './decorate';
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

/** Decodes, parses and decrypts a file's bytes. A missing file is an empty document of the kind it would become. */
export function openDocument(bytes: Buffer | undefined, spec: FileSpec): Document {
  const sealed = sealedFile(bytes, spec);
  const envelope = needsEnvelopes(sealed, spec) ? sharingHeap('unseal', () => envelopeOf(sealed, spec)) : undefined;
  const document = envelope ? sharingHeap('unseal', () => envelope.open(sealed)) : sealed.plain();
  return decorate(document, sealed, spec, envelope);
}

/** Gets the keys that need the network, so that `openDocument` will find them in `spec.keys`. */
export async function fetchKeys(bytes: Buffer | undefined, spec: FileSpec): Promise<void> {
  const sealed = sealedFile(bytes, spec);
  if (needsEnvelopes(sealed, spec)) await envelopeOf(sealed, spec)?.fetchKeys?.(sealed);
}
