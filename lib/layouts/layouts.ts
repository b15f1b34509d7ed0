// Finds the files of the conventional layouts, `profile()` and `rc()`.
import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import type { DotenvOptions, FileOptions, ProfileOptions } from '../../types/options';
import { foldersUpFrom, isFile, userConfigDir } from '../disk/search';
import type { FileSpec } from '../documents/spec';
import { ConfigError, usageError } from '../errors';
import { knownExtensions, usualExtensionLike } from '../formats/choose';
import { secureOptions } from '../secure/options';
import { isIndex } from '../tree/path';
import { warnOnce } from '../warnings';
import { namesIn, otherSpellingOf, warnOfUnreadFiles } from './unread';

/** The names that a file called `stem` may have: any known format, plain or encrypted. */
function namesFor(stem: string): string[] {
  return knownExtensions().flatMap((extension) => [
    `${stem}${extension}`,
    `${stem}.sops${extension}`,
    `${stem}.enc${extension}`,
    `${stem}${extension}.age`,
  ]);
}

/** The one of `names` that is a wanted file in `dir`. Two would make the choice between them a guess. */
function onlyFile(dir: string, names: readonly string[], layer: string, isWanted = isFile): string | undefined {
  const found = names.map((name) => join(dir, name)).filter(isWanted);
  if (found.length <= 1) return found[0];
  const message = `More than one file could be the ${layer} configuration: ${found.join(', ')}. Keep one.`;
  throw usageError(message, { file: found[0] });
}

/**
 * Gives a test of whether a name in `dir` may start with a text. One listing is quicker than asking for two hundred
 * names. It rules out only plain ones, in any case of letters, since file systems differ in which names are the same.
 */
function presenceTestFor(dir: string): (start: string) => boolean {
  const names = namesIn(dir).map((name) => name.toLowerCase());
  return (start) =>
    names.length === 0 || /[^\w@+.-]/.test(start) || names.some((name) => name.startsWith(start.toLowerCase()));
}

function checkEnvironment(env: string): void {
  if (!/^[\w@+-][\w@+.-]*$/.test(env))
    throw usageError('The name of an environment holds only letters, digits and _ - . @ +');
}

/** The file stores of a profile, by name and highest first. */
export function profileFiles(options: ProfileOptions = {}): [name: string, options: FileOptions][] {
  if (typeof options !== 'object')
    throw usageError(`profile() takes options, such as { dir: 'config', env: 'production' }`);
  const {
    dir = 'config',
    env = process.env.NODE_ENV || 'development',
    name,
    base = true,
    ignore = [],
    required,
    secure,
    ...shared
  } = options;
  checkEnvironment(env);
  // JavaScript lists whole-number keys of an object first, which would put this store above all others.
  if (isIndex(env)) throw usageError('The name of an environment cannot be a whole number');
  const stemsOf = (layer: string): string[] => (name ? [`${name}-${layer}`, `${name}.${layer}`] : [layer]);
  const mayBeThere = presenceTestFor(dir);
  const find = (layer: string, stems: string[]): string | undefined =>
    onlyFile(dir, stems.filter(mayBeThere).flatMap(namesFor).filter(mayBeThere), layer);
  const baseStems = name ? [name] : ['default', 'base'];
  const found = {
    local: find('local', stemsOf('local')),
    own: find(env, stemsOf(env)),
    base: base ? find('default', baseStems) : undefined,
  };
  const stems = [...stemsOf('local'), ...stemsOf(env), ...(base ? baseStems : [])];
  warnOfUnreadFiles(dir, env, stems, [...ignore, ...Object.values(found).map((file) => basename(file ?? ''))]);
  const other = found.own ? undefined : otherSpellingOf(dir, env, name);
  if (required && !found.own) {
    const file = join(dir, `${stemsOf(env)[0]}`);
    const extensions = knownExtensions().map((extension) => extension.slice(1));
    const message = `No configuration for "${env}": ${file}.{${extensions.join(',')}} does not exist`;
    throw new ConfigError('ENOENT', other ? `${message}. Did you mean "${other.meant}"?` : message, { file });
  }
  if (other && !ignore.includes(other.name))
    warnOnce(
      `The environment "${env}" has no file, and ${join(dir, other.name)} is not read. ` +
        `Did you mean "${other.meant}"? If not, pass ignore: ['${other.name}']`,
    );

  // A layer with no file yet is expected in the format of its neighbours.
  const extension = usualExtensionLike(found.own ?? found.base ?? '');
  const expected = (stems: string[]): string => join(dir, `${stems[0]}${extension}`);
  const keys = secure == null ? undefined : secureOptions(secure);
  const common = { ...shared, secure: keys && { ...keys, allowPlain: true } };
  const layers: [string, FileOptions & Pick<FileSpec, 'isBaseLayer'>][] = [
    ['local', { ...common, file: found.local ?? expected(stemsOf('local')), createEmpty: false }],
    [env, { ...common, file: found.own ?? expected(stemsOf(env)), readOnly: true, required }],
    [
      found.base?.startsWith(join(dir, 'base.')) && !name ? 'base' : 'default',
      { ...common, file: found.base ?? expected(baseStems), readOnly: true, isBaseLayer: true },
    ],
  ];
  if (!base) return layers.slice(0, env === 'local' ? 1 : 2);
  // An environment called `local` or `default` already has its layer, so it gets no second one.
  return layers.filter(
    ([layer], index) => index !== 1 || (layer !== 'local' && (name !== undefined || !baseStems.includes(layer))),
  );
}

