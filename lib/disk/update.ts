import { isUtf8 } from 'node:buffer';
import { renameSync, statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { ConfigError, systemError } from '../errors';
import { hasCode, ifPossible, stampOf, stat, unlessMissing, writeBytes } from './io';
import { followLinks } from './links';
import { AclKeeper } from './update/acl';
import { Lock } from './update/lock';
import { inodeOf, sitesBeside, sitesByInode, sitesByName, sitesInTemporary, type LockSite } from './update/site';
import { MAX_BYTES } from './limits';
import { readAny, readBytesSync } from './read';
import { pause, runAsync, runSync, type Steps } from './steps';
import { isBlank } from './unfinished';
import { awaitWhole } from './update/whole';
import { isMocked } from './stubs';
import { checkCreatable, checkWritable, makeFolders, syncFolder, writeReplacement, writeInPlace } from './update/write';

/**
 * Gets the file's bytes (undefined when it is missing) while the lock is held, and gives its new bytes. It may run more
 * than once. `done` is called as soon as those bytes are the file's, before any other update of it can start.
 * With `isInDoubt`, the bytes it got may be half written, and its result counts only once they have proved whole.
 */
export type Update = (bytes: Buffer | undefined) => { bytes: Buffer; done?: () => void; isInDoubt?: boolean };

export interface UpdateOptions {
  /** The mode of a new file. */
  mode?: number;
  maxBytes?: number;
  /** Milliseconds to wait for a live writer. */
  lockTimeout?: number;
  /** Awaited by `updateFile` when its turn has come, before it takes the lock. */
  prepare?: () => Promise<void>;
}

const LOCK_TIMEOUT_MS = 10_000;
const MOST_RESTARTS = 50;
/** A virus scanner or an indexer holds a file for a moment. These waits add up to about a second. */
const WINDOWS_WAITS_MS = [10, 20, 40, 80, 160, 320, 640];
/** A file this large may keep its writer busy for long enough to look dead from another machine. */
const SLOW_BYTES = 256 * 1024;
/** How the system says that a file cannot be replaced, though it may still be written. */
const IRREPLACEABLE = ['EBUSY', 'EXDEV', 'EPERM', 'EACCES', 'EROFS', 'EINVAL', 'ENOTSUP'];

interface Job extends UpdateOptions {
  /** As the caller spelled it. */
  file: string;
  /** With its links followed. */
  target: string;
  update: Update;
  isBlocking: boolean;
  restarts: number;
  /** The waits that are left before a refusal counts as lasting. */
  waits: number[];
}

const statOf = (file: string): Stats | undefined => statSync(file, { throwIfNoEntry: false });

function keptBusy(file: string): ConfigError {
  return new ConfigError('LOCKED', `Cannot save ${file}: another program keeps writing it`, { file });
}

function isPassing(error: unknown, job: Job): boolean {
  return job.waits.length > 0 && hasCode(error, 'EBUSY', 'EPERM', 'EACCES');
}

function callsForInPlace(error: unknown, job: Job): boolean {
  return hasCode(error, ...IRREPLACEABLE) && !isPassing(error, job);
}

/** Takes the first of `sites` that can be used, if any. */
function* takeAny(lock: Lock, sites: LockSite[], later?: LockSite[]): Steps<boolean> {
  for (const site of sites) {
    try {
      if (yield* lock.take(site, later)) return true;
    } catch (error) {
      if (error instanceof ConfigError) throw error;
    }
  }
  return false;
}

interface Hold {
  lock: Lock;
  /** Missing when the file's folder cannot be written. */
  draft?: string;
  /** The file that was locked. */
  inode: string;
}

/** Takes the lock at every site where another writer may look for it. */
function* takeSites(job: Job, lock: Lock): Steps<Hold> {
  const { target } = job;
  const [first, beside] = [statOf(target), sitesBeside(target)];
  const later = [...beside.slice(0, 1), ...sitesInTemporary(first).slice(0, 1), ...sitesByInode(first)];
  const isQueued = yield* takeAny(lock, sitesByName(target, first), later);
  let draft: string | undefined;
  try {
    for (const site of beside) if (!draft && (yield* lock.take(site))) draft = lock.draftIn(site);
  } catch (error) {
    const stats = callsForInPlace(error, job) && statOf(target);
    if (!stats || !((yield* takeAny(lock, sitesInTemporary(stats))) || isQueued)) throw error;
  }
  const stats = statOf(target);
  yield* takeAny(lock, sitesByInode(stats));
  return { lock, draft, inode: inodeOf(stats) };
}

/** Reads, edits and writes. It gives up when the lock was taken over, or when an editor, which takes none, wrote. */
function* rewrite(job: Job, { lock, draft, inode }: Hold, acl: AclKeeper): Steps<'renamed' | 'kept' | 'overtaken'> {
  const { file, target, maxBytes = MAX_BYTES } = job;
  const stats = statOf(target);
  if (inodeOf(stats) !== inode) return 'overtaken';
  const isOvertaken = (): boolean => !lock.isHeld() || stampOf(statOf(target)) !== stampOf(stats);
  if (job.restarts > 0 || (stats?.size ?? 0) > SLOW_BYTES) lock.keepAlive();
  const old = yield* readAny(target, maxBytes);
  if (isOvertaken()) return 'overtaken';
  const { bytes, done, isInDoubt = false } = job.update(old);
  if (bytes.length > maxBytes) {
    const message = `Cannot save ${file}: it would be larger than ${maxBytes} bytes, and could not be loaded again`;
    throw new ConfigError('LIMIT', message, { file });
  }
  if (stats && (isInDoubt || isBlank(old))) {
    if (isInDoubt) lock.keepAlive();
    const state = yield* awaitWhole(target, stats, !isInDoubt);
    if (state === 'held') throw keptBusy(file);
    if (isOvertaken()) return 'overtaken';
  }
  if (old?.equals(bytes)) {
    done?.();
    return 'kept';
  }

  if (old) checkWritable(target);
  let isRenamed = false;
  try {
    if (draft && (yield* writeReplacement(draft, bytes, stats, acl, job.mode))) {
      if (isOvertaken()) return 'overtaken';
      // Not a step: no other save of this process may come between the rename and `done`.
      renameSync(draft, target);
      isRenamed = true;
    }
  } catch (error) {
    if (!lock.isHeld()) return 'overtaken';
    if (!old || !callsForInPlace(error, job)) throw error;
  }
  if (!isRenamed) {
    if (!old || isOvertaken()) return 'overtaken';
    writeInPlace(target, old, bytes);
  }
  done?.();
  return isRenamed ? 'renamed' : 'kept';
}

/** False when the save has to start again. */
function* attempt(job: Job): Steps<boolean> {
  const folder = dirname(job.target);
  const grown = makeFolders(folder, job.mode);
  const acl = new AclKeeper(job.target);
  const lock = new Lock({ file: job.file, isBlocking: job.isBlocking, patience: job.lockTimeout ?? LOCK_TIMEOUT_MS });
  let outcome;
  try {
    outcome = yield* rewrite(job, yield* takeSites(job, lock), acl);
  } finally {
    lock.release();
  }
  if (outcome !== 'renamed') return outcome === 'kept';
  acl.remember();
  for (const changed of [folder, ...grown]) yield* syncFolder(changed);
  return true;
}

function* attemptUntilDone(job: Job): Steps<void> {
  const { file } = job;
  while (job.restarts <= MOST_RESTARTS) {
    try {
      if (yield* attempt(job)) return;
      job.restarts++;
    } catch (error) {
      if (!isPassing(error, job)) throw error;
      yield* pause(job.waits.shift() as number);
    }
  }
  throw keptBusy(file);
}

/** One plain write. A pipe or a device has no content to merge with, and must never be replaced. */
function* pour({ file, update, mode }: Job, old?: Buffer): Steps<void> {
  const { bytes, done } = update(old);
  // nconf hands a mock text.
  if (!old?.equals(bytes)) yield* writeBytes(file, isUtf8(bytes) ? bytes.toString() : bytes, mode);
  done?.();
}

function* save(job: Job): Steps<void> {
  try {
    if (isMocked(job.isBlocking ? 'writeFileSync' : 'writeFile'))
      return yield* pour(job, readBytesSync(job.file, job.maxBytes));
    const stats = yield* unlessMissing(stat(job.target));
    const isStream = (found: Stats | undefined): boolean => found?.isFile() === false && !found.isDirectory();
    // The link behind /dev/stdout names no real path.
    yield* isStream(stats ?? ifPossible(() => statOf(job.file))) ? pour(job) : attemptUntilDone(job);
  } catch (error) {
    throw (error as NodeJS.ErrnoException | undefined)?.syscall ? systemError(error, 'save', job.file) : error;
  }
}

function jobFor(file: string, update: Update, options: UpdateOptions, isBlocking: boolean): Job {
  const waits = process.platform === 'win32' ? [...WINDOWS_WAITS_MS] : [];
  return { ...options, file, target: followLinks(file).target, update, isBlocking, restarts: 0, waits };
}

/** Throws what a save would, if the file can be neither written nor made. It changes nothing. */
export function checkUpdatable(file: string): void {
  const { target } = followLinks(file);
  try {
    const stats = statOf(target);
    if (!stats) checkCreatable(target);
    else if (stats.isFile()) checkWritable(target);
  } catch (error) {
    // On Windows another program may hold the file for a moment.
    if (!hasCode(error, 'EBUSY')) throw systemError(error, 'save', file);
  }
}

/** Takes the lock over from an asynchronous update of this thread, which then starts again. */
export function updateFileSync(file: string, update: Update, options: UpdateOptions = {}): void {
  runSync(save(jobFor(file, update, options, true)));
}

/** The last update asked for of each file that has any in flight. */
const queues = new Map<string, Promise<void>>();

/** Updates of one file run in the order of the calls, under whatever name. */
export async function updateFile(file: string, update: Update, options: UpdateOptions = {}): Promise<void> {
  const job = jobFor(file, update, options, false);
  const run = async (): Promise<void> => {
    await options.prepare?.();
    await runAsync(save(job));
  };
  const turn = (queues.get(job.target) ?? Promise.resolve()).then(run, run);
  queues.set(job.target, turn);
  try {
    await turn;
  } finally {
    if (queues.get(job.target) === turn) queues.delete(job.target);
  }
}
