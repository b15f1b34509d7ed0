// A file as lines for git to compare: its keys, each with a tag that changes when the value does.
import { createHmac, randomBytes } from 'node:crypto';
import { linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { SourceOptions } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { ifPossible } from '../../disk/io';
import { readBytesSync, readExistingSync } from '../../disk/read';
import { ageFile } from '../../secure/age-file';
import { withoutKeyring } from '../../secure/sops/metadata';
import { sops, syntaxOf } from '../../secure/sops';
import { mentionsCiphertext } from '../../secure/sops/scalars';
import { forEachLeaf } from '../../tree/diff';
import { joinKey } from '../../tree/path';
import { envelopeOf } from '../encryption/files';
import { formatOf } from '../format-of';
import { readersOf } from './merge/age';
import { isCommentLine, linesOfPieces, piecesOf } from './pieces';
import { Repository } from './repository';
import { VersionReader, type OpenedVersion } from './version';

const TAG_KEY_FILE = 'confstack-diff-key';
const TAG_KEY_BYTES = 32;
const TAG_DIGITS = 12;

/**
 * Tags are keyed with random bytes that never leave the clone, so nobody who sees a diff can test a guess. The file
 * appears whole, as two diffs may run at once.
 */
export function tagKeyOf(repository: Repository): Buffer {
  const file = join(resolve(repository.root, repository.line(['rev-parse', '--git-common-dir'])), TAG_KEY_FILE);
  const present = readBytesSync(file);
  if (present?.length === TAG_KEY_BYTES) return present;
  const [draft, key] = [`${file}.${process.pid}`, randomBytes(TAG_KEY_BYTES)];
  writeFileSync(draft, key, { mode: 0o600 });
  ifPossible(() => linkSync(draft, file));
  rmSync(draft);
  if (readBytesSync(file)?.length !== TAG_KEY_BYTES) writeFileSync(file, key, { mode: 0o600 });
  return readFileSync(file);
}

const spelled = (value: unknown): string =>
  typeof value === 'object' || typeof value === 'string' ? JSON.stringify(value) : `${value as number}`;

type Tagger = (...parts: string[]) => string;

function valueLines(tree: unknown, tag: Tagger, isShown: (path: Path) => boolean): string[] {
  const lines: string[] = [];
  forEachLeaf(tree, (path, value) => {
    if (path.length > 0 || spelled(value) !== '{}')
      lines.push(`${joinKey(path)} = ${isShown(path) ? spelled(value) : tag(...path, spelled(value))}`);
  });
  return lines;
}

/** A comment may hold a secret too, so it gets a tag. */
function commentLines({ sealed, opened }: OpenedVersion, tag: Tagger): string[] {
  return piecesOf(sealed.plain(opened?.reveal())).flatMap((piece) => {
    const { path, value, body } = piece;
    const ends = [...(body[0] ?? '').matchAll(/\s(?:[#;]|\/[/*])/g)].map(({ index, input }) => input.slice(index));
    const isComment = (text: string): boolean => !spelled(value).includes(text.trim().replace(/["',]+$/, ''));
    const comments = [...linesOfPieces([piece]).filter(isCommentLine), ...ends.filter(isComment).slice(0, 1)];
    const place = path ? `at ${joinKey(path)}` : `at the ${piece.id}`;
    return comments.length > 0 ? `(comment ${place}) ${tag(place, ...comments.map((line) => line.trim()))}` : [];
  });
}

/** Who can open it, and by which rules it is encrypted. */
function envelopeLines(reader: VersionReader, content: Buffer, version: OpenedVersion | undefined): string[] {
  const sealed = reader.locked(content);
  const envelope = envelopeOf(sealed);
  if (!envelope) return ['(not encrypted)'];
  const metadata = envelope === sops ? syntaxOf(sealed)?.read(sealed.plain().text).metadata?.data : undefined;
  const settings = Object.entries(withoutKeyring(metadata ?? {})).filter(
    ([name]) => !['mac', 'lastmodified', 'version'].includes(name),
  );
  if (metadata?.shamir_threshold) settings.push(['shamir_threshold', metadata.shamir_threshold]);
  const readers = envelope === ageFile && version ? readersOf(version) : undefined;
  const named = readers?.unknown === 0 && readers.keys.length === readers.known.length ? readers.keys : undefined;
  return [
    ...(named?.map(({ text }) => text).sort() ?? envelope.describe(sealed).recipients).map(
      (recipient) => `(recipient) ${recipient}`,
    ),
    ...settings.map(([name, value]) => `(setting) ${name} = ${spelled(value)}`),
  ];
}

/**
 * Text for `git diff` to compare in place of a file of the present repository. It names each key and shows no secret.
 * A plain file in no known format, or a SOPS file that does not parse, is given as it is.
 */
export async function outlineFile(file: string, options: SourceOptions = {}): Promise<Buffer> {
  const repository = new Repository();
  const content = options.content ?? readExistingSync(file);
  const reader = new VersionReader(file, repository.keys(options.secure), options.format);
  const isPlain = ifPossible(() => !envelopeOf(reader.locked(content))) ?? true;
  if (content.length === 0 || (isPlain && !options.format && !formatOf(file))) return content;

  const key = tagKeyOf(repository);
  const tag: Tagger = (...parts) =>
    `[${createHmac('sha256', key).update(JSON.stringify(parts)).digest('hex').slice(0, TAG_DIGITS)}]`;
  const version = await reader.openIfPossible(content);
  const lines = ifPossible(() => envelopeLines(reader, content, version)) ?? [];
  if (version) {
    lines.push(...valueLines(version.document.tree, tag, (path) => version.opened?.isSecret(path) === false));
    lines.push(...(ifPossible(() => commentLines(version, tag)) ?? []));
  } else {
    const ciphertexts = reader.ciphertexts(content);
    if (!ciphertexts && mentionsCiphertext(content.toString())) return content;
    lines.unshift('(its values cannot be read and verified here, so the tags are those of its ciphertext)');
    lines.push(
      ...(ciphertexts ? valueLines(ciphertexts, tag, () => false) : [`(content) ${tag(content.toString('latin1'))}`]),
    );
  }
  // A key's name must not pass for further lines, or steer the terminal.
  return Buffer.from(lines.map((line) => `${line.replace(/\p{Cc}/gu, (char) => encodeURIComponent(char))}\n`).join(''));
}
