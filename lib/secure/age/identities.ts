// Finds private keys where sops looks for them, and says where it looked when none fits.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Advice } from '../../../types/advice';
import type { SealedFile } from '../../../types/document';
import type { SecureOptions } from '../../../types/secure';
import { readExistingSync } from '../../disk/read';
import { codeOf, ConfigError, usageError } from '../../errors';
import { hasOwnIdentity, hasSecret } from '../secret';
import { isAge, isArmored, type Identity } from './crypt';
import { hasPluginIdentity, keyFileText, parseIdentities } from './keys';

/** Long enough for someone to answer a password manager's prompt. */
export const PROGRAM_TIMEOUT_MS = 120_000;

/** Splits a command line by the shell's quoting rules. Nothing is expanded. */
function splitWords(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece, single, double, escaped] of command.matchAll(/'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|./gs)) {
    if (piece === '"' || piece === "'") throw usageError('the command has a quote that is not closed');
    if (piece.trim()) word = (word ?? '') + (single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? piece);
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** The output of a command that prints keys, run without a shell. Errors quote neither it nor its output. */
function runKeyCommand(command: string, recipient: string | undefined): Buffer {
  const [program, ...args] = splitWords(command);
  if (!program) throw usageError('the command is empty');
  const isPrintable = recipient !== undefined && /^[ -~]{1,8192}$/.test(recipient);
  const { error, status, stdout } = spawnSync(program, args, {
    env: { ...process.env, ...(isPrintable && { SOPS_AGE_RECIPIENT: recipient }) },
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: PROGRAM_TIMEOUT_MS,
  });
  if (error) throw usageError(`the command could not be run (${codeOf(error)})`);
  if (status !== 0) throw usageError(`the command failed with status ${status}`);
  return stdout;
}

/** How the sops program is given a key that it would not find. Neither way puts it on a command line or a disk. */
export interface KeysForProgram {
  /** Added to its environment. */
  variables?: Record<string, string | undefined>;
  /** Its standard input, which a variable names as the key file. */
  input?: Buffer;
}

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
  /** Set for such a key that an option gave. */
  forProgram?(): KeysForProgram;
}

/** How messages name the options that give keys. It is also the `advice` of the errors that do. */
export const KEY_OPTION = {
  identity: 'secure.identity',
  identityFile: 'secure.identityFile',
  recipients: 'secure.recipients',
};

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

function keysForProgram(bytes: Buffer, file: string | undefined): KeysForProgram {
  const isSsh = !isAge(bytes) && bytes.includes('-----BEGIN');
  if (!isSsh && !isAge(bytes)) return { variables: { SOPS_AGE_KEY: keyFileText(bytes) } };
  const name = isSsh ? 'SOPS_AGE_SSH_PRIVATE_KEY_FILE' : 'SOPS_AGE_KEY_FILE';
  if (file !== undefined && !pipeId(file)) return { variables: { [name]: file } };
  if (!isSsh && isArmored(bytes)) return { variables: { SOPS_AGE_KEY: bytes.toString() } };
  return { variables: { [name]: '/dev/stdin' }, input: bytes };
}

