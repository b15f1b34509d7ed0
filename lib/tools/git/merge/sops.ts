// Encrypts a merged SOPS file: who can open it, under which data key, and with which settings.
import { createSecretKey } from 'node:crypto';
import type { SealedFile } from '../../../../types/document';
import type { Tree } from '../../../../types/tree';
import { syntaxOf } from '../../../secure/sops';
import { decryptLayout, encryptDraft, type Earlier, type Keys } from '../../../secure/sops/crypt';
import { dataKeyOf } from '../../../secure/sops/data-key';
import { keyringFields, readMetadata, withoutKeyring } from '../../../secure/sops/metadata';
import type { Keyring, MasterKey } from '../../../secure/sops/metadata';
import type { Syntax } from '../../../secure/sops/model';
import { newKeys, prepareWithKms } from '../../../secure/sops/new-key';
import { entryLabel } from '../../../secure/sops/recipients';
import { isEqual } from '../../../tree/equal';
import { cannotMerge, changedSide, mapSides, mergeSets, type Sides } from './sides';
import { checkNothingExposed, restoreScalars, withCiphertextsOf } from './sops-parts';
import { mergeValues } from './values';
import { recipientNotes, type Sealer } from './sealer';
import type { OpenedVersion } from '../version';

interface SopsVersion extends Earlier, Keyring {
  version: OpenedVersion;
  syntax: Syntax;
}

function unsealed(version: OpenedVersion): SopsVersion {
  const { sealed } = version;
  const syntax = syntaxOf(sealed) as Syntax;
  const layout = syntax.read(sealed.plain().text);
  const metadata = readMetadata(layout.metadata?.data ?? {});
  const key = createSecretKey(dataKeyOf(sealed, metadata));
  decryptLayout(layout, metadata, key);
  return { version, syntax, layout, key, data: metadata.data, groups: metadata.groups, threshold: metadata.threshold };
}

const NO_ACCESS_DETAILS = { role: '', aws_profile: '', context: '' };

const labelsIn = (group: readonly MasterKey[] = []): string[] => group.map(entryLabel);
const personOf = (key: MasterKey): string => entryLabel({ ...key, fields: { ...key.fields, ...NO_ACCESS_DETAILS } });
const membersOf = ({ groups }: Keyring): string[] => labelsIn(groups.flat());
const shapeOf = ({ groups, threshold }: Keyring): string =>
  JSON.stringify([threshold, groups.map((group) => labelsIn(group).sort())]);

/** Those whom a side removed altogether, whatever group, role or profile the other side has since given them. */
function leaversOf(sides: Sides<Keyring>): Set<string> {
  const names = mapSides(sides, ({ groups }) => groups.flat().map(personOf));
  const staying = new Set(mergeSets(names));
  return new Set(names.base?.filter((name) => !staying.has(name)));
}

/** Group by group, where both sides changed the recipients. */
function mergeKeyrings(sides: Sides<Keyring>): Keyring {
  const side = changedSide(mapSides(sides, shapeOf));
  if (side) return sides[side];
  const { base, ours, theirs } = sides;
  const isSameGroup = (group: MasterKey[], index: number): boolean =>
    labelsIn(group).some((label) => labelsIn((base ?? ours).groups[index]).includes(label));
  const { length } = (base ?? ours).groups;
  const lineUp = [ours, theirs].every(
    ({ groups }) => groups.length === length && (length === 1 || groups.every(isSameGroup)),
  );
  const thresholdSide = changedSide(mapSides(sides, ({ threshold }) => threshold));
  if (!lineUp || !thresholdSide) throw cannotMerge('both sides changed its key groups');
  const leavers = leaversOf(sides);
  const groups = ours.groups.map((group, index) => {
    const byLabel = new Map([...(theirs.groups[index] ?? []), ...group].map((key) => [entryLabel(key), key]));
    return mergeSets(mapSides(sides, (keyring) => labelsIn(keyring.groups[index])))
      .map((label) => byLabel.get(label) as MasterKey)
      .filter((key) => !leavers.has(personOf(key)));
  });
  return { groups, threshold: sides[thresholdSide].threshold };
}

