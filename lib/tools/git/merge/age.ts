// Encrypts a merged age file. Such a file tags its SSH recipients, but only counts its age keys.
import { findFileKey, realStanzas, splitByOwner } from '../../../secure/age-file';
import { encrypt, isArmored, readAge, type Recipient } from '../../../secure/age/crypt';
import { parseRecipient } from '../../../secure/age/keys';
import type { OpenedVersion } from '../version';
import type { Sealer } from './sealer';
import { cannotMerge, mapSides, mergeSets } from './sides';

interface Readers {
  version: OpenedVersion;
  /** Those whose private keys are at hand. */
  own: Recipient[];
  /** The ids of those, and of the SSH keys. */
  known: string[];
  unknown: number;
}

const idOf = ({ tag, text }: Recipient): string => tag ?? text;

function readersOf(version: OpenedVersion): Readers {
  const { own, others } = splitByOwner(readAge(version.sealed.bytes).stanzas, version.sealed.options);
  const tags = others.flatMap(({ type, args }) => (type.startsWith('ssh-') ? args.slice(0, 1) : []));
  return { version, own, known: [...new Set([...own.map(idOf), ...tags])], unknown: others.length - tags.length };
}

/** The age keys that are not among `own`. */
const othersAmong = (recipients: readonly Recipient[], own: readonly Recipient[]): Recipient[] =>
  recipients.filter(({ tag, text }) => !tag && !own.some((each) => each.text === text));

/** The header opens for the same people. The content gets a key of its own, from a new nonce. */
function underSameHeader({ sealed }: OpenedVersion, plain: Buffer): Buffer {
  const age = readAge(sealed.bytes);
  const recipients = realStanzas(age.stanzas).map((stanza) => ({ text: '', wrap: () => stanza }));
  return encrypt(plain, recipients, { fileKey: findFileKey(sealed, age), armored: isArmored(sealed.bytes) });
}

/** Whether `recipients` are not as many as the age keys, other than the user's own, that open the version. */
export function lacksRecipients(version: OpenedVersion, recipients: readonly string[]): boolean {
  const { own, unknown } = readersOf(version);
  return unknown > 0 && othersAmong(recipients.map(parseRecipient), own).length !== unknown;
}

export const sealAge: Sealer = (versions, { plainFor, recipients, notes }) => {
  const sides = mapSides(versions, readersOf);
  const { base, ours, theirs } = sides;
  const known = mergeSets(mapSides(sides, (readers) => readers.known));
  const unknown = Math.max(0, ours.unknown + theirs.unknown - (base?.unknown ?? 0));
  const isWanted = (readers: Readers): boolean =>
    readers.unknown + unknown === 0 &&
    readers.known.length === known.length &&
    known.every((id) => readers.known.includes(id));
  const holder = [ours, theirs].find(isWanted);
  if (holder) return underSameHeader(holder.version, plainFor(holder.version));

  // Any of the unknown keys may have been swapped for another, so only the user can say who they are.
  const byId = new Map(
    [...recipients.map(parseRecipient), ...ours.own, ...theirs.own].map((each) => [idOf(each), each]),
  );
  const named = othersAmong([...byId.values()], [...ours.own, ...theirs.own]);
  // Both sides may have added or removed the same key.
  const fits = named.length === unknown || (ours.unknown === theirs.unknown && named.length === ours.unknown);
  if (!fits || !known.every((id) => byId.has(id))) {
    throw cannotMerge(
      'an age file does not say who its recipients are. ' +
        'Name those of the result with `confstack git install FILE --age KEY…`, then run `git checkout --merge FILE` and `git add`',
    );
  }
  if (named.length > 0) notes.push(`is encrypted for you and ${named.map(({ text }) => text).join(', ')}`);
  const all = [...known.map((id) => byId.get(id) as Recipient), ...named];
  return encrypt(plainFor(versions.ours), all, { armored: isArmored(versions.ours.sealed.bytes) });
};
