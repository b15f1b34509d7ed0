import type { SealedFile } from '../../types/document';

const MARKS = /ENC[[:]|ENCRYPTED\||encrypted:|__hmac|\balg\b|lastmodified/;
const AGE_START = /^(?:age-encryption\.org\/|\s*-----BEGIN AGE ENCRYPTED FILE)/;

/** A quick test that every encrypted file passes and most plain ones fail, so that those never load a cipher. */
export function mayBeSealed(sealed: SealedFile): boolean {
  if (/\.age$|\.sops\./.test(sealed.file) || AGE_START.test(sealed.bytes.toString('latin1', 0, 128))) return true;
  return MARKS.test(sealed.plain().text);
}
