// A new file has its folder's default ACL, and not that of the file it replaces. Node can see neither, so the system's
// programs are asked.
import type { SpawnSyncReturns } from 'node:child_process';
import { realpathSync, statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { elapsed } from '../../clock';
import { hasCode, ifPossible, stampOf } from '../io';

/** Not the caller's PATH, which may be empty or hold a project's own programs. */
const SYSTEM_PATH = '/usr/bin:/bin:/run/current-system/sw/bin';
const ANSWER_HOLDS_MS = 1000;

function ask(program: string, args: string[], fd?: number): Partial<SpawnSyncReturns<string>> {
  // This module is slow to load, and a new file needs none of this.
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const env = { PATH: SYSTEM_PATH, LC_ALL: 'C' };
  const stdio = ['ignore', 'pipe', 'ignore', fd ?? 'ignore'] as const;
  return ifPossible(() => spawnSync(program, args, { env, stdio: [...stdio], encoding: 'utf8', timeout: 5000 })) ?? {};
}

/** The program that shows an ACL here, and how it shows one. */
function aclViewer(): [program: string, flags: string, mark: RegExp] {
  // On macOS an `@` for other attributes takes the place of the `+`.
  if (process.platform === 'darwin') return ['ls', '-ldnqe', /^ *\d+: /m];
  const isBusyBox = ifPossible(() => realpathSync.native('/bin/ls').endsWith('/busybox'));
  return isBusyBox ? ['getfacl', '-snp', /./] : ['ls', '-ldnq', /^\S{10}\+/m];
}

/** A program that fails leaves it open. A system that lacks the program is taken to have no ACLs. */
function mayHaveAcl(...files: string[]): boolean {
  const [program, flags, mark] = aclViewer();
  const { status, stdout = '', error } = ask(program, [flags, '--', ...files]);
  return status === 0 ? mark.test(stdout) : !hasCode(error, 'ENOENT');
}

/** Gives the draft, open as `fd`, just the ACL of `file`, or none if that has none. False if that cannot be done. */
function copyAcl(file: string, draft: string, fd: number): boolean {
  if (process.platform !== 'linux') return false;
  const { status, stdout = '' } = ask('getfacl', ['-cnpE', '--', file]);
  if (status !== 0) return false;
  if (ask('setfacl', ['--set', stdout.trim().replaceAll('\n', ','), '/dev/fd/3'], fd).status !== 0) return false;
  // Without a mask there is no POSIX ACL, but there may be another kind, as on NFS.
  return stdout.includes('mask::') || !mayHaveAcl(file, draft);
}

const folderStampOf = (file: string): string => stampOf(ifPossible(() => statSync(dirname(file))));

/** How this thread's last save left a file and a folder that had no ACL. Setting one changes a stamp. */
let lastPlain: { file: string; folder: string; askedAt: number } | undefined;

/** The ACL side of one save. A run of saves to a file with no ACL starts a program only once a second. */
export class AclKeeper {
  readonly #known: typeof lastPlain;
  #foundPlainAt: number | undefined;

  /** To be made before the lock is taken, since that changes the folder. */
  constructor(private readonly file: string) {
    if (lastPlain?.folder === folderStampOf(file)) this.#known = lastPlain;
  }

  /** Whether the draft, once it has the mode of `old`, will let in the same users. */
  carryOver(old: Stats, draft: string, fd: number): boolean {
    if (process.platform === 'win32') return true;
    const [known, now] = [this.#known, elapsed()];
    if (known?.file === stampOf(old) && now - known.askedAt < ANSWER_HOLDS_MS) this.#foundPlainAt = known.askedAt;
    else if (mayHaveAcl(this.file, draft)) return copyAcl(this.file, draft, fd);
    else this.#foundPlainAt = now;
    return true;
  }

  /** To be called once the draft is the file and the lock is gone. */
  remember(): void {
    if (this.#foundPlainAt === undefined) return;
    const file = stampOf(ifPossible(() => statSync(this.file)));
    lastPlain = { file, folder: folderStampOf(this.file), askedAt: this.#foundPlainAt };
  }
}
