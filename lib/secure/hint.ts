import type { SealedFile } from '../../types/document';

const AGE_START = /^(?:age-encryption\.org\/|(?:\xef\xbb\xbf)?\s*-----BEGIN AGE ENCRYPTED FILE)/;
// Every start looks for these, and a search for texts is over before a pattern would have been compiled.
const MARKS = [
  'ENC[',
  'ENC:',
  'ENCRYPTED|',
  'encrypted:B',
  'DOTENV_PUBLIC_KEY',
  '__hmac',
  '__confstack',
  'lastmodified',
];

function isNamedAge(file: string): boolean {
  return file.slice(-4).toLowerCase() === '.age';
}

/** `*.sops.*`, `*.enc.*` or `*.enc`. */
export function isNamedEncrypted(file: string): boolean {
  return /[^\\/]\.(?:enc|(?:enc|sops)\.[^\\/]*)$/i.test(file);
}

export function isNamedOrMarkedAge({ file, bytes }: SealedFile): boolean {
  return isNamedAge(file) || AGE_START.test(bytes.toString('latin1', 0, 1100));
}

/** A quick test that every encrypted text passes and most plain ones fail, so that those never load a cipher. */
export function mayBeSealed(file: string, text: string): boolean {
  for (const mark of MARKS) if (text.includes(mark)) return true;
  if (text.includes('alg') && /\balg\b/.test(text)) return true;
  const name = file.toLowerCase();
  return isNamedAge(file) || ((name.includes('.enc') || name.includes('.sops.')) && isNamedEncrypted(file));
}
