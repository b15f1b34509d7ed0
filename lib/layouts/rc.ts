import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import type { FileOptions } from '../../types/options';
import { foldersUpFrom, isFile } from '../disk/search';
import { usageError } from '../errors';
import { namesFor, onlyFile } from './candidates';

/** Where this platform keeps a user's settings. */
export function userConfigDir(): string {
  const { XDG_CONFIG_HOME, APPDATA } = process.env;
  if (XDG_CONFIG_HOME && isAbsolute(XDG_CONFIG_HOME)) return XDG_CONFIG_HOME;
  if (process.platform === 'win32') return APPDATA || join(homedir(), 'AppData', 'Roaming');
  return join(homedir(), process.platform === 'darwin' ? 'Library/Application Support' : '.config');
}

function nearestProjectFile(name: string, start: string, userFile: string): string | undefined {
  const own = isFile(userFile) ? realpathSync(userFile) : undefined;
  for (const folder of foldersUpFrom(resolve(start))) {
    const candidates = [name, ...namesFor(name)].map((file) => join(folder, file));
    const found = onlyFile(
      candidates.filter((file) => isFile(file) && realpathSync(file) !== own),
      'project',
    );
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
