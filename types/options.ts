import type { Format, FormatName, IniDialect } from './format';
import type { Secure } from './secure';
import type { Key, Untyped } from './tree';

/** Options for a store of any type. */
export type StoreOptions = Record<string, Untyped>;

/** What `new Provider()` takes. */
export interface ProviderOptions {
  /** `'merge'` combines arrays by index. The default is `'replace'`. */
  arrays?: 'merge' | 'replace';
  /** Adds one store of this type, which takes the other options. */
  type?: string;
  /** The options of one store to add, with its `type`. */
  store?: Untyped;
  /** The options of the stores to add, by name and highest first. */
  stores?: Untyped;
  /** The options of one store that the next `load()` reads into the store `sources`. */
  source?: Untyped;
  /** As `source`, for several. */
  sources?: Untyped;
  [option: string]: Untyped;
}

/** What every store takes. */
export interface MemoryOptions {
  /** The kind of store. `add` takes the store's name when this is left out. */
  type?: string;
  /** Splits this store's keys in place of `:`. */
  logicalSeparator?: string;
  /** Splits this store's keys as well as `:`, unless `disableDefaultAccessSeparator` is set. */
  accessSeparator?: string;
  /** Only `accessSeparator` splits keys. */
  disableDefaultAccessSeparator?: boolean;
  /** Splits names as they are loaded, and keys. */
  inputSeparator?: string | RegExp;
  /** Text that is JSON becomes that value. */
  parseValues?: boolean;
  /** Files that fill a memory store; the last wins. */
  loadFrom?: readonly string[] | { files: readonly string[]; format?: FileOptions['format'] };
}

/** How a variable's name becomes a key. */
export interface NameOptions {
  /** Only names with this prefix, stripped of it. */
  prefix?: string;
  /** Nests names: with `'__'`, `DB__HOST` is `DB:HOST`. There is no default, and `:` always nests. */
  separator?: string | RegExp;
  /** `MAX_CONNECTIONS` gives `maxConnections`. */
  camelCase?: boolean;
  /** `DB_HOST` gives `db_host`. */
  lowerCase?: boolean;
}

/** Returns the pair to store, or something falsy to drop it. */
export type Transform = (entry: { key: string; value: Untyped }) => Untyped;

/** What `env()` takes. */
export interface EnvOptions extends MemoryOptions, NameOptions {
  /** Only these names, and those that `match` admits. */
  whitelist?: readonly string[];
  /** Only names that match, and those in `whitelist`. */
  match?: RegExp;
  /** Renames, changes or drops each variable, after its prefix is stripped. */
  transform?: Transform;
  /** `false` lets the store take writes. `process.env` never changes. */
  readOnly?: boolean;
  /** Names whose value may come from the file that `NAME_FILE` names; `true` is every name under `prefix`. */
  files?: boolean | readonly string[];
  /** The key of each variable that has a name of its own, as in `{ DATABASE_URL: 'db:url' }`. These need no prefix. */
  map?: Readonly<Record<string, Key>>;
  /** A variable finds the key that the schema or a lower store has: `LOG_LEVEL` reaches `log-level`. */
  matchKeys?: boolean;
  /** `'unset'` makes an empty variable hide nothing. The default, `'keep'`, gives the empty text. */
  blank?: 'keep' | 'unset';
  /** Read this in place of `process.env`. */
  env?: Record<string, string | undefined>;
}

/** What `file()` takes. */
export interface FileOptions extends MemoryOptions, NameOptions {
  /** The path, or a `file:` URL. */
  file?: string | URL;
  /** Where a relative `file` is looked for if it is not in the working folder. For `profile()`: the folder of the files. */
  dir?: string;
  /** Look for `file` in `dir` and each folder above it. */
  search?: boolean;
  /** A format's name, such as `'yaml'`, or your own. Left out, the file's name decides. */
  format?: FormatName | (string & {}) | Format;
  /** Reads the file as INI, by this program's rules. Left out, a well-known file name decides. */
  dialect?: IniDialect;
  /** The keys of an encrypted file: a passphrase, or options such as `{ identityFile: 'key.txt' }`. */
  secure?: Secure;
  /** The indentation of a new file. The default is 2. */
  spacing?: number | string;
  /** nconf's other name for `spacing`. */
  json_spacing?: number | string;
  /** `false` leaves the final newline off a new file. */
  eol?: boolean;
  /** A missing file is an ENOENT error. */
  required?: boolean;
  /** Never written: `set` goes to the next store. */
  readOnly?: boolean;
  /** Not read until `load()` or `loadAsync()`. */
  defer?: boolean;
  /** `false` makes a missing file only when there is something to save. */
  createEmpty?: boolean;
  /** The mode of a new file. */
  mode?: number;
  /** A larger file is a LIMIT error. */
  maxBytes?: number;
  /** For `.kq` files: the block to lay over `shared`. */
  role?: string;
  /** For YAML files with several documents: the one to read and edit, from 0. */
  document?: number;
  /** For dotenv files: `${…}` and `$NAME` expand as in a shell, from the file and then the environment. */
  expand?: boolean;
}

/** What `profile()` takes. The file options apply to each of its files. */
export interface ProfileOptions extends Omit<FileOptions, 'file' | 'search'> {
  /** Which environment's file to read. By default `NODE_ENV`, else `'development'`. */
  env?: string;
  /** `'config'` looks for `config-<env>` or `config.<env>` over `config`. */
  name?: string;
  /** `false` leaves the default layer out. */
  base?: boolean;
  /** Files in `dir` that are left unread on purpose, such as `default.js`, and need no warning. */
  ignore?: readonly string[];
}

/** What `dotenv()` takes. The file options apply to each of its files. */
export interface DotenvOptions extends Omit<FileOptions, 'file' | 'search'> {
  /** By default `NODE_ENV`. */
  env?: string;
}

/** What `directory()` takes. */
export interface DirectoryOptions extends Omit<MemoryOptions, 'loadFrom' | 'parseValues'> {
  /** The folder. Each file in it is a key, and folders nest. */
  dir: string;
  /** A missing folder is an ENOENT error. */
  required?: boolean;
  /** Not read until `load()` or `loadAsync()`. */
  defer?: boolean;
  /** Names of files and folders that are not settings. */
  ignore?: readonly string[];
  /** The limit on all its files together. */
  maxBytes?: number;
}
