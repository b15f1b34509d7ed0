// The user's own stores: one age file each, in their config folder.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import confstack from '../index';
import { closest, userConfigDir } from '../tools';
import { didYouMean, failed, wrongUsage } from './errors';
import type { Flags } from './flags';
import { withProfileNearby } from './hints';

export const DEFAULT_STACK = 'default';
const EXTENSION = '.yaml.age';
const SETTINGS_VERSION = 1;
const STACK_NAME_PATTERN = /^\w[\w.-]*$/;

const userDir = (): string => join(userConfigDir(), 'confstack');

export function stackNameOf(flags: Flags): string | undefined {
  return flags.stack ?? (process.env.CONFSTACK_STACK || undefined);
}

export function userStoreFile(name = DEFAULT_STACK): string {
  if (!STACK_NAME_PATTERN.test(name)) throw wrongUsage('The name of a stack holds only letters, digits and _ - .');
  return join(userDir(), name + EXTENSION);
}

export function userStackNames(): string[] {
  const files = existsSync(userDir()) ? readdirSync(userDir()) : [];
  return files
    .filter((file) => STACK_NAME_PATTERN.test(file) && file.endsWith(EXTENSION))
    .map((file) => file.slice(0, -EXTENSION.length));
}

export function existingUserStore(name = DEFAULT_STACK): string {
  const file = userStoreFile(name);
  if (existsSync(file)) return file;
  if (name === DEFAULT_STACK)
    throw wrongUsage(
      withProfileNearby('You have no store of your own yet. Run `confstack init`, or name a file with -f', {
        namedBy: 'user',
      }),
    );
  const advice = didYouMean(closest(name, userStackNames())) || `. Run \`confstack init --stack ${name}\``;
  throw wrongUsage(`You have no stack called ${name}${advice}`);
}

function realPath(file: string): string {
  if (existsSync(file)) return realpathSync.native(file);
  return dirname(file) === file ? file : join(realPath(dirname(file)), file.slice(dirname(file).length));
}

/** The store of the user's that `file` is, by whatever links, under its name in their folder. */
export function userStoreAt(file: string): string | undefined {
  try {
    const real = realPath(resolve(file));
    return userStackNames()
      .map((name) => userStoreFile(name))
      .find((store) => realPath(store) === real);
  } catch {
    // An account with no home folder, or one that it cannot read, has no stores.
    return undefined;
  }
}

/** Whether `file` is in the user's folder or is one of their stores, by whatever links. */
export function isUsersOwn(file: string): boolean {
  const real = realPath(resolve(file));
  return (real + sep).startsWith(realPath(userDir()) + sep) || userStoreAt(file) !== undefined;
}

function openSettings(): confstack.Provider {
  const file = join(userDir(), 'settings.json');
  const settings = new confstack.Provider().file({ file, mode: 0o600, secure: false });
  if ((settings.get('version') ?? SETTINGS_VERSION) !== SETTINGS_VERSION)
    throw failed(`${file} was written by a newer confstack`);
  return settings;
}

/** The key file that `init` adopted for a store. */
export function adoptedKey(name = DEFAULT_STACK): string | undefined {
  const file: unknown = openSettings().get(['identities', name]);
  return typeof file === 'string' ? file : undefined;
}

/** The settings of the stack that is one of the user's own stores. */
export function userStack(name: string | undefined): { files: string[]; identity?: string[] } {
  const key = adoptedKey(name);
  return { files: [existingUserStore(name)], ...(key && { identity: [key] }) };
}

/** Notes the version of the folder's layout, and the key that was adopted for a store, if any. */
export function recordStore(name: string, key: string | undefined): void {
  const settings = openSettings();
  settings.set('version', SETTINGS_VERSION);
  if (key !== undefined) settings.set(['identities', name], resolve(key));
  settings.save();
}

/** The environment as it was given, which is what other programs get. */
export const givenEnvironment: NodeJS.ProcessEnv = { ...process.env };

/** Names the key that `init` adopted in a free SOPS variable, so that it is tried as well as the usual keys. */
export function offerAdoptedKey(flags: Flags): void {
  const unused = ['SOPS_AGE_SSH_PRIVATE_KEY_FILE', 'SOPS_AGE_KEY_FILE'].find((name) => !givenEnvironment[name]);
  try {
    const file = adoptedKey(stackNameOf(flags)) ?? adoptedKey();
    if (file && unused) process.env[unused] = file;
  } catch {
    // A service account may have no home folder, or one that it cannot read. It then has no adopted key either.
  }
}
