// Sets a clone up, and tells what is missing from that.
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, lstatSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { GitInstallOptions, GitInstallation, GitSetUp, MissingKeys } from '../../../types/git';
import { ifPossible } from '../../disk/io';
import { readBytesSync, readExistingSync } from '../../disk/read';
import { ConfigError, systemError, usageError, withFile } from '../../errors';
import { lineEndOf } from '../../formats/splice';
import { parseRecipient, splitRecipients } from '../../secure/age/keys';
import { attributeOf, DRIVER, encryptedFiles, patternFor, unmergedBlobs, type EncryptedFile } from './attributes';
import { hasHook, IGNORE_SETTING, installHook } from './hook';
import { pairId, readersOf } from './merge/age';
import { tagKeyOf } from './outline';
import { KEY_SETTINGS, recipientSettings, Repository } from './repository';
import { COMMAND_SETTING, commandLine, DRIVER_SETTINGS, RUN_COMMAND } from './shell';
import { VersionReader } from './version';

/** The names that say a file is encrypted. `?` keeps `.sops.yaml` out. */
const USUAL_NAMES = ['?*.sops.*', '?*.enc.*', '*.age'];
/** The attributes, each with the settings that make a name a driver of the user's own. */
const DRIVER_KINDS = { merge: ['driver'], diff: ['textconv', 'command'] };

type Kind = keyof typeof DRIVER_KINDS;
const KINDS = Object.keys(DRIVER_KINDS) as Kind[];

/** For each of `paths` that lacks our driver of this kind, the other driver that it has, or ''. */
function lacking(repository: Repository, kind: Kind, paths: readonly string[]): Map<string, string> {
  const others = [...attributeOf(repository, kind, paths)].filter(([, name]) => name !== DRIVER);
  const isDefined = (name: string): boolean =>
    DRIVER_KINDS[kind].some((field) => repository.setting(`${kind}.${name}.${field}`).length > 0);
  const defined = [...new Set(others.map(([, name]) => name))].filter(isDefined);
  return new Map(others.map(([path, name]) => [path, defined.includes(name) ? name : '']));
}

/** Gives whether there was anything to add. */
function appendAttributes(repository: Repository, lines: readonly string[]): boolean {
  const file = join(repository.root, '.gitattributes');
  if (lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink())
    throw new ConfigError('INVALID', `${file} is a link, which git does not follow`, { file });
  const text = readBytesSync(file)?.toString() ?? '';
  const [eol, present] = [lineEndOf(text), new Set(text.split(/\r?\n/))];
  const added = lines.filter((line) => !present.has(line)).map((line) => line + eol);
  try {
    if (added.length > 0) appendFileSync(file, (/[^\n]$/.test(text) ? eol : '') + added.join(''));
  } catch (error) {
    throw systemError(error, 'write', file);
  }
  return added.length > 0;
}

/** Later lines win, so the usual names are left out where they would take a file from a driver of the user's own. */
function installAttributes(repository: Repository, paths: readonly string[], warnings: string[]): boolean {
  const missing = (): [Kind, Map<string, string>][] => KINDS.map((kind) => [kind, lacking(repository, kind, paths)]);
  const free = missing().flatMap(([kind, others]) => ([...others.values()].some(Boolean) ? [] : `${kind}=${DRIVER}`));
  const addedNames =
    free.length > 0 &&
    appendAttributes(
      repository,
      USUAL_NAMES.map((name) => [name, ...free].join(' ')),
    );
  const still = missing();
  const lines = paths.flatMap((path) => {
    const settings = still.flatMap(([kind, others]) => (others.get(path) === '' ? `${kind}=${DRIVER}` : []));
    return settings.length > 0 ? [patternFor(path), ...settings].join(' ') : [];
  });
  const addedPaths = appendAttributes(repository, lines);
  for (const [kind, others] of missing()) {
    for (const [path, name] of others)
      warnings.push(
        name
          ? `${path} keeps its ${kind} driver, ${name}`
          : `another line of attributes denies ${path} the ${kind} driver`,
      );
  }
  return addedNames || addedPaths;
}

/** Gives whether it changed. */
function configure(repository: Repository, name: string, values: readonly string[]): boolean {
  const present = repository.fields(['config', '--local', '-z', '--get-all', name], { nothing: 1 });
  if (JSON.stringify(present) === JSON.stringify(values)) return false;
  for (const [index, value] of values.entries())
    repository.run(['config', '--local', index === 0 ? '--replace-all' : '--add', name, value]);
  return true;
}

/** The `node_modules/.bin` nearest to the working folder, from the top of the work tree. */
function binFolderOf(repository: Repository): string {
  let folder = repository.pathOf('.') || '.';
  while (folder !== '.' && !existsSync(join(repository.root, folder, 'node_modules/.bin/confstack')))
    folder = dirname(folder);
  return `./${folder === '.' ? '' : `${folder}/`}node_modules/.bin`;
}

