import { stat } from 'node:fs/promises';
import type { Drafts } from '../../../types/drafts';
import type { Watcher, WatchHost } from '../../../types/store';
import { followLinks } from '../../disk/links';
import { readBytes } from '../../disk/read';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { applyChanges, diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { clone } from '../../tree/values';
import { keepReloading, losesKeys, type DiskEdit } from '../reloading';
import { adoptKeepingChanges, hasChanges } from '../three-way';
import { openVersion } from './load';
import type { FileState, FileVersion } from './state';

const MISSING = Buffer.from('\0missing');
/** A brace, after any byte-order mark, blanks and comments. */
const OPENS_OBJECT = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s|\/\/[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*\{/;

/** The last two bytes, because UTF-16 puts a NUL after the line feed. */
const endsLine = (bytes: Buffer | undefined): boolean => bytes?.subarray(-2).includes('\n') ?? false;

const isBlank = (bytes: Buffer | undefined): boolean => bytes?.every((byte) => byte <= 0x20) ?? false;

function emptied(file: string): ConfigError {
  return new ConfigError('PARSE', `${file} is required, and is now empty`, { file });
}

/** The first part of a YAML, INI, TOML or dotenv file usually parses. That of a JSON object never does. */
function mayBeUnfinished(last: FileVersion | undefined, bytes: Buffer | undefined, tree: unknown): boolean {
  if (!bytes || isBlank(bytes)) return true;
  if (OPENS_OBJECT.test(bytes.toString('latin1', 0, 4096).replaceAll('\0', ''))) return false;
  return (endsLine(last?.bytes) && !endsLine(bytes)) || losesKeys(last?.document.tree, tree);
}

/** A saved value may read back as text: 2 in INI, or a date. It stays as it was set until the file changes there. */
function withSavedTypes(tree: unknown, last: FileVersion | undefined, saved: unknown): unknown {
  if (!last || last.hasUnseenChanges || last.document.usersFormat) return tree;
  const asSet = diff(last.document.tree, saved).filter(({ path, value }) => {
    const read = readAt(tree, path);
    return value !== undefined && read !== undefined && isEqual(read, readAt(last.document.tree, path));
  });
  return asSet.length === 0 ? tree : applyChanges(clone(tree), asSet);
}

function swapIn(store: Drafts, file: FileState, version: FileVersion): void {
  const { tree, usersFormat } = version.document;
  const last = file.version;
  // An encrypted file that has vanished is remembered, or the next save would write a readable one.
  const losesEnvelope = last?.document.scheme && !version.document.scheme && (!version.bytes || isBlank(version.bytes));
  file.version = losesEnvelope ? { ...last, hasUnseenChanges: true } : version;
  // A user's format may keep comments on the object it returns.
  if (usersFormat && !hasChanges(store)) store.adopt({ base: clone(tree), content: tree, writes: [] });
  else adoptKeepingChanges(store, withSavedTypes(tree, last, store.draft().base));
}

async function readEdit(file: FileState, swap: (version: FileVersion) => void): Promise<DiskEdit | undefined> {
  const [last, spec] = [file.version, file.spec()];
  if (!last && spec.defer) return undefined;
  // A pipe gives its content only once.
  const stats = await stat(spec.file).catch(() => undefined);
  if (stats && !stats.isFile() && !stats.isDirectory()) return undefined;

  const bytes = await readBytes(spec.file, spec.maxBytes);
  const mark = bytes ?? MISSING;
  if (last && !last.hasUnseenChanges && mark.equals(last.bytes ?? MISSING)) return undefined;
  const open: DiskEdit['open'] = async () => {
    if (spec.required && isBlank(bytes) && !isBlank(last?.bytes)) throw emptied(spec.file);
    const version = await openVersion(bytes, spec);
    // This is where a plain file is parsed.
    const { tree } = version.document;
    return { swap: () => swap(version), mayBeUnfinished: mayBeUnfinished(last, bytes, tree) };
  };
  return { mark, open };
}

export function watchFile(store: Drafts, file: FileState, host: WatchHost): Promise<Watcher> {
  const interest = (): { entries: string[] } => ({ entries: followLinks(file.spec().file).turns });
  const read = (): Promise<DiskEdit | undefined> => readEdit(file, (version) => swapIn(store, file, version));
  return keepReloading({ interest, read, revision: () => file.version }, host);
}
