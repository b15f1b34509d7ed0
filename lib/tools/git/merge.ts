// Merges two versions of an encrypted file by key. Plain content exists only in memory.
import { randomUUID } from 'node:crypto';
import type { OpenedDocument, PlainDocument, SealedFile } from '../../../types/document';
import type { FileMerge, MergeOptions, MergeSides } from '../../../types/git';
import { ifPossible } from '../../disk/io';
import { ConfigError } from '../../errors';
import { lineEndOf } from '../../formats/splice';
import { diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { joinKey } from '../../tree/path';
import { envelopeOf } from '../encryption/files';
import { pairId, sealAge } from './merge/age';
import { betterByLine, checkAliasesHold } from './merge/lines';
import { sealNative } from './merge/native';
import type { MergedContent, Sealer } from './merge/sealer';
import { cannotMerge, changedSide, mapSides, type Sides } from './merge/sides';
import { sealSops } from './merge/sops';
import { mergeText, type MergedText } from './merge/text';
import { mergeValues } from './merge/values';
import { isCommentLine } from './pieces';
import { recipientSettings, Repository } from './repository';
import { VersionReader, type OpenedVersion } from './version';

const SEALERS: Record<string, Sealer> = { sops: sealSops, age: sealAge, native: sealNative, nconf: sealNative };
const SIDE_NAMES = { base: 'the common ancestor', ours: 'our version', theirs: 'their version' };

const sealerOf = (version: OpenedVersion | undefined): Sealer | undefined => SEALERS[version?.document.scheme ?? ''];
const revealed = ({ sealed, opened }: OpenedVersion): PlainDocument => sealed.plain(opened?.reveal());

async function openSides(reader: VersionReader, contents: MergeSides): Promise<Sides<OpenedVersion>> {
  const open = async (side: keyof MergeSides): Promise<OpenedVersion> => {
    try {
      const version = await reader.open(contents[side] as Buffer);
      void version.document.tree;
      return version;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      throw new ConfigError(error.code, `${SIDE_NAMES[side]} cannot be opened. ${error.message}`, { ...error });
    }
  };
  const [ours, theirs] = [await open('ours'), await open('theirs')];
  return { ours, theirs, base: contents.base?.length ? await open('base') : undefined };
}

/** The versions whose keys count. A side may be plain only where the other has just encrypted the file. */
function encryptedSides({ base, ours, theirs }: Sides<OpenedVersion>): Sides<OpenedVersion> {
  const [first, second] = [ours, theirs].filter(sealerOf);
  if (!first || (!second && (!base || base.opened))) throw cannotMerge('one side is not encrypted');
  if (second && sealerOf(first) !== sealerOf(second)) throw cannotMerge('the sides are encrypted in different ways');
  return { base: sealerOf(base) === sealerOf(first) ? base : undefined, ours: first, theirs: second ?? first };
}

/** The merged plain text. SOPS reads some formats by rules of its own, so its values are put right afterwards. */
function mergePlain(documents: Sides<PlainDocument>, file: SealedFile, standIn: string | undefined): MergedText {
  const { base, ours, theirs } = documents;
  const side = changedSide(mapSides(documents, ({ text }) => text));
  if (side) return { text: documents[side].text, dropsComments: false };
  const edited = ifPossible(() => {
    const { tree } = mergeValues(
      mapSides(documents, (document) => document.tree),
      standIn,
    );
    const document = file.plain(ours.edit(diff(ours.tree, tree)));
    void document.tree;
    return document;
  });
  if (edited) return mergeText(documents, edited, file);
  const isNew = (line: string): boolean =>
    isCommentLine(line) && ![ours, base].some((each) => each?.text.includes(line));
  return { text: ours.text, dropsComments: theirs.text.split(/\r?\n/).some(isNew) };
}

/** What `mergeFile` does, with the keys given. */
export async function mergeVersions(
  reader: VersionReader,
  contents: MergeSides,
  { isAncestor, recipients = [] }: Pick<MergeOptions, 'isAncestor' | 'recipients'> = {},
): Promise<FileMerge | undefined> {
  const schemes = [contents.base, contents.ours, contents.theirs].map(
    (content) => content && envelopeOf(reader.locked(content))?.name,
  );
  if (!schemes.some((scheme) => scheme && SEALERS[scheme])) return undefined;
  const versions = await openSides(reader, contents);
  const encrypted = encryptedSides(versions);
  // A value that no side has, so that the final merge meets the conflict again unless both sides settled it alike.
  const standIn = isAncestor ? `conflict-${randomUUID()}` : undefined;
  const { tree: values, conflicts } = mergeValues(
    mapSides(versions, ({ document }) => document.tree),
    standIn,
  );
  if (conflicts.some((path) => path.length === 0)) throw cannotMerge('it has no keys to merge by');
  const [documents, { sealed }] = [mapSides(versions, revealed), versions.ours];
  const byKey = { ...mergePlain(documents, sealed, standIn), tree: values };
  // Only an age file holds its text as it was written.
  const isAsWritten = sealerOf(encrypted.ours) === sealAge;
  const byLine = isAsWritten && conflicts.length === 0 ? betterByLine(documents, byKey, sealed) : undefined;
  if (isAsWritten && !byLine) checkAliasesHold(documents, values);
  const { text, tree } = byLine ?? byKey;
  const dropsComments = !byLine && byKey.dropsComments;

  const content: MergedContent = {
    recipients,
    notes: [],
    open: (bytes) => reader.open(bytes),
    plainFor(holder) {
      const plain = revealed(holder);
      const eol = lineEndOf(plain.text);
      return plain.encode(eol === lineEndOf(text) ? text : text.replace(/\r?\n/g, eol));
    },
    async revise(holder) {
      const revised = await reader.open((holder.opened as OpenedDocument).revise(content.plainFor(holder)));
      const changes = diff(revised.document.tree, tree);
      return changes.length === 0 ? revised : reader.open(revised.document.edit(changes));
    },
  };
  const bytes = await (sealerOf(encrypted.ours) as Sealer)(encrypted, content);
  if (!isEqual((await reader.open(bytes)).document.tree, tree))
    throw cannotMerge('its format cannot hold the merged values');
  return { content: bytes, conflicts: conflicts.map(joinKey), dropsComments, notes: content.notes };
}

/**
 * Merges three versions of a file in the present repository, and writes nothing. Gives undefined if none of them is
 * encrypted. Throws if one cannot be opened and verified, or if their keys cannot be merged.
 */
export async function mergeFile(
  file: string,
  sides: MergeSides,
  options: MergeOptions = {},
): Promise<FileMerge | undefined> {
  const repository = new Repository();
  const reader = new VersionReader(file, repository.keys(options.secure), options.format);
  const named = recipientSettings(repository.pathOf(file));
  // A list that was given for other versions may name someone who has left since.
  const isCurrent = ifPossible(() => repository.setting(named.versions).includes(pairId([sides.ours, sides.theirs])));
  const recipients = options.recipients ?? (isCurrent ? repository.setting(named.recipients) : []);
  return mergeVersions(reader, sides, { ...options, recipients });
}
