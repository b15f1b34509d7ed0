import { version } from '../package.json';
import type * as Backends from '../types/backend';
import type * as FormatTypes from '../types/format';
import type * as Keys from '../types/keys';
import type * as KeyValue from '../types/key-value';
import type * as Options from '../types/options';
import type * as Redis from '../types/redis';
import type * as Remote from '../types/remote';
import type * as Resolve from '../types/resolve';
import type * as Secure from '../types/secure';
import type * as Stores from '../types/store';
import type * as Trees from '../types/tree';
import { bindMethods } from './compat/bound-methods';
import { callable } from './compat/callable';
import { key, path } from './compat/key-helpers';
import type { FileList } from './compat/load-files';
import { addStoreType, findStoreTypesOn } from './compat/store-types';
import { ConfigError as ConfigErrorClass } from './errors';
import { json, jsonFormat } from './formats/json';
import { INI_FILE_NAMES } from './formats/ini-names';
import { addFormat, formats } from './formats/registry';
import { lazily } from './lazy';
import { Provider as ProviderClass } from './provider';
import { Argv as ArgvStore } from './stores/argv';
import type { BackendMaker } from './stores/backend';
import { Env as EnvStore } from './stores/env';
import { File as FileStore } from './stores/file';
import { fileReading } from './stores/files';
import { Literal as LiteralStore } from './stores/literal';
import { Memory as MemoryStore } from './stores/memory';

const backendStores = lazily(() => require('./stores/backend') as typeof import('./stores/backend'));
const ini = lazily(() => require('./formats/ini') as typeof import('./formats/ini'));

addFormat('json', ['.json'], () => json);
addFormat('jsonc', ['.jsonc'], () => jsonFormat(true));
// prettier-ignore
addFormat('ini', ['.ini'], () => ini().ini, () => ini().iniByName, Object.values(INI_FILE_NAMES).join(' ').split(' '));
addFormat(
  'dotenv',
  ['.env', '.env.*'],
  () => (require('./formats/dotenv') as typeof import('./formats/dotenv')).dotenv,
);
addFormat('yaml', ['.yaml', '.yml'], () => (require('./formats/yaml') as typeof import('./formats/yaml')).yaml);
addFormat('toml', ['.toml'], () => (require('./formats/toml') as typeof import('./formats/toml')).toml);
addFormat('kq', ['.kq'], () => (require('./formats/kq') as typeof import('./formats/kq')).kq);
addFormat('json5', ['.json5'], () => (require('./formats/json5') as typeof import('./formats/json5')).json5);
addFormat(
  'properties',
  ['.properties'],
  () => (require('./formats/properties') as typeof import('./formats/properties')).properties,
);

const members = {
  /** This package's version. */
  version,
  /** The formats by name. Assign to it to add one: `conf.formats.hcl = format`. */
  formats,
  /** Joins parts into a key: `key('db', 'port')` is `'db:port'`. */
  key,
  /** Splits a key: `path('db:port')` is `['db', 'port']`. */
  path,
  /** Reads several files and calls back with their merged values. A later file wins. */
  loadFiles: (files: Trees.Untyped, callback?: Trees.Callback): void =>
    fileReading().loadFiles(files as FileList, callback),
  /** Reads several files and gives their merged values. A later file wins. */
  loadFilesSync: ((files) => fileReading().loadFilesSync(files as FileList)) as (
    files?: Trees.Untyped,
    callback?: Trees.Callback,
  ) => Trees.Untyped,
  /** The class of confstack's errors. Its `code` tells the kind. */
  ConfigError: ConfigErrorClass,
  /** A stack of stores: `new Provider().argv().env().file(path)`. */
  Provider: callable(ProviderClass, 'Provider'),
  /** The store that `argv()` adds. */
  Argv: callable(ArgvStore, 'Argv'),
  /** The store that `env()` adds. */
  Env: callable(EnvStore, 'Env'),
  /** The store that `file()` adds. */
  File: callable(FileStore, 'File'),
  /** The read-only store that `defaults()` and `overrides()` add. */
  Literal: callable(LiteralStore, 'Literal'),
  /** The store that `use('memory')` adds, and the base of the others. */
  Memory: callable(MemoryStore, 'Memory'),
};

/** To TypeScript, `import * as` has a class's methods only if they are properties too, as they are here once bound. */
type BoundMethods = { [Name in keyof ProviderClass]: ProviderClass[Name] };

