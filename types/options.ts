import type { Format, FormatName, IniDialect } from './format';
import type { Secure } from './secure';
import type { Untyped } from './tree';

/** Options for a store of any type. */
export type StoreOptions = Record<string, Untyped>;

export interface ProviderOptions {
  /** `'merge'` combines arrays by index. The default is `'replace'`. */
  arrays?: 'merge' | 'replace';
  type?: string;
  store?: Untyped;
  stores?: Untyped;
  source?: Untyped;
  sources?: Untyped;
  [option: string]: Untyped;
}

export interface MemoryOptions {
  type?: string;
  /** Splits this store's keys in place of `:`. */
  logicalSeparator?: string;
  /** Splits this store's keys as well as `:`, unless `disableDefaultAccessSeparator` is set. */
  accessSeparator?: string;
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
  separator?: string | RegExp;
  /** `MAX_CONNECTIONS` gives `maxConnections`. */
  camelCase?: boolean;
  lowerCase?: boolean;
}

/** Returns the pair to store, or something falsy to drop it. */
export type Transform = (entry: { key: string; value: Untyped }) => Untyped;

export interface EnvOptions extends MemoryOptions, NameOptions {
  whitelist?: readonly string[];
  match?: RegExp;
  transform?: Transform;
  readOnly?: boolean;
  /** Names whose value may come from the file that `NAME_FILE` names; `true` is every name under `prefix`. */
  files?: boolean | readonly string[];
  /** Read this in place of `process.env`. */
  env?: Record<string, string | undefined>;
}

export interface FileOptions extends MemoryOptions, NameOptions {
  file?: string | URL;
  dir?: string;
  /** Look for `file` in `dir` and each folder above it. */
  search?: boolean;
  format?: FormatName | (string & {}) | Format;
  /** Reads the file as INI, by this program's rules. Left out, a well-known file name decides. */
  dialect?: IniDialect;
  secure?: Secure;
  spacing?: number | string;
  json_spacing?: number | string;
  /** `false` leaves the final newline off a new file. */
  eol?: boolean;
  /** A missing file is an ENOENT error. */
  required?: boolean;
  readOnly?: boolean;
  /** Not read until `load()` or `loadAsync()`. */
  defer?: boolean;
  /** `false` makes a missing file only when there is something to save. */
  createEmpty?: boolean;
  /** The mode of a new file. */
  mode?: number;
  maxBytes?: number;
  /** For `.kq` files: the block to lay over `shared`. */
  role?: string;
  /** For YAML files with several documents: the one to read and edit, from 0. */
  document?: number;
  /** For dotenv files: `${…}` and `$NAME` expand as in a shell, from the file and then the environment. */
  expand?: boolean;
}

export interface ProfileOptions extends Omit<FileOptions, 'file' | 'search'> {
  env?: string;
  /** `'config'` looks for `config-<env>` or `config.<env>` over `config`. */
  name?: string;
  /** `false` leaves the default layer out. */
  base?: boolean;
}

export interface DotenvOptions extends Omit<FileOptions, 'file' | 'search'> {
  /** By default `NODE_ENV`. */
  env?: string;
}

export interface DirectoryOptions extends Omit<MemoryOptions, 'loadFrom' | 'parseValues'> {
  dir: string;
  /** A missing folder is an ENOENT error. */
  required?: boolean;
  defer?: boolean;
  /** Names of files and folders that are not settings. */
  ignore?: readonly string[];
  /** The limit on all its files together. */
  maxBytes?: number;
}
