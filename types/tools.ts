import type { FormatName } from './format';
import type { FileOptions, NameOptions } from './options';
import type { JsonSchema, StandardSchema } from './resolve';
import type { SecureOptions } from './secure';
import type { Key } from './tree';

/** Whatever `Provider.schema()` takes. */
export type SchemaSource = string | JsonSchema | StandardSchema;

export interface SourceOptions {
  /** Keys, as for a file store. Left out, they are looked for as usual. */
  secure?: SecureOptions;
  /** Left out, the file's name decides. */
  format?: FormatName | (string & {});
  /** Stands in for what the file holds. The name then only suggests the format and appears in errors. */
  content?: Buffer;
}

export interface ReadOptions
  extends SourceOptions, NameOptions, Pick<FileOptions, 'role' | 'expand' | 'dialect' | 'document'> {}

export interface RewriteOptions extends SourceOptions {
  /** Also replaces the file, atomically and under its lock. */
  inPlace?: boolean;
}

export interface EncryptOptions extends RewriteOptions {
  /** Hears of each key that will read differently, or that sops will stumble on. By default it is a process warning. */
  onWarning?: (message: string) => void;
}

export interface RotateOptions extends RewriteOptions {
  /** The next secret, for a file that is encrypted with one. */
  newSecure?: SecureOptions;
  /** age or SSH public keys that can open the file from now on. */
  addRecipients?: readonly string[];
  /** Recipients that can no longer open it. */
  removeRecipients?: readonly string[];
  /** Makes the recipients those of the file's rule in `.sops.yaml`. */
  sync?: boolean;
}

/** How a SOPS file's recipients differ from those of its rule. */
export interface RecipientDrift {
  /** The `.sops.yaml` that holds the rule. */
  rulesFile: string;
  /** False also when the same keys are in other groups, or the threshold differs. */
  isSame: boolean;
  /** Those who can open the file, and whom the rule does not name. */
  extra: string[];
  /** Those whom the rule names, and who cannot open the file. */
  missing: string[];
}

/** Gets the plain content and gives it back edited. After a mistake it gets its own last result, and the error. */
export type Editor = (plain: Buffer, mistake?: Error) => Buffer | Promise<Buffer>;

export interface EditFileOptions extends Omit<SourceOptions, 'content' | 'format'> {
  /** A format or its name. Left out, the file's name decides. */
  format?: FileOptions['format'];
  /** If the file changed meanwhile, starts again on its new content. For an editor that is code and not a person. */
  retry?: boolean;
}

export interface InspectOptions extends Omit<SourceOptions, 'secure'> {
  /** Its `writeOnly` values count as secrets. */
  schema?: SchemaSource;
  /** Keys or patterns that are not secrets, whatever their names suggest. */
  exclude?: readonly (string | RegExp)[];
}

export interface Inspection {
  /** `sops`, `age`, `native`, `nconf` or `inline`. Absent for a plain file. */
  scheme?: string;
  recipients: string[];
  /** The secrets that anyone can read. */
  exposed: { key: string; line?: number }[];
}

export interface KeyReport {
  /** An option, a variable or a path. */
  place: string;
  file?: string;
  /** The public keys of the private keys that are there. */
  recipients: string[];
  /** Why there are none, if something is there that cannot be used. */
  problem?: string;
}

export interface Variable {
  name: string;
  value: string;
  /** The key that it was made from. */
  key: string;
  isSecret: boolean;
}

export interface VariableOptions {
  /** Takes only this subtree, and leaves its key out of the names. */
  prefix?: Key;
  /** Takes each of these subtrees as `prefix` does. */
  prefixes?: readonly Key[];
  /** Takes these keys or subtrees, under their whole names. With `prefix` or `prefixes`, it adds to those. */
  keys?: readonly Key[];
  /** Names by key, with or without `prefix`. The name given to an object starts the names of what it holds. */
  map?: Readonly<Record<string, string>>;
  /** Takes only what this schema names, and checks that against it. */
  only?: SchemaSource;
  /** Names such as `PATH` that may be set after all. `true` allows every name. */
  allow?: readonly string[] | true;
}

export type Shell = 'bash' | 'fish' | 'powershell' | 'dotenv' | 'json';