/** The recipients count for the two versions that are in conflict now, and for no later ones. */
function settingsForConflict(repository: Repository, path: string, recipients: string[]): [string, string[]][] {
  const blobs = (['ours', 'theirs'] as const).flatMap((side) => unmergedBlobs(repository, side).get(path) ?? []);
  if (blobs.length < 2) throw usageError(`Recipients are named for one merge, and ${path} is not in conflict`);
  const names = recipientSettings(path);
  return [
    [names.recipients, recipients],
    [names.versions, [withFile(path, () => pairId(blobs.map((blob) => repository.blob(blob))))]],
  ];
}

function settingsFor(
  repository: Repository,
  options: GitInstallOptions,
  ageFiles: readonly string[],
): [string, string[]][] {
  const { program, secretFiles = [], identityFiles = [], ignore = [] } = options;
  const recipients = splitRecipients(options.recipients).map((text) => parseRecipient(text).text);
  if (recipients.length > 0 && ageFiles.length === 0)
    throw usageError('Recipients are for a whole age file. Name that file too');
  for (const file of [...secretFiles, ...identityFiles]) readExistingSync(file);
  const joined = (name: string, more: readonly string[]): [string, string[]] => [
    name,
    [...new Set([...repository.setting(name), ...more])],
  ];
  const command = commandLine({ node: process.execPath, program, binFolder: binFolderOf(repository) });
  return [
    [COMMAND_SETTING, [command]],
    ...Object.entries(DRIVER_SETTINGS).map(([name, value]): [string, string[]] => [name, [value]]),
    joined(
      KEY_SETTINGS.secret,
      secretFiles.map((file) => resolve(file)),
    ),
    joined(
      KEY_SETTINGS.identity,
      identityFiles.map((file) => resolve(file)),
    ),
    joined(IGNORE_SETTING, ignore),
    ...(recipients.length > 0 ? ageFiles.flatMap((path) => settingsForConflict(repository, path, recipients)) : []),
  ];
}

/** The files that need more from this clone than the user's private key. */
async function lackingKeys(repository: Repository, files: ReadonlyMap<string, EncryptedFile>): Promise<MissingKeys> {
  const keys = repository.keys();
  const missing: MissingKeys = { withoutSecret: [], withoutRecipients: [] };
  for (const [path, { scheme, content }] of files) {
    if (scheme !== 'native' && scheme !== 'age') continue;
    const file = join(repository.root, path);
    const version = await new VersionReader(file, keys).openIfPossible(content);
    if (scheme === 'native' && !version) missing.withoutSecret.push(path);
    if (scheme === 'age' && version && readersOf(version).unknown > 0) missing.withoutRecipients.push(path);
  }
  return missing;
}

/** Gives the present repository the merge and diff drivers and the pre-commit check. It keeps whatever is there. */
export async function installGit(options: GitInstallOptions = {}): Promise<GitInstallation> {
  const repository = new Repository();
  const named = (options.files ?? []).map((file) => {
    const path = repository.pathOf(file);
    if (/^(?:$|\.\.(?:\/|$)|\w:)/.test(path) || lstatSync(file, { throwIfNoEntry: false })?.isDirectory())
      throw usageError(`${file} is not a file of this repository`, { file });
    return path;
  });
  const found = encryptedFiles(repository);
  const files = [...new Set([...found.keys(), ...named])];
  const settings = settingsFor(
    repository,
    options,
    named.filter((path) => found.get(path)?.scheme === 'age'),
  );
  const changed = settings.filter(([name, values]) => values.length > 0 && configure(repository, name, values));
  tagKeyOf(repository);
  const warnings: string[] = [];
  const changedAttributes = installAttributes(repository, files, warnings);
  let hook: string | undefined;
  try {
    hook = installHook(repository);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    warnings.push(`there is no pre-commit check: ${error.message}`);
  }
  const missing = await lackingKeys(repository, found);
  return {
    files,
    changedAttributes,
    changedSettings: changed.length > 0,
    ...(hook && { hook }),
    ...missing,
    warnings,
  };
}

/** How far the present repository is set up. Undefined outside a work tree, or with no git. */
export async function inspectGit(): Promise<GitSetUp | undefined> {
  const repository = ifPossible(() => new Repository());
  if (!repository) return undefined;
  const found = encryptedFiles(repository);
  const files = [...found.keys()];
  const isConfigured = Object.entries(DRIVER_SETTINGS).every(
    ([name, value]) => repository.setting(name).at(-1) === value,
  );
  // Through git, which has a shell on every system.
  const probe = ['-c', `alias.confstack-probe=!${RUN_COMMAND} git --help`, 'confstack-probe'];
  const isUnclaimed = KINDS.map((kind) => lacking(repository, kind, files));
  return {
    files,
    hasDrivers: isConfigured && spawnSync('git', probe, { cwd: repository.root, stdio: 'ignore' }).status === 0,
    hasHook: hasHook(repository),
    withoutDriver: files.filter((path) => isUnclaimed.some((others) => others.get(path) === '')),
    ...(await lackingKeys(repository, found)),
  };
}
