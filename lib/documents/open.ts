import type { Document, PlainDocument, SealedFile } from '../../types/document';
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

/** Decodes, parses and decrypts a file's bytes. A missing file is an empty document of the kind it would become. */
export function openDocument(bytes: Buffer | undefined, spec: FileSpec): Document {
  const sealed = sealedFile(bytes, spec);
  const envelope = needsEnvelopes(sealed, spec) ? sharingHeap('unseal', () => envelopeFor(sealed)) : undefined;
  const document = envelope ? sharingHeap('unseal', () => envelope.open(sealed)) : sealed.plain();
  return decorate(document, sealed, spec, envelope);
}

/** Gets the keys that need the network, so that `openDocument` will find them in `spec.keys`. */
export async function fetchKeys(bytes: Buffer | undefined, spec: FileSpec): Promise<void> {
  const sealed = sealedFile(bytes, spec);
  if (needsEnvelopes(sealed, spec)) await envelopeFor(sealed)?.fetchKeys?.(sealed);
}
