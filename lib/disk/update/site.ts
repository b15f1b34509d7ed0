// A lock is a set of entries in a folder. Each is named after its writer, so breaking a lock can remove no one else's.
//   ID            a claim. The writer whose claim is alone holds the lock
//   ID.new        its new content
//   ID.TIME.wait  a place in the queue
//   ID.void       cancels the entries above where they cannot be removed, as another user's in a sticky folder
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hasCode, ifPossible } from '../io';
import { digestOf, isAlive, thisWriter, type Writer } from './writer';

const ENTRY = /^([1-9]\d*)-(\d+)-([a-z\d]+)-[a-z\d]+(?:\.new|\.void|\.\d+\.wait)?$/;

export function newEntryId(): string {
  const { pid, started, place } = thisWriter();
  return [pid, started, place, Math.floor(Math.random() * 2 ** 48).toString(36)].join('-');
}

export const entryIdOf = (entry: string): string => entry.split('.')[0] as string;

export function writerOf(entry: string): Writer {
  const [, pid, started, place = ''] = ENTRY.exec(entry) ?? [];
  return { pid: Number(pid), started: Number(started), place };
}

/** Whoever may write beside the lock must be able to take it. A sticky bit stays, since it guards the new content. */
function shareLikeParent(folder: string): void {
  const { mode, uid, gid } = fs.statSync(dirname(folder));
  const fd = fs.openSync(folder, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
  ifPossible(() => fs.fchownSync(fd, process.geteuid?.() === 0 ? uid : -1, gid));
  ifPossible(() => fs.fchmodSync(fd, (mode & 0o7777) | 0o700));
  fs.closeSync(fd);
}

/** A lock that has a folder to itself, for as long as it has entries. */
export class LockSite {
  /** The folder comes and goes. */
  readonly isTransient: boolean = true;

  constructor(
    readonly folder: string,
    private readonly prefix = '',
  ) {}

  pathOf(entry: string): string {
    return join(this.folder, this.prefix + entry);
  }

  /** Makes the folder. True when a refusal to enter it may be the doing of another user, who made it. */
  open(): boolean {
    try {
      fs.mkdirSync(this.folder);
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
      if (fs.lstatSync(this.folder, { throwIfNoEntry: false })?.isDirectory() === false) throw error;
      return true;
    }
    ifPossible(() => shareLikeParent(this.folder));
    return false;
  }

  close(): void {
    ifPossible(() => fs.rmdirSync(this.folder));
  }

  /** Without this, anyone who can add an entry is heeded. */
  protected isTrusted?(entry: string): boolean;

  counts(entry: string): boolean {
    return fs.existsSync(this.pathOf(entry)) && this.isTrusted?.(entry) !== false;
  }

  /** The entries in force, a claim before its draft. Cancelled ones are cleared by the first writer who may. */
  list(): string[] {
    const entries = fs
      .readdirSync(this.folder)
      .flatMap((name) => (name.startsWith(this.prefix) ? [name.slice(this.prefix.length)] : []))
      .filter((entry) => ENTRY.test(entry) && this.isTrusted?.(entry) !== false);
    const cancelled = entries.filter((entry) => entry.endsWith('.void')).map(entryIdOf);
    for (const id of cancelled) {
      const left = entries.filter((entry) => entryIdOf(entry) === id && entry !== `${id}.void` && !this.remove(entry));
      if (left.length === 0) this.remove(`${id}.void`);
    }
    return entries.filter((entry) => !cancelled.includes(entryIdOf(entry))).sort();
  }

  add(entry: string): void {
    fs.closeSync(fs.openSync(this.pathOf(entry), 'wx', 0o600));
  }

  /** Whether the entry is gone. */
  remove(entry: string): boolean {
    try {
      fs.unlinkSync(this.pathOf(entry));
      return true;
    } catch (error) {
      return hasCode(error, 'ENOENT');
    }
  }

  /** Whether the entry is out of the way. */
  cancel(entry: string): boolean {
    if (this.remove(entry)) return true;
    const mark = `${entryIdOf(entry)}.void`;
    ifPossible(() => this.add(mark));
    return this.counts(mark);
  }
}

const COMMON_ENTRY = /^confstack-lock-.*-(\d+-\d+-[a-z\d]+-[a-z\d]+(?:\..+)?)$/;
const swept = new Set<string>();

/** A dead writer's file may never be saved again, so each process clears what it can of all their entries. */
function sweepOnce(folder: string): void {
  if (swept.has(folder)) return;
  swept.add(folder);
  for (const name of fs.readdirSync(folder)) {
    const entry = COMMON_ENTRY.exec(name)?.[1];
    if (entry && isAlive(writerOf(entry)) === false) ifPossible(() => fs.unlinkSync(join(folder, name)));
  }
}

/** A lock whose entries lie loose in a folder that is open to all, so that no user owns the way to it. */
class CommonSite extends LockSite {
  override readonly isTransient = false;

  constructor(
    folder: string,
    key: string,
    private readonly guarded: fs.Stats,
  ) {
    super(folder, `confstack-lock-${key}-`);
  }

  override open(): boolean {
    sweepOnce(this.folder);
    return false;
  }

  override close(): void {}

  /** A user who cannot write the file must not be able to hold up those who can. */
  protected override isTrusted(entry: string): boolean {
    const uid = fs.lstatSync(this.pathOf(entry), { throwIfNoEntry: false })?.uid;
    if (uid === undefined) return false;
    return (this.guarded.mode & 0o022) !== 0 || [0, this.guarded.uid, process.geteuid?.()].includes(uid);
  }
}

export const inodeOf = (stats: fs.Stats | undefined): string => (stats ? `${stats.dev}-${stats.ino}` : '');

/** The first that can be used is the same for every user, whatever their TMPDIR. */
function commonSites(key: string, guarded: fs.Stats): LockSite[] {
  const folders = process.platform === 'win32' ? [process.env.ProgramData] : ['/dev/shm', '/tmp'];
  return folders.flatMap((folder) => (folder ? [new CommonSite(folder, key, guarded)] : []));
}

/** Where the writers on this machine queue. It outlasts the replacing of the file. */
export function sitesByName(file: string, stats: fs.Stats | undefined): LockSite[] {
  const folder = fs.statSync(dirname(file));
  return commonSites(`${inodeOf(folder)}.${digestOf(basename(file))}`, stats ?? folder);
}

/** Where they meet those who know the file by another name: a hard link or a mount. */
export function sitesByInode(stats: fs.Stats | undefined): LockSite[] {
  return stats ? commonSites(inodeOf(stats), stats) : [];
}

/** Where other machines look. The second is for a user whom a dead writer's folder shuts out. */
export function sitesBeside(file: string): LockSite[] {
  const folder = join(dirname(file), `.${basename(file).slice(0, 64)}.confstack-lock`);
  return [new LockSite(folder), new LockSite(`${folder}-${process.geteuid?.() ?? 'spare'}`)];
}

/** Where earlier versions look when they cannot write the file's folder. */
export function sitesInTemporary(stats: fs.Stats | undefined): LockSite[] {
  const folders = stats ? [tmpdir(), '/dev/shm'] : [];
  return folders.map((folder) => new LockSite(join(folder, `${inodeOf(stats)}.confstack-lock`)));
}
