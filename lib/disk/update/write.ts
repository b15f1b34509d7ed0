import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fsync, hasCode, ifPossible, writeBytes } from '../io';
import { runSync, type Steps } from '../steps';
import type { AclKeeper } from './acl';

/** Makes `folder` and those above it, private if the file will be. Gives the folders that gained an entry. */
export function makeFolders(folder: string, fileMode = 0o666): string[] {
  const first = fs.mkdirSync(folder, { recursive: true, mode: fileMode & 0o077 ? 0o777 : 0o700 });
  const changed: string[] = [];
  for (let made = folder; first && made.length >= first.length; made = dirname(made)) changed.push(dirname(made));
  return changed;
}

/** A rename needs no right to write the file, so it would get past a read-only mode. */
export function checkWritable(file: string): void {
  fs.closeSync(fs.openSync(file, fs.constants.O_WRONLY));
}

/** It tries, since `access` goes by the real user and not the effective one, and on Windows by neither. */
export function checkCreatable(file: string): void {
  let folder = dirname(file);
  while (!fs.existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  fs.rmdirSync(fs.mkdtempSync(join(folder, '.confstack-')));
}

/** The mode comes last, since its group bits bring an inherited ACL into force. */
function copyAccess(draft: string, fd: number, old: fs.Stats, acl: AclKeeper): boolean {
  const { uid, gid, mode } = old;
  const own = fs.fstatSync(fd);
  if (own.uid !== uid || own.gid !== gid) fs.fchownSync(fd, uid, gid);
  if (!acl.carryOver(old, draft, fd)) return false;
  if (own.mode !== mode) fs.fchmodSync(fd, mode & 0o7777);
  return true;
}

/**
 * Writes and syncs a new file with the owner, ACL and mode of `old`, or else `mode`. It is never more readable than that.
 * False, with nothing written, when it cannot be given the ACL.
 */
export function* writeReplacement(
  draft: string,
  bytes: Buffer,
  old: fs.Stats | undefined,
  acl: AclKeeper,
  mode?: number,
): Steps<boolean> {
  const fd = fs.openSync(draft, 'wx', old ? old.mode & 0o600 : mode);
  try {
    if (old && !copyAccess(draft, fd, old, acl)) return false;
    // The umask may have narrowed it. Some file systems have no modes.
    if (!old && mode !== undefined) ifPossible(() => fs.fchmodSync(fd, mode));
    yield* writeBytes(fd, bytes);
    // A stub of `fs` that swallows the write must not cost the real file its content.
    if (fs.fstatSync(fd).size === 0) writeRange(fd, bytes, 0, bytes.length);
    yield* fsync(fd);
    return true;
  } finally {
    fs.closeSync(fd);
  }
}

function writeRange(fd: number, bytes: Buffer, start: number, end: number): void {
  for (let at = start; at < end;) at += fs.writeSync(fd, bytes, at, end - at, at);
}

/** Overwrites the file itself. It always blocks, since a write in flight could not be called back. */
export function writeInPlace(file: string, old: Buffer, bytes: Buffer): void {
  const fd = fs.openSync(file, 'r+');
  try {
    // Growing comes first, so that a full disk shows before any old byte is touched.
    writeRange(fd, bytes, old.length, bytes.length);
    writeRange(fd, bytes, 0, Math.min(old.length, bytes.length));
    fs.ftruncateSync(fd, bytes.length);
    runSync(fsync(fd));
  } catch (error) {
    ifPossible(() => fs.ftruncateSync(fd, old.length));
    ifPossible(() => writeRange(fd, old, 0, old.length));
    throw error;
  } finally {
    fs.closeSync(fd);
  }
}

/** Makes a rename last through a power cut, where the system can sync a folder. */
export function* syncFolder(folder: string): Steps<void> {
  const fd = ifPossible(() => fs.openSync(folder, 'r'));
  if (fd === undefined) return;
  try {
    yield* fsync(fd);
  } catch (error) {
    if (hasCode(error, 'EIO', 'ENOSPC')) throw error;
  } finally {
    fs.closeSync(fd);
  }
}
