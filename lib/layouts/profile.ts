import { join } from 'node:path';
import type { FileOptions, ProfileOptions } from '../../types/options';
import { ConfigError, usageError } from '../errors';
import { knownExtensions, usualExtensionLike } from '../formats/choose';
import { secureOptions } from '../secure/options';
import { isIndex } from '../tree/path';
import { namesFor, onlyFile } from './candidates';

/** The file stores of a profile, by name and highest first. */
export function profileFiles(options: ProfileOptions = {}): [name: string, options: FileOptions][] {
  if (typeof options !== 'object')
    throw usageError(`profile() takes options, such as { dir: 'config', env: 'production' }`);
  const { dir = 'config', env = process.env.NODE_ENV || 'development', name, required, secure, ...shared } = options;
  if (!/^[\w@+-][\w@+.-]*$/.test(env))
    throw usageError('The name of an environment holds only letters, digits and _ - . @ +');
  // An object lists such a name first, which would put this store above all others.
  if (isIndex(env)) throw usageError('The name of an environment cannot be a whole number');
  const stemsOf = (layer: string): string[] => (name ? [`${name}-${layer}`, `${name}.${layer}`] : [layer]);
  const find = (layer: string, stems: string[]): string | undefined =>
    onlyFile(
      stems.flatMap(namesFor).map((file) => join(dir, file)),
      layer,
    );
  const baseStems = name ? [name] : ['default', 'base'];
  const found = {
    local: find('local', stemsOf('local')),
    own: find(env, stemsOf(env)),
    base: find('default', baseStems),
  };
  if (required && !found.own) {
    const file = join(dir, `${stemsOf(env)[0]}`);
    const extensions = knownExtensions().map((extension) => extension.slice(1));
    throw new ConfigError('ENOENT', `No configuration for "${env}": ${file}.{${extensions.join(',')}} does not exist`, {
      file,
    });
  }

  // A layer with no file yet is expected in the format of its neighbours.
  const extension = usualExtensionLike(found.own ?? found.base ?? '');
  const expected = (stems: string[]): string => join(dir, `${stems[0]}${extension}`);
  const keys = secureOptions(secure);
  const common = { ...shared, secure: keys && { ...keys, allowPlain: true } };
  const layers: [string, FileOptions][] = [
    ['local', { ...common, file: found.local ?? expected(stemsOf('local')), createEmpty: false }],
    [env, { ...common, file: found.own ?? expected(stemsOf(env)), readOnly: true, required }],
    [
      found.base?.startsWith(join(dir, 'base.')) && !name ? 'base' : 'default',
      { ...common, file: found.base ?? expected(baseStems), readOnly: true },
    ],
  ];
  // An environment called `local` or `default` is that layer, once.
  return layers.filter(
    ([layer], index) => index !== 1 || (layer !== 'local' && (name !== undefined || !baseStems.includes(layer))),
  );
}