function keysAt(place: string, read: () => Buffer, file?: string): KeyPlace {
  let bytes: Buffer;
  const isOption = place.startsWith(KEY_OPTION.identity);
  const foreign = { needsProgram: true, ...(isOption && { forProgram: () => keysForProgram(bytes, file) }) };
  try {
    const text = keyFileText((bytes = read()));
    return { place, file, identities: parseIdentities(text), ...(hasPluginIdentity(text) && foreign) };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const problem = error.code === 'ENOENT' ? 'no such file' : error.message;
    return { place, file, identities: [], problem, advice: error.advice, ...(error.code === 'UNAVAILABLE' && foreign) };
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
  const found = (pipe && fromPipes.get(pipe)) || keysAt(place, () => readExistingSync(file), file);
  if (pipe && (found.identities.length > 0 || found.needsProgram)) fromPipes.set(pipe, found);
  return found;
}

function inVariable(name: string, read: (value: string) => KeyPlace): KeyPlace {
  const value = process.env[name];
  return value ? read(value) : { place: name, identities: [], problem: 'not set' };
}

/**
 * Looks in one place at a time, so that a command runs only when no stored key fitted. Keys in `options` replace the
 * search. A command runs once for each of the `wanted` recipients.
 */
export function* keyPlaces(options: SecureOptions | undefined, wanted: readonly string[] = []): Generator<KeyPlace> {
  if (hasOwnIdentity(options)) {
    for (const text of [options?.identity || []].flat())
      yield keysAt(KEY_OPTION.identity, () => Buffer.from(String(text)));
    for (const file of [options?.identityFile || []].flat()) yield inFile(file, KEY_OPTION.identityFile);
    return;
  }
  yield inVariable('SOPS_AGE_KEY', (text) => keysAt('SOPS_AGE_KEY', () => Buffer.from(text)));
  for (const name of ['SOPS_AGE_KEY_FILE', 'SOPS_AGE_SSH_PRIVATE_KEY_FILE'])
    yield inVariable(name, (file) => inFile(file, name));
  for (const folder of configFolders()) yield inFile(keyFileIn(folder));
  for (const name of ['id_ed25519', 'id_rsa']) yield inFile(join(home(), '.ssh', name));
  for (const name of ['SOPS_AGE_KEY_CMD', 'SOPS_AGE_SSH_PRIVATE_KEY_CMD']) {
    for (const recipient of wanted.length > 0 ? wanted : [undefined]) {
      yield inVariable(name, (command) => keysAt(name, () => runKeyCommand(command, recipient)));
    }
  }
}

/** Every place where keys are looked for, in order, with what it gave. */
export function findIdentities(options?: SecureOptions): KeyPlace[] {
  return [...keyPlaces(options)];
}

function describePlace({ place, identities, problem }: KeyPlace): string {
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

const MOST_LISTED = 20;

function indented(lines: readonly string[]): string[] {
  const unique = [...new Set(lines)];
  const more = unique.length > MOST_LISTED ? [`and ${unique.length - MOST_LISTED} more`] : [];
  return [...unique.slice(0, MOST_LISTED), ...more].map((line) => `  ${line.replace(/\p{Cc}/gu, '?').slice(0, 1000)}`);
}

/** Says who can open the file, where keys were looked for, and what to do. */
export function noKeyError(
  { file, options }: SealedFile,
  wanted: readonly string[],
  searched: readonly KeyPlace[],
  notes: readonly string[] = [],
): ConfigError {
  const hasKeys = searched.some(({ identities }) => identities.length > 0);
  const cause = hasKeys ? 'none of the keys found is one of its recipients' : 'no key for it was found';
  const remedy = hasKeys
    ? 'Use the key of a recipient, or ask one of them to add yours'
    : `Give a private key in SOPS_AGE_KEY, SOPS_AGE_KEY_FILE or ${KEY_OPTION.identity}`;
  const unused = hasSecret(options)
    ? [`a secret does not open it: an age or SSH key goes in ${KEY_OPTION.identity}`]
    : [];
  const also = [...unused, ...notes];
  const leaveAsText = `${searched.length > 0 ? '. ' : ''}secure: false leaves encrypted content as text.`;
  const lines = [
    `Cannot decrypt ${file}: ${cause}.`,
    'It is encrypted for:',
    ...indented(wanted),
    ...(searched.length > 0 ? ['Looked for keys in:', ...indented(searched.map(describePlace))] : []),
    ...(also.length > 0 ? ['Also:', ...indented(also)] : []),
    (searched.length > 0 ? remedy : '') + leaveAsText,
  ];
  const advice = searched.reduce((all, place) => ({ ...all, ...place.advice }), { ...KEY_OPTION, leaveAsText });
  return new ConfigError('DECRYPT', lines.join('\n'), { file, advice });
}
