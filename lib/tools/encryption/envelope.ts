import type { Envelope, SealedFile } from '../../../types/document';
import { ageFile } from '../../secure/age-file';
import { isAge } from '../../secure/age/crypt';
import { envelopeFor } from '../../secure/envelopes';
import { native } from '../../secure/native';
import { hasSecret } from '../../secure/secret';
import { isSopsContent, sops } from '../../secure/sops';

/** The envelope that the content is really in, whatever its name or the keys at hand suggest. */
export function envelopeOf(sealed: SealedFile): Envelope | undefined {
  if (sealed.bytes.length === 0) return undefined;
  const envelope = envelopeFor({ ...sealed, options: { ...sealed.options, allowPlain: true } });
  if (envelope === ageFile && !isAge(sealed.bytes)) return undefined;
  return envelope === sops && !isSopsContent(sealed) ? undefined : envelope;
}

/** Encrypts plain content: with a secret natively, a `.age` file whole, and else as SOPS does. */
export async function encryptPlain(plain: SealedFile): Promise<Buffer> {
  const usesSecret = hasSecret(plain.options) && !plain.options.recipients?.length;
  const envelope = usesSecret ? native : /\.age$/i.test(plain.file) ? ageFile : sops;
  await envelope.fetchKeys?.(plain);
  return (envelope as Required<Envelope>).seal(plain);
}
