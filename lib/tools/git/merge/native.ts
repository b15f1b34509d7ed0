// Encrypts a merged file in the native envelope.
import { readContents, readEntries, writeContents, type Contents } from '../../../secure/native/contents';
import { readAt } from '../../../tree/access';
import { isEqual } from '../../../tree/equal';
import { namesOf } from '../../../tree/values';
import type { OpenedVersion } from '../version';
import type { Sealer } from './sealer';
import { cannotMerge, changedSide, mapSides, type Sides } from './sides';
import { mergeText } from './text';

/** A file of nconf's has no key that could stay. */
function contentsOf({ sealed, document }: OpenedVersion): Contents {
  return document.scheme === 'native' ? readContents(sealed, readEntries(sealed)) : { values: {} };
}

const saltOf = (version: OpenedVersion): string => contentsOf(version).sealing?.derivation.salt ?? '';

/** The side that changed the secret, else the one that made a new key from it. */
function holderOf(versions: Sides<OpenedVersion>): OpenedVersion {
  const side = changedSide(mapSides(versions, ({ keyIndex }) => keyIndex));
  if (!side) throw cannotMerge('each side gave it another secret');
  const isSameSecret = versions.ours.keyIndex === versions.theirs.keyIndex;
  return versions[isSameSecret ? (changedSide(mapSides(versions, saltOf)) ?? 'ours') : side];
}

/** `result`, in which each entry that the other side changed has the ciphertext that it has there. */
function withEntriesOf(other: OpenedVersion, result: OpenedVersion, holder: OpenedVersion): Buffer {
  const [merged, { sealing, values }] = [contentsOf(result), contentsOf(other)];
  const isSameKey = other.keyIndex === holder.keyIndex && sealing?.derivation.salt === merged.sealing?.derivation.salt;
  if (!isSameKey || !sealing || !merged.sealing) return result.sealed.bytes;
  const entries = new Map(merged.sealing.entries);
  for (const name of namesOf(values)) {
    const [inResult, inHolder] = [result, holder].map(({ document }) =>
      isEqual(values[name], readAt(document.tree, [name])),
    );
    if (inResult && !inHolder) entries.set(name, sealing.entries.get(name));
  }
  return writeContents(result.sealed, result.sealed.plain(), { ...merged, sealing: { ...sealing, entries } }, merged);
}

export const sealNative: Sealer = async (versions, { revise, notes }) => {
  const holder = holderOf(versions);
  if (holder.keyIndex !== versions.ours.keyIndex) notes.push('takes the new secret of the other side');
  const other = holder === versions.ours ? versions.theirs : versions.ours;
  const bytes = withEntriesOf(other, await revise(holder), holder);
  // Ciphertext holds no comment marks, so any are of comments that someone wrote between the entries.
  if (!/[#;]|\/[/*]/.test(other.sealed.plain().text)) return bytes;
  const outer = holder.sealed.plain(bytes);
  return outer.encode(
    mergeText(
      mapSides(versions, ({ sealed }) => sealed.plain()),
      outer,
      holder.sealed,
    ).text,
  );
};
