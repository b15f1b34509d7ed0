import type { SealedFile } from '../../types/document';

const MARKS = /ENC[[:]|ENCRYPTED\||encrypted:B|__(?:hmac|confstack)|\balg\b|lastmodified/;
const AGE_START = /^(?:age-encryption\.org\/|(?:\xef\xbb\xbf)?\s*-----BEGIN AGE ENCRYPTED FILE)/;

export function isNamedOrMarkedAge({ file, bytes }: SealedFile): boolean {
  return /\.age$/i.test(file) || AGE_START.test(bytes.toString('latin1', 0, 1100));
}

/** A quick test that every encrypted file passes and most plain ones fail, so that those never load a cipher. */
export function mayBeSealed(sealed: SealedFile): boolean {
  return isNamedOrMarkedAge(sealed) || sealed.file.includes('.sops.') || MARKS.test(sealed.plain().text);
}
