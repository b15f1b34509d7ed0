import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Advice } from '../../../types/advice';
import type { SecureOptions } from '../../../types/secure';
import { readSecretFileSync } from '../../disk/secret-file';
import { ConfigError, usageError } from '../../errors';
import { hasOwnIdentity } from '../secret';
import type { Identity } from './header';
import { runKeyCommand } from './key-command';
import { parseIdentities } from './keys';

/** What one place gave. Nothing but `identities` holds key material, and those show none when printed. */
export interface KeyPlace {
  /** An option, a variable or a path. */
  place: string;
  file?: string;
  identities: Identity[];
  /** Why there are none. */
  problem?: string;
  advice?: Advice;
  /** It holds a key that only the `sops` or `age` program can use. */
  needsProgram?: boolean;
}

/** How messages name the options that give keys. It is also the `advice` of the errors that do. */
export const KEY_OPTION = {
  identity: 'secure.identity',
  identityFile: 'secure.identityFile',
  recipients: 'secure.recipients',
};

const NOT_SET = 'not set';

function home(): string {
  try {
    return homedir();
  } catch {
    // A container may run under a user that has no home.
    return '/nonexistent';
  }
}

function configFolders(): [string, ...string[]] {
  const { XDG_CONFIG_HOME: xdg, APPDATA: appData } = process.env;
  if (process.platform === 'win32') return [appData || join(home(), 'AppData', 'Roaming')];
  if (process.platform !== 'darwin') return [xdg || join(home(), '.config')];
  const library = join(home(), 'Library', 'Application Support');
  return xdg ? [xdg, library] : [library, join(home(), '.config')];
}

const keyFileIn = (folder: string): string => join(folder, 'sops', 'age', 'keys.txt');

/** Where sops keeps age keys on this system. */
export function defaultKeyFile(): string {
  return keyFileIn(configFolders()[0]);
}

function look(place: string, read: () => string, file?: string): KeyPlace {
  try {
    return { place, file, identities: parseIdentities(read()) };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const problem = error.code === 'ENOENT' ? 'no such file' : error.message;
    return { place, file, identities: [], problem, advice: error.advice, needsProgram: error.code === 'UNAVAILABLE' };
  }
}

/** A pipe, as in `--identity <(pass show age)`, can be read once, and a save may need its keys again. */
const fromPipes = new Map<string, KeyPlace>();

function pipeId(file: string): string | undefined {
  try {
    const stats = statSync(file);
    return stats.isFIFO() ? `${stats.dev} ${stats.ino}` : undefined;
  } catch {
    // Reading it will give the reason.
    return undefined;
  }
}

function inFile(file: string, namedBy?: string): KeyPlace {
  // Such a "path" must not be shown.
  if (namedBy && /AGE-SECRET-KEY-|PRIVATE KEY|\n/i.test(file)) {
    return { place: namedBy, identities: [], problem: 'it holds a key, where the path of a file is expected' };
  }
  const pipe = pipeId(file);
  const place = namedBy ? `${namedBy} (${file})` : file;
  const found = (pipe && fromPipes.get(pipe)) || look(place, () => readSecretFileSync(file), file);
  if (pipe && found.identities.length > 0) fromPipes.set(pipe, found);
  return found;
}

function inVariable(name: string, read: (value: string) => KeyPlace): KeyPlace {
  const value = process.env[name];
  return value ? read(value) : { place: name, identities: [], problem: NOT_SET };
}

/**
 * Looks in one place at a time, so that a command runs only when no stored key fitted. Keys in `options` replace the
 * search. A command runs once for each of the `wanted` recipients.
 */
export function* keyPlaces(options: SecureOptions | undefined, wanted: readonly string[] = []): Generator<KeyPlace> {
  if (hasOwnIdentity(options)) {
    for (const text of [options?.identity || []].flat()) yield look(KEY_OPTION.identity, () => String(text));
    for (const file of [options?.identityFile || []].flat()) yield inFile(file, KEY_OPTION.identityFile);
    return;
  }
  yield inVariable('SOPS_AGE_KEY', (text) => look('SOPS_AGE_KEY', () => text));
  for (const name of ['SOPS_AGE_KEY_FILE', 'SOPS_AGE_SSH_PRIVATE_KEY_FILE'])
    yield inVariable(name, (file) => inFile(file, name));
  for (const folder of configFolders()) yield inFile(keyFileIn(folder));
  for (const name of ['id_ed25519', 'id_rsa']) yield inFile(join(home(), '.ssh', name));
  for (const name of ['SOPS_AGE_KEY_CMD', 'SOPS_AGE_SSH_PRIVATE_KEY_CMD']) {
    for (const recipient of wanted.length > 0 ? wanted : [undefined]) {
      const run = (command: string): string => runKeyCommand(command, recipient);
      yield inVariable(name, (command) => look(name, () => run(command)));
    }
  }
}

/** Every place where keys are looked for, in order, with what it gave. */
export function findIdentities(options?: SecureOptions): KeyPlace[] {
  return [...keyPlaces(options)];
}

export function describePlace({ place, identities, problem }: KeyPlace): string {
  return `${place}: ${problem ?? `holds the key of ${identities.map(({ recipient }) => recipient.text).join(', ')}`}`;
}

/** The public keys of the identities given in `options`. */
export function ownRecipients(options: SecureOptions | undefined): string[] {
  if (!hasOwnIdentity(options)) return [];
  return findIdentities(options).flatMap((found) => {
    if (found.problem) throw usageError(describePlace(found), { advice: { ...KEY_OPTION, ...found.advice } });
    return found.identities.map(({ recipient }) => recipient.text);
  });
}