/** The file stores of the dotenv cascade, by name and highest first. */
export function dotenvFiles(options: DotenvOptions = {}): [name: string, options: FileOptions][] {
  if (typeof options !== 'object' || options === null)
    throw usageError(`dotenv() takes options, such as { dir: '.', env: 'production' }`);
  const { dir = '.', env = process.env.NODE_ENV, expand = true, required, readOnly, secure, ...shared } = options;
  if (env) checkEnvironment(env);
  const own = env ? [`.env.${env}`] : [];
  // Tests give the same results on every machine.
  const locals = [...own.map((name) => `${name}.local`), ...(env === 'test' ? [] : ['.env.local'])];
  const written = locals.find((name) => isFile(join(dir, name))) ?? locals.at(-1);
  const keys = secureOptions(secure);
  const common = { format: 'dotenv', createEmpty: false, ...shared, expand, cascade: {} };
  return [...new Set([...locals, ...own, '.env'])].map((name) => [
    name,
    {
      ...common,
      file: join(dir, name),
      secure: keys && { ...keys, allowPlain: true },
      readOnly: readOnly || name !== written,
      required: required && name === '.env',
    },
  ]);
}

function nearestProjectFile(name: string, start: string, userFile: string): string | undefined {
  const own = isFile(userFile) ? realpathSync(userFile) : undefined;
  const isProjectFile = (file: string): boolean => isFile(file) && realpathSync(file) !== own;
  for (const folder of foldersUpFrom(resolve(start))) {
    const found = onlyFile(folder, [name, ...namesFor(name)], 'project', isProjectFile);
    if (found) return found;
  }
  return undefined;
}

/** The file stores of an application's rc files, by name and highest first. */
export function rcFiles(
  app: string,
  { dir = process.cwd(), ...shared }: FileOptions = {},
): [name: string, options: FileOptions][] {
  if (typeof app !== 'string' || !/^\w[\w.-]*$/.test(app))
    throw usageError('rc() takes the name of an application, such as "myapp"');
  const name = `.${app}rc`;
  const inHome = join(homedir(), name);
  const user = isFile(inHome) ? inHome : join(userConfigDir(), app, 'config.json');
  // With none found, the store waits for one here, under a name that cannot be the user's own file.
  const awaited = join(resolve(dir), resolve(dir, name) === inHome ? `${name}.json` : name);
  return [
    ['project', { ...shared, file: nearestProjectFile(name, dir, user) ?? awaited, readOnly: true }],
    ['user', { mode: 0o600, createEmpty: false, ...shared, file: user }],
    ['system', { ...shared, file: `/etc/${app}rc`, readOnly: true }],
  ];
}
