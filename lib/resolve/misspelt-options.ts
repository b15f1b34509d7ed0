// Warns of an ignored option that is close to a real one. Other unknown options pass, since custom stores take their own.
import type { BackendOptions } from '../../types/backend';
import type { ConsulOptions, EtcdOptions } from '../../types/key-value';
import type * as Options from '../../types/options';
import type { RedisOptions } from '../../types/redis';
import type * as Remote from '../../types/remote';
import type { SecretRules } from '../../types/resolve';
import type { SecureOptions } from '../../types/secure';
import type { WatchOptions } from '../../types/store';
import { isObject, isTree } from '../tree/values';
import { warnOnce } from '../warnings';
import { closest } from './suggest';

/** Does not compile unless it is given every name of `Type`, so that no list here falls behind its type. */
const optionsOf =
  <Type>() =>
  <const Names extends readonly (keyof Type & string)[]>(
    names: Names &
      ([Exclude<keyof Type, Names[number]>] extends [never] ? unknown : Exclude<keyof Type, Names[number]>),
  ): Names =>
    names;

const SEPARATORS = ['logicalSeparator', 'accessSeparator', 'inputSeparator', 'disableDefaultAccessSeparator'] as const;
const STORE = ['type', 'parseValues', ...SEPARATORS] as const;
const NAMING = ['prefix', 'separator', 'camelCase', 'lowerCase'] as const;

// prettier-ignore
const FILE = optionsOf<Options.FileOptions>()([
  ...STORE, ...NAMING, 'loadFrom', 'file', 'dir', 'search', 'format', 'dialect', 'secure', 'spacing', 'json_spacing', 'eol',
  'required', 'readOnly', 'defer', 'createEmpty', 'mode', 'maxBytes', 'role', 'document', 'expand',
]);
// prettier-ignore
const ENV = optionsOf<Options.EnvOptions>()([
  ...STORE, ...NAMING, 'loadFrom', 'whitelist', 'match', 'transform', 'readOnly', 'files', 'map', 'matchKeys', 'blank', 'env',
]);
// prettier-ignore
const BACKEND = optionsOf<BackendOptions>()([
  ...STORE, 'readOnly', 'timeout', 'checkInterval', 'cacheFile', 'secure', 'under',
]);
// prettier-ignore
const SECURE = optionsOf<SecureOptions>()([
  'secret', 'secretPath', 'alg', 'identity', 'identityFile', 'recipients', 'hmac', 'legacy', 'allowPlain',
]);

const OVER_HTTP = [...BACKEND, 'url', 'tls', 'maxBytes'] as const;
const AWS = [...BACKEND, 'path', 'client', 'region', 'required', 'maxBytes'] as const;
const DOCUMENT = ['format', 'identity', 'identityFile', 'allowPlain'] as const;

const KEY_VALUE = [...OVER_HTTP, ...DOCUMENT, 'path', 'required'] as const;

const ONLY_FOR_ENV = ['map', 'matchKeys', 'blank'];

/** Names that other libraries use, or that come to mind first, with the cure. By kind, then by name. */
const FOREIGN: Record<string, string | undefined> = {
  'provider schema': 'Call schema() on the provider.',
  'provider defaults': 'Call defaults() on the provider.',
  'provider file': 'Call file() on the provider.',
  'provider env': 'Call env() on the provider.',
  'provider argv': 'Call argv() on the provider.',
  'env delimiter': 'Did you mean separator?',
  'file optional': 'A file may be missing unless it has required: true.',
  'file watch': 'Call watch() on the provider.',
  'file schema': 'Call schema() on the provider.',
  'profile environment': 'Did you mean env?',
  'profile profile': 'Did you mean env?',
  'profile directory': 'Did you mean dir?',
  'profile path': 'Did you mean dir?',
  'dotenv environment': 'Did you mean env?',
  'dotenv path': 'Name a folder with dir, or read one file with file().',
  'dotenv file': 'Name a folder with dir, or read one file with file().',
  'dotenv override': 'The store that comes first wins, so call dotenv() before env().',
};