/** The module is itself a provider, as in nconf. */
const confstack: ProviderClass & BoundMethods & typeof members = Object.assign(new ProviderClass(), members);
bindMethods(confstack);
findStoreTypesOn(confstack);
addStoreType('Directory', () => (require('./stores/directory') as typeof import('./stores/directory')).Directory);
addStoreType('BackendStore', () => backendStores().BackendStore);
const addBackend = (type: string, title: string, load: () => BackendMaker): void =>
  addStoreType(type, () => backendStores().storeClassFor(title, load()));
addBackend('Etcd', 'etcd', () => (require('./backends/etcd') as typeof import('./backends/etcd')).etcdBackend);
addBackend(
  'Consul',
  'Consul',
  () => (require('./backends/consul') as typeof import('./backends/consul')).consulBackend,
);
addBackend('Redis', 'Redis', () => (require('./backends/redis') as typeof import('./backends/redis')).redisBackend);
addBackend('Http', 'HTTP', () => (require('./backends/http') as typeof import('./backends/http')).httpBackend);
addBackend('Vault', 'Vault', () => (require('./backends/vault') as typeof import('./backends/vault')).vaultBackend);
addBackend('Ssm', 'SSM', () => (require('./backends/ssm') as typeof import('./backends/ssm')).ssmBackend);
addBackend(
  'Secrets-manager',
  'Secrets Manager',
  () => (require('./backends/secrets-manager') as typeof import('./backends/secrets-manager')).secretsManagerBackend,
);

// eslint-disable-next-line @typescript-eslint/no-namespace -- the one way to export types beside `export =`
declare namespace confstack {
  export type Provider<Config = Trees.Untyped> = ProviderClass<Config>;
  export type ConfigError = ConfigErrorClass;
  export type Argv = ArgvStore;
  export type Env = EnvStore;
  export type File = FileStore;
  export type Literal = LiteralStore;
  export type Memory = MemoryStore;

  export type Backend<Version = unknown> = Backends.Backend<Version>;
  export type BackendOptions = Backends.BackendOptions;
  export type CommitRequest<Version = unknown> = Backends.CommitRequest<Version>;
  export type ReadRequest<Version = unknown> = Backends.ReadRequest<Version>;
  export type Snapshot<Version = unknown> = Backends.Snapshot<Version>;
  export type Stop = Backends.Stop;
  export type Tree = Trees.Tree;
  export type Change = Trees.Change;
  export type Key = Trees.Key;
  export type Frozen<Config> = Keys.Frozen<Config>;
  export type KeyOf<Config> = Keys.KeyOf<Config>;
  export type ValueAt<Config, K> = Keys.ValueAt<Config, K>;
  export type Format = FormatTypes.Format;
  export type Store = Stores.Store;
  export type Watcher = Stores.Watcher;
  export type WatchHost = Stores.WatchHost;
  export type WatchOptions = Stores.WatchOptions;
  export type DirectoryOptions = Options.DirectoryOptions;
  export type EnvOptions = Options.EnvOptions;
  export type FileOptions = Options.FileOptions;
  export type DotenvOptions = Options.DotenvOptions;
  export type ProfileOptions = Options.ProfileOptions;
  export type ProviderOptions = Options.ProviderOptions;
  export type EtcdOptions = KeyValue.EtcdOptions;
  export type ConsulOptions = KeyValue.ConsulOptions;
  export type RedisOptions = Redis.RedisOptions;
  export type HttpOptions = Remote.HttpOptions;
  export type VaultOptions = Remote.VaultOptions;
  export type SsmOptions = Remote.SsmOptions;
  export type SecretsManagerOptions = Remote.SecretsManagerOptions;
  export type SecureOptions = Secure.SecureOptions;
  export type Explanation = Resolve.Explanation;
  export type Origin = Resolve.Origin;
  export type Problem = Resolve.Problem;
  export type ValueChange<Value = Trees.Untyped> = Resolve.ValueChange<Value>;

  // The names that @types/nconf gave.
  export type IFormat = FormatTypes.Format;
  export type IFormats = Pick<FormatTypes.Formats, 'json' | 'ini'>;
  export type IOptions = Options.StoreOptions;
  export type IFileOptions = Options.FileOptions;
  export type ISecureFileOptions = Secure.SecureOptions & {
    /** The passphrase. */
    secret: string;
  };
  export type ICallbackFunction = (error: Error, value?: Trees.Untyped) => void;
  export type IStore = Stores.Store & { type: string };
}

export = confstack;
