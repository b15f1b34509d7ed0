import type { Envelope, SealedFile } from '../../types/document';
import { isTree, namesOf } from '../tree/values';
import type * as AgeFile from './age-file';
import { cannotDecrypt } from './failure';
import { isNamedOrMarkedAge } from './hint';
import type * as Inline from './inline';
import type * as Legacy from './legacy';
import type * as Native from './native';
import { hasAgeKeys, hasSecret } from './secret';
import type * as Sops from './sops';

interface Candidate {
  /** A cheap test that every file of this kind passes, so that no other file loads its code. */
  suggests(sealed: SealedFile): boolean;
  load(): Envelope;
}

const native = (): Envelope => (require('./native') as typeof Native).native;
const mentions = (marks: RegExp) => (sealed: SealedFile) => marks.test(sealed.plain().text);
const mayBeNative = mentions(/__confstack|cf57ac01/);

/** A new file has no marks yet, so its name or its keys may speak for it. */
function mayBeSops(sealed: SealedFile): boolean {
  if (/ENC\[|lastmodified/.test(sealed.plain().text)) return true;
  return (sealed.file.includes('.sops.') || hasAgeKeys(sealed.options)) && !mayBeNative(sealed);
}

/** In a kq file, an encrypted value may come from a variable. */
function mayBeInline(sealed: SealedFile): boolean {
  const { formatName, text } = sealed.plain();
  return sealed.options?.hmac === true || formatName === 'kq' || /ENC:|ENCRYPTED\||encrypted:|__hmac/.test(text);
}

/** Tried in order. Whole age files come first, since they are not text. */
const CANDIDATES: readonly Candidate[] = [
  { suggests: isNamedOrMarkedAge, load: () => (require('./age-file') as typeof AgeFile).ageFile },
  { suggests: mayBeSops, load: () => (require('./sops') as typeof Sops).sops },
  { suggests: mayBeNative, load: native },
  { suggests: mentions(/\balg\b/), load: () => (require('./legacy') as typeof Legacy).legacy },
  { suggests: mayBeInline, load: () => (require('./inline') as typeof Inline).inline },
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
  if (sealed.options?.allowPlain || !(hasSecret(sealed.options) || hasAgeKeys(sealed.options))) return undefined;
  if (holdsNothing(sealed)) return native();
  const advice = 'Run `confstack encrypt` on it, or accept plain files with `allowPlain: true`';
  throw cannotDecrypt(sealed, `it is not encrypted, although \`secure\` gives a key. ${advice}`);
}
