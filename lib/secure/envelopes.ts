import type { Envelope, SealedFile } from '../../types/document';

/** Tried in order. Each loads on first use. */
const ENVELOPES: readonly (() => Envelope)[] = [];

/** The envelope that a file is in, or that a new file will get. Undefined for a plain file. */
export function envelopeFor(sealed: SealedFile): Envelope | undefined {
  return ENVELOPES.find((load) => load().recognises(sealed))?.();
}
