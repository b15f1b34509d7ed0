// Runs git. Names are passed as arguments and read back between NULs, so they are never patterns or shell text.
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { SecureOptions } from '../../../types/secure';
import { ifPossible } from '../../disk/io';
import { codeOf, ConfigError } from '../../errors';

const MOST_OUTPUT = 1024 ** 3;

interface RunOptions {
  input?: string;
  /** The status with which this command says that it found nothing. */
  nothing?: number;
}

function runGit(folder: string, args: readonly string[], { input, nothing }: RunOptions = {}): Buffer {
  const { error, status, stdout, stderr } = spawnSync('git', ['--literal-pathspecs', ...args], {
    cwd: folder,
    input,
    maxBuffer: MOST_OUTPUT,
  });
  if (error) throw new ConfigError('UNAVAILABLE', `git could not be run (${codeOf(error)})`);
  if (status === 0 || status === nothing) return stdout;
  const [reason = ''] = stderr.toString().split('\n');
  throw new ConfigError('INVALID', `git says: ${reason.replace(/^(?:fatal|error): /, '') || `status ${status}`}`);
}

const lineOf = (output: Buffer): string => output.toString().replace(/\n$/, '');

/** The real path of something that need not exist. */
function realPathOf(path: string): string {
  const real = ifPossible(() => realpathSync.native(path));
  return real ?? (dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path)));
}

/** The settings of a clone that name key files. */
export const KEY_SETTINGS = { identity: 'confstack.identity', secret: 'confstack.secretFile' };

/** One work tree. Its commands run at the top, and its paths start there. */
export class Repository {
  readonly root: string;

  /** The work tree that holds `folder`, which may have been removed. */
  constructor(folder = '.') {
    let existing = resolve(folder);
    while (!ifPossible(() => realpathSync(existing)) && dirname(existing) !== existing) existing = dirname(existing);
    this.root = realPathOf(lineOf(runGit(existing, ['rev-parse', '--show-toplevel'])));
  }

  run(args: readonly string[], options?: RunOptions): Buffer {
    return runGit(this.root, args, options);
  }

  line(args: readonly string[], options?: RunOptions): string {
    return lineOf(this.run(args, options));
  }

  /** The output of a command that was given `-z`. */
  fields(args: readonly string[], options?: RunOptions): string[] {
    return this.run(args, options).toString().split('\0').slice(0, -1);
  }

  blob(id: string): Buffer {
    return this.run(['cat-file', 'blob', id]);
  }

  /** Every value of a setting. The last one counts where there can be only one. */
  setting(name: string): string[] {
    return this.fields(['config', '-z', '--get-all', name], { nothing: 1 });
  }

  /** As git spells it. */
  pathOf(file: string): string {
    return relative(this.root, realPathOf(resolve(file)))
      .split(sep)
      .join('/');
  }

  /** The keys to try in turn: those given, those found as usual, and those that were named for this clone. */
  keys(given?: SecureOptions): (SecureOptions | undefined)[] {
    return [
      ...(given ? [given] : []),
      undefined,
      ...this.setting(KEY_SETTINGS.identity).map((identityFile) => ({ identityFile })),
      ...this.setting(KEY_SETTINGS.secret).map((secretPath) => ({ secretPath })),
    ];
  }
}

/** The settings that name who is to open a merged age file, and the two versions for which that was said. */
export const recipientSettings = (path: string): { recipients: string; versions: string } => ({
  recipients: `confstack.${path}.recipient`,
  versions: `confstack.${path}.versions`,
});