/** What every save renews is no setting. */
function settingsOf({ data }: Keys): Tree {
  return { ...withoutKeyring(data), lastmodified: undefined, mac: undefined, version: undefined };
}

function mergeSettings(sides: Sides<Keys>): Tree {
  const { tree, conflicts } = mergeValues(mapSides(sides, settingsOf));
  if (conflicts.length > 0) throw cannotMerge(`both sides changed its ${conflicts.join(' and ')}`);
  return Object.fromEntries(Object.entries(tree as Tree).filter(([, value]) => value !== undefined));
}

/** A side whose data key can stay, with that key wrapped for `wanted`. A key that a leaver had, or a side replaced, cannot. */
function keptKey(
  { base, ours, theirs }: Sides<SopsVersion>,
  wanted: Keyring,
): { holder: SopsVersion; keyring: Keyring } | undefined {
  const members = new Set(membersOf(wanted));
  const spent = [base, ours, theirs].filter((each) => each && membersOf(each).some((label) => !members.has(label)));
  if (base && ![ours, theirs].every(({ key }) => key.equals(base.key))) spent.push(base);
  const usable = [ours, theirs].filter(({ key }) => !spent.some((each) => each?.key.equals(key)));
  const holder = usable.find((each) => shapeOf(each) === shapeOf(wanted));
  if (holder) return { holder, keyring: holder };
  // With one group every entry wraps the whole key, so the entries of both sides go together.
  const isShared = usable.length === 2 && ours.key.equals(theirs.key);
  return isShared && [ours, theirs, wanted].every(({ groups }) => groups.length === 1)
    ? { holder: ours, keyring: wanted }
    : undefined;
}

async function freshKeys(sealed: SealedFile, { groups, threshold }: Keyring, settings: Tree): Promise<Keys> {
  const plan = { groups, threshold, settings };
  await prepareWithKms(sealed, plan);
  return newKeys(sealed, plan);
}

export const sealSops: Sealer = async (versions, { revise, open, notes }) => {
  const sides = mapSides(versions, unsealed);
  const wanted = mergeKeyrings(sides);
  const kept = keptKey(sides, wanted);
  const holder = kept?.holder ?? sides.ours;
  const { sealed } = holder.version;
  const settings = mergeSettings(sides);
  let result = unsealed(await revise(holder.version));
  const encryptAgain = async (keys: Keys, earlier: Earlier): Promise<SopsVersion> => {
    const { syntax, layout } = result;
    return unsealed(await open(sealed.plain().encode(encryptDraft(syntax, syntax.edit(layout, []), keys, earlier))));
  };

  const restored = unsealed(result.version);
  if (restoreScalars(restored, sides)) result = await encryptAgain(restored, restored);
  if (kept?.keyring !== holder || !isEqual(settings, settingsOf(holder))) {
    const { layout, key } = result;
    const fields = { ...settings, version: holder.data.version };
    const keys = kept
      ? { key, data: { ...keyringFields(kept.keyring), lastmodified: '', mac: '', ...fields } }
      : await freshKeys(sealed, wanted, fields);
    // Without the old metadata at hand, the new is written whole.
    result = await encryptAgain(keys, { ...result, layout: { ...layout, metadata: undefined }, mayExpose: true });
  }
  checkNothingExposed(result, [sides.ours, sides.theirs]);

  notes.push(...recipientNotes(membersOf(sides.ours), membersOf(wanted)));
  const other = holder === sides.ours ? sides.theirs : sides.ours;
  return other.key.equals(result.key)
    ? sealed.plain().encode(withCiphertextsOf(other, result, holder))
    : result.version.sealed.bytes;
};
