import type { Envelope, SealedFile } from '../../types/document';
import { lazily } from '../lazy';
import { isTree, namesOf } from '../tree/values';
import { isNamedEncrypted, isNamedOrMarkedAge } from './hint';
import { cannotDecrypt, hasAgeKeys, hasSecret } from './secret';

interface Candidate {
  /** A cheap test that every file of this kind passes, so that no other file loads its code. */
  suggests(sealed: SealedFile): boolean;
  load(): Envelope;
}

const age = lazily(() => require('./age-file') as typeof import('./age-file'));
const sops = lazily(() => require('./sops') as typeof import('./sops'));
const native = lazily(() => require('./native') as typeof import('./native'));
const inline = lazily(() => require('./inline') as typeof import('./inline'));

const mentions = (marks: RegExp) => (sealed: SealedFile) => marks.test(sealed.plain().text);
const mayBeNative = mentions(/__confstack|cf57ac01/);

/** A new file has no marks yet, so its name or its keys may speak for it. */
function mayBeSops(sealed: SealedFile): boolean {
  if (/ENC\[|lastmodified/.test(sealed.plain().text)) return true;
  return (sealed.file.includes('.sops.') || hasAgeKeys(sealed.options)) && !mayBeNative(sealed);
}

function mayBeInline(sealed: SealedFile): boolean {
  const { format, text } = sealed.plain();
  return (
    sealed.options?.hmac === true ||
    format.inlineSecrets !== undefined ||
    /ENC:|ENCRYPTED\||encrypted:|DOTENV_PUBLIC_KEY|__hmac/.test(text)
  );
}

/** Tried in order. Whole age files come first, since they are not text. */
const CANDIDATES: readonly Candidate[] = [
  { suggests: isNamedOrMarkedAge, load: () => age().ageFile },
  { suggests: mayBeSops, load: () => sops().sops },
  { suggests: mayBeNative, load: () => native().native },
  { suggests: mentions(/\balg\b/), load: () => native().legacy },
  { suggests: mayBeInline, load: () => inline().inline },
];

function holdsNothing(sealed: SealedFile): boolean {
  const { tree } = sealed.plain();
  return isTree(tree) && namesOf(tree).length === 0;
}

/**
 * The envelope that a file is in, or that a new file will get. Undefined for a plain file. A store that was given a
 * key refuses a plain file, or anyone could put one in place of the encrypted one.
 */
export function envelopeFor(sealed: SealedFile): Envelope | undefined {
  const found = CANDIDATES.find((candidate) => candidate.suggests(sealed) && candidate.load().recognises(sealed));
  if (found) return found.load();
  if (isNamedEncrypted(sealed.file) && sealed.plain().text.trim() === '') {
    if (hasSecret(sealed.options)) return native().native;
    if (sops().syntaxOf(sealed)) return sops().sops;
  }
  if (sealed.options?.allowPlain || !(hasSecret(sealed.options) || hasAgeKeys(sealed.options))) return undefined;
  if (holdsNothing(sealed)) return native().native;
  const advice = 'Run `confstack encrypt` on it, or accept plain files with `allowPlain: true`';
  throw cannotDecrypt(sealed, `it is not encrypted, although \`secure\` gives a key. ${advice}`);
}
