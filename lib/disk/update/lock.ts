// Lock packages judge a holder by a timer, which stands still during a synchronous save, and let two waiters break the
// same stale lock in turn. Here a lock is a folder, held by the writer whose entries are alone in it. Each entry is
// named after its writer, so breaking a lock can remove no one else's. The new content is one of those entries, so a
// writer whose lock was broken has nothing left to rename over the file.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { elapsed } from '../../clock';
import { ConfigError } from '../../errors';
import { startHeartbeat } from './heartbeat';
import { hasCode, ifPossible } from '../io';
import { pause, type Steps } from '../steps';
import { isAlive, thisWriter, type Writer } from './writer';

/** How long a holder that cannot be seen from here may show no sign of life. */
const SILENCE_MS = 1500;
/** While the lock keeps changing hands, the wait may be this many times the patience for one holder. */
const MOST_HOLDERS_WAITED_OUT = 6;
const ENTRY = /^([1-9]\d*)-(\d+)-([a-z\d]+)-[a-z\d]+(?:\.new)?$/;

/** The claims of this thread's saves in flight. */
const ownClaims = new Set<string>();

export class Lock {
  /** Where the holder writes the new content. */
  readonly draft: string;
  #claim: string;
  #stopHeartbeat: (() => void) | undefined;

  constructor(claim: string) {
    this.#claim = claim;
    this.draft = `${claim}.new`;
    ownClaims.add(claim);
  }

  isHeld(): boolean {
    return fs.existsSync(this.#claim);
  }

  /** Shows other machines that the holder lives, however long it is busy. It costs a thread. */
  keepAlive(): void {
    this.#stopHeartbeat ??= startHeartbeat(this.#claim);
  }

  release(): void {
    this.#stopHeartbeat?.();
    ownClaims.delete(this.#claim);
    removeEntries([this.draft, this.#claim]);
    ifPossible(() => fs.rmdirSync(dirname(this.#claim)));
  }
}

function removeEntries(entries: string[]): void {
  for (const entry of entries) ifPossible(() => fs.unlinkSync(entry));
}

function writerOf(name: string): Writer {
  const [, pid, started, place = ''] = ENTRY.exec(name) ?? [];
  return { pid: Number(pid), started: Number(started), place };
}

/** Windows lists a removed draft until it is closed. A save of this thread that lost its claim will not rename it. */
function isSpentDraft(entry: string): boolean {
  const claim = entry.replace(/\.new$/, '');
  return ownClaims.has(claim) && !fs.existsSync(claim);
}

function entriesOf(folder: string): string[] {
  return fs.readdirSync(folder).filter((name) => ENTRY.test(name) && !isSpentDraft(join(folder, name)));
}

/** Whoever may write beside the lock must be able to clear it after a crash. */
function shareLikeParent(folder: string): void {
  const { mode, uid, gid } = fs.statSync(dirname(folder));
  const fd = fs.openSync(folder, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
  ifPossible(() => fs.fchownSync(fd, process.geteuid?.() === 0 ? uid : -1, gid));
  ifPossible(() => fs.fchmodSync(fd, (mode & 0o7777) | 0o700));
  fs.closeSync(fd);
}

/** Whether the folder had to be made. */
function makeFolder(folder: string): boolean {
  try {
    fs.mkdirSync(folder);
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
    if (fs.lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) throw error;
    return false;
  }
  ifPossible(() => shareLikeParent(folder));
  return true;
}

/** The lock, or else the entries that stand in the way. */
function tryLock(folder: string): Lock | string[] {
  const isNew = makeFolder(folder);
  const { pid, started, place } = thisWriter();
  const claim = join(folder, [pid, started, place, Math.floor(Math.random() * 2 ** 48).toString(36)].join('-'));
  try {
    const holders = isNew ? [] : entriesOf(folder);
    if (holders.length > 0) return holders;
    fs.closeSync(fs.openSync(claim, 'wx', 0o600));
    // Of two that claim at once, at least one sees the other here and steps back.
    if (entriesOf(folder).length === 1) return new Lock(claim);
    removeEntries([claim]);
  } catch (error) {
    removeEntries([claim]);
    ifPossible(() => fs.rmdirSync(folder));
    // The last holder has just removed the folder, or another user has just made it.
    if (!hasCode(error, 'ENOENT') && (isNew || !hasCode(error, 'EACCES', 'EPERM'))) throw error;
  }
  return [];
}

/** Gives how long each sign it is shown has been the same. It trusts no other machine's clock. */
function stopwatch(): (sign: string) => number {
  let last: string | undefined;
  let since = 0;
  return (sign) => {
    if (sign !== last) [last, since] = [sign, elapsed()];
    return elapsed() - since;
  };
}

/** An asynchronous save of this thread cannot finish while a synchronous one waits for it. */
function isOwn(entry: string): boolean {
  const [writer, self] = [writerOf(entry), thisWriter()];
  return self.started > 0 && writer.pid === self.pid && writer.place === self.place;
}

export interface LockOptions {
  /** The file that the lock guards, for messages. */
  file: string;
  /** Milliseconds to wait for one live holder. */
  patience: number;
  /** The wait blocks this thread. */
  isBlocking: boolean;
}

export function* acquireLock(folder: string, { file, patience, isBlocking }: LockOptions): Steps<Lock> {
  const [waited, heldFor, silentFor] = [stopwatch(), stopwatch(), stopwatch()];
  for (let round = 0; ; round++) {
    const outcome = tryLock(folder);
    if (outcome instanceof Lock) return outcome;

    // Sorted, so that a claim goes before its draft.
    const names = outcome.sort();
    const paths = names.map((name) => join(folder, name));
    const touched = paths.map((path) => ifPossible(() => fs.statSync(path).mtimeMs));
    const isSilent = silentFor([...names, ...touched].join()) > SILENCE_MS;
    const isAbandoned = (name: string): boolean =>
      (isBlocking && (isOwn(name) || ownClaims.has(join(folder, name.replace('.new', ''))))) ||
      !(isAlive(writerOf(name)) ?? !isSilent);
    removeEntries(names.filter(isAbandoned).map((name) => join(folder, name)));

    if (heldFor(names[0] ?? '') > patience || waited('') > patience * MOST_HOLDERS_WAITED_OUT) {
      const holder = names[0] ? `process ${writerOf(names[0]).pid}` : 'another process';
      throw new ConfigError('LOCKED', `Cannot save ${file}: ${holder} still holds its lock, ${folder}`, { file });
    }
    yield* pause(1 + Math.random() * Math.min(2 ** round, 20));
  }
}
