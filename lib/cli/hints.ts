// What to tell a user who has probably not named the stack that they meant.
import { readdirSync } from 'node:fs';
import confstack from '../index';
import type { Flags } from './flags';
import { printWarning } from './output';

/** In many tools, `--env production` chooses an environment. */
export function takesProfileForPrefix({ env }: Flags): boolean {
  if (env === undefined || !/^[a-z][a-z\d-]*$/.test(env)) return false;
  return !Object.keys(process.env).some((name) => name.toLowerCase().startsWith(`${env}_`));
}

export function warnOfProfileAsPrefix(flags: Flags): void {
  if (takesProfileForPrefix(flags))
    printWarning(`--env takes a prefix, and no variable starts with ${flags.env}_. For a profile, pass --profile`);
}

function hasProfileHere(): boolean {
  try {
    return readdirSync('config').some((name) => /^(?:default|base)\./.test(name));
  } catch {
    return false;
  }
}

/** `message`, which tells of the user's own store, and the way to the project's files if there are any. */
export function withProfileNearby(message: string, { namedBy }: { namedBy: string }): string {
  if (namedBy !== 'user' || !hasProfileHere()) return message;
  return `${message}${message.endsWith('?') ? '' : '.'} For this project's files, pass --dir config or --profile NAME`;
}

/** `error`, and if a named profile has no file, the way to read the folder without it. */
export function withOtherFiles(error: unknown, dir: string): unknown {
  if (error instanceof confstack.ConfigError && error.code === 'ENOENT' && !error.message.endsWith('?'))
    error.message += `. To read the other files, pass --dir ${dir} with no --profile`;
  return error;
}