const KNOWN: Record<string, readonly string[] | undefined> = {
  provider: ['arrays', 'type', 'store', 'stores', 'source', 'sources'],
  memory: optionsOf<Options.MemoryOptions>()([...STORE, 'loadFrom']),
  argv: [...STORE, 'separator', 'transform', 'args', 'exitProcess'],
  env: ENV,
  file: FILE,
  profile: optionsOf<Options.ProfileOptions & Options.FileOptions>()([...FILE, 'env', 'name', 'base', 'ignore']),
  dotenv: optionsOf<Options.DotenvOptions & Options.FileOptions>()([...FILE, 'env']),
  // prettier-ignore
  directory: optionsOf<Options.DirectoryOptions>()(['type', ...SEPARATORS, 'dir', 'required', 'defer', 'ignore', 'maxBytes']),
  backend: [...BACKEND, 'backend'],
  etcd: optionsOf<EtcdOptions>()([...KEY_VALUE, 'username', 'password']),
  consul: optionsOf<ConsulOptions>()([...KEY_VALUE, 'token', 'tokenFile', 'datacenter']),
  redis: optionsOf<RedisOptions>()([...BACKEND, 'url', 'client', 'namespace', 'tls']),
  http: optionsOf<Remote.HttpOptions>()([...OVER_HTTP, ...DOCUMENT, 'headers']),
  // prettier-ignore
  vault: optionsOf<Remote.VaultOptions>()([...OVER_HTTP, 'path', 'mount', 'token', 'tokenFile', 'auth', 'namespace', 'required']),
  ssm: optionsOf<Remote.SsmOptions>()(AWS),
  'secrets-manager': optionsOf<Remote.SecretsManagerOptions>()([...AWS, ...DOCUMENT, 'versionStage']),
  watch: optionsOf<WatchOptions>()(['onError', 'poll']),
  secrets: optionsOf<SecretRules>()(['include', 'exclude']),
};

function warnOfIgnored(name: string, owner: string, cure: string): void {
  // The owner is no part of the topic, since `profile()` hands its options on to several files.
  warnOnce(`The option ${name} of ${owner} is ignored. ${cure}`, `${name} ${cure}`);
}

function warnOfNames(owner: string, names: readonly string[], known: readonly string[]): void {
  // An entry of `stores` has a `name`.
  for (const name of names.filter((each) => each !== 'name' && !known.includes(each))) {
    const meant = closest(name, known, name.length > 5 ? 2 : 1);
    if (meant) warnOfIgnored(name, owner, `Did you mean ${meant}?`);
  }
}

/** `kind` is a store's type, or the method that takes the options. */
export function warnOfMisspelling(kind: string, options: Record<string, unknown>): void {
  const isBackend = !Object.hasOwn(KNOWN, kind) && options.backend !== undefined;
  const known = isBackend ? KNOWN.backend : Object.hasOwn(KNOWN, kind) ? KNOWN[kind] : undefined;
  // With a `type`, a provider's options are those of its one store.
  if (!known || (kind === 'provider' && options.type)) return;
  const names = Object.keys(options).filter((name) => !(kind === 'argv' && isObject(options[name])));
  const misplaced = kind === 'provider' ? [...SEPARATORS, ...NAMING, 'parseValues', 'secure', 'readOnly'] : [];
  for (const name of names.filter((each) => misplaced.includes(each)))
    warnOfIgnored(name, 'the provider', `It belongs to each store, as in file({ file, ${name} }).`);
  for (const name of known.includes('file') ? names.filter((each) => ONLY_FOR_ENV.includes(each)) : [])
    warnOfIgnored(
      name,
      `"${kind}"`,
      'Only env() takes it. To bring a .env file there, start with node --env-file=.env',
    );
  const owner = kind === 'provider' ? 'the provider' : `"${kind}"`;
  const cureFor = (name: string): string | undefined => FOREIGN[`${kind} ${name}`];
  for (const name of names.filter(cureFor)) warnOfIgnored(name, owner, cureFor(name) as string);
  warnOfNames(
    owner,
    names.filter((name) => !cureFor(name)),
    known,
  );
  if (isTree(options.secure)) warnOfNames('"secure"', Object.keys(options.secure), SECURE);
}
