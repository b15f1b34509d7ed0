// Encrypts a merged age file. One that another program wrote tags its SSH recipients, but only counts its age keys.
import { findFileKey, realStanzas, splitByOwner } from '../../../secure/age-file';
import { encrypt, isArmored, readAge, type Recipient } from '../../../secure/age/crypt';
import { parseRecipient } from '../../../secure/age/keys';
import { rosterOf, withRoster } from '../../../secure/age/roster';
import type { OpenedVersion } from '../version';
import { recipientNotes, type Sealer } from './sealer';
import { cannotMerge, mapSides, mergeSets, type Sides } from './sides';

interface Readers {
  version: OpenedVersion;
  /** Those whose public keys are at hand. */
  keys: Recipient[];
  /** The ids of those, and of the SSH keys. */
  known: string[];
  unknown: number;
}

const idOf = ({ tag, text }: Recipient): string => tag ?? text;

export function readersOf(version: OpenedVersion): Readers {
  const age = readAge(version.sealed.bytes);
  const roster = rosterOf(age, findFileKey(version.sealed, age));
  if (roster) return { version, keys: roster, known: roster.map(idOf), unknown: 0 };
  const { own, others } = splitByOwner(age.stanzas, version.sealed.options);
  const tags = others.flatMap(({ type, args }) => (type.startsWith('ssh-') ? args.slice(0, 1) : []));
  return { version, keys: own, known: [...new Set([...own.map(idOf), ...tags])], unknown: others.length - tags.length };
}

/** Tells one pair of versions from any other, whichever of the two is ours. */
export function pairId(versions: readonly Buffer[]): string {
  const macs = versions.map((content) => readAge(content).mac.toString('hex'));
  return macs.sort().join(' ');
}

/** The header opens for the same people. The content gets a key of its own, from a new nonce. */
function underSameHeader({ sealed }: OpenedVersion, plain: Buffer): Buffer {
  const age = readAge(sealed.bytes);
  const recipients = realStanzas(age.stanzas).map((stanza) => ({ text: '', wrap: () => stanza }));
  return encrypt(plain, recipients, { fileKey: findFileKey(sealed, age), armored: isArmored(sealed.bytes) });
}

const isExactly = ({ known, unknown }: Readers, ids: readonly string[]): boolean =>
  unknown === 0 && known.length === ids.length && ids.every((id) => known.includes(id));

/** Undefined where any unknown key may have been swapped for another. */
function mergeReaders(sides: Sides<Readers>): string[] | undefined {
  const { base, ours, theirs } = sides;
  if (ours.unknown === 0 && isExactly(theirs, ours.known)) return ours.known;
  return [base, ours, theirs].some((side) => side?.unknown)
    ? undefined
    : mergeSets(mapSides(sides, ({ known }) => known));
}

/** Those whom the user named, and the user. Their number shows a list that is plainly incomplete. */
function namedReaders(sides: Sides<Readers>, named: readonly string[]): Recipient[] {
  const { bytes, options } = sides.ours.version.sealed;
  const { own } = splitByOwner(readAge(bytes).stanzas, options);
  const staying = own.filter((key) => sides.theirs.known.includes(idOf(key)));
  const all = [...new Map([...staying, ...named.map(parseRecipient)].map((key) => [idOf(key), key])).values()];
  const { base = 0, ours, theirs } = mapSides(sides, ({ known, unknown }) => known.length + unknown);
  if (named.length > 0 && all.length >= Math.min(ours, theirs, ours + theirs - base)) return all;
  throw cannotMerge(
    'a version of this age file does not say who its recipients are. ' +
      'Name all those of the result with `confstack git install FILE --age KEY…`, then run `git checkout --merge FILE` and `git add`',
  );
}

export const sealAge: Sealer = (versions, { plainFor, recipients, notes }) => {
  const sides = mapSides(versions, readersOf);
  const { ours, theirs } = sides;
  const encryptFor = (keys: readonly Recipient[]): Buffer =>
    encrypt(plainFor(versions.ours), withRoster(keys), { armored: isArmored(versions.ours.sealed.bytes) });
  const wanted = mergeReaders(sides);
  if (wanted) {
    const byId = new Map([...ours.keys, ...theirs.keys].map((key) => [idOf(key), key]));
    const nameOf = (id: string): string => byId.get(id)?.text ?? `whose SSH key is tagged ${id}`;
    const keys = wanted.flatMap((id) => byId.get(id) ?? []);
    const holder = [ours, theirs].find((side) => isExactly(side, wanted))?.version;
    const bytes =
      keys.length === wanted.length ? encryptFor(keys) : holder && underSameHeader(holder, plainFor(holder));
    if (bytes) {
      notes.push(...recipientNotes(ours.known.map(nameOf), wanted.map(nameOf)));
      return bytes;
    }
  }
  const named = namedReaders(sides, recipients);
  notes.push(`is encrypted for ${named.map(({ text }) => text).join(', ')}`);
  return encryptFor(named);
};
