import type { Change, Path, Position, Tree, Untyped } from './tree';

export type FormatName = 'json' | 'jsonc' | 'ini' | 'yaml' | 'dotenv' | 'toml' | 'kq' | 'json5' | 'properties';

/** The program whose rules an INI file follows. */
export type IniDialect = 'git' | 'systemd' | 'python' | 'aws' | 'mysql' | 'php' | 'npm' | 'windows';

/** Where the value at a path starts, or undefined when the text does not hold it. */
export type Locator = (path: Path) => Position | undefined;

/**
 * The text that the value at a path was made from, or undefined when it is that text still.
 * With `asList` a list is wanted, and a line break first makes the rest one item.
 */
export type Speller = (path: Path, asList?: boolean) => string | undefined;

/** Every place that holds the same written scalar as a path, in one object that they share. Undefined if it is alone. */
export type CopyFinder = (path: Path) => Iterable<Path> | undefined;

export interface EditOptions {
  /** Indentation for text that has none of its own to follow. */
  spacing?: number | string;
}

/** What a format may know of the file that it reads. */
export interface FileContext {
  file: string;
  dialect?: IniDialect;
  role: string | undefined;
  /** Which of the file's documents is wanted, from 0. */
  document?: number;
  /** What `parse` makes of the text of a file in the same folder. Undefined when there is no such file. */
  readBeside<Parsed>(name: string, parse: (text: string) => Parsed): Parsed | undefined;
}

/** The ability of a format that is a flat list of variables. The name options of `env` then apply to its files. */
export interface VariableList {
  /** Its `stringify` takes nested keys too, and gives them names of its own kind. */
  readonly namesNestedKeys?: boolean;
  isName(name: string): boolean;
  /** The lines of `text`, comments included, that belong to the wanted variables. */
  only(text: string, isWanted: (name: string) => boolean): string;
  /** For a file that a shell may read: each assignment in order, with its value as written, quotes included. */
  assignments?(text: string): { name: string; value: string; spelling: string }[];
  /** `text` with the values of some variables written in these ways. */
  respell?(text: string, spellings: ReadonlyMap<string, string>): string;
}

/** A file with references, and the values that a copy of it should hold. */
export interface ReferringText {
  text: string;
  role: string | undefined;
  /** What `text` was read as, with its references filled in. */
  read: Tree;
  wanted: Tree;
}

/** The ability of a format whose values may be filled in from variables. A copy must not hold what filled them. */
export interface References {
  /** `wanted`, with each value that a reference gave as that reference's text. */
  unfilled(source: ReferringText): Tree;
  /** The text of a new file that holds `wanted`, with its references kept. */
  copy(source: ReferringText): string;
}

/** The ability of a format that encrypts the text of single values, and is never encrypted whole. */
export interface InlineSecrets {
  /** The text of every value in the file, also of those that a role hides. */
  texts(text: string): string[];
  /** Every assignment of every block, with the offsets of its value and no reference filled in. */
  settings(text: string): { block: string; name: string; text: string; start: number; end: number }[];
  /** The value that a decrypted text stands for, and the reverse. */
  cast(text: string): unknown;
  uncast(value: unknown): string;
  /** `tree` with `changes`, as it would read back. */
  changed(tree: Tree, changes: readonly Change[]): Tree;
}

/** A file's text before and after a save that took the value at `from` to `to`. */
export interface MovedValue {
  before: string;
  after: string;
  from: Path;
  to: Path;
}

/** Text to tree and back. A format touches no file and knows no keys. */
export interface Format {
  /** The tree that a file's text stands for. Throws if the text is not valid. */
  parse(text: string): Untyped;
  /** The text of a new file that holds `data`. */
  stringify(data: Untyped, replacer?: Untyped, spacing?: Untyped): string;
  /** The endings of its files' names, such as `['.hcl']`. `'.env.*'` also matches when another extension follows. */
  readonly extensions?: readonly string[];
  /** Its well-known files, such as `['.hclrc', '.tool/config']`. Each part of a path may have one `*`, for any text. */
  readonly fileNames?: readonly string[];
  /** How a file that is neither UTF-8 nor UTF-16 is read and saved. Left out, such a file is refused. */
  readonly otherEncoding?: 'latin1';
  /** Reads `text` once, so that any number of paths can be looked up. */
  locate?(text: string): Locator;
  /** For a format in which a value that is written once can stand at several keys. A copy of a secret is a secret. */
  copies?(text: string): CopyFinder;
  /** False if an edit of `text` can change only what it names. A save then need not look for other changes. */
  mayHaveAliases?(text: string): boolean;
  /**
   * Returns `text` with `changes` applied and every other byte kept. Empty text starts a new document.
   * Throws an `INVALID` error naming the key rather than return text that would read back differently.
   */
  edit?(text: string, changes: readonly Change[], options?: EditOptions): string;
  /** Text with the values of `after`, in which the moved value is written as it was in `before`. */
  carry?(move: MovedValue): string;
  /** A cleared list item is saved as null. Otherwise it goes, and later items move up. */
  readonly keepsGaps?: boolean;
  /** The format has no types of its own, so a schema may convert its scalars. */
  readonly textual?: boolean;
  /** For a textual format that makes numbers of some text, so that a schema which wants a string can have `1.10`. */
  spell?(text: string): Speller;
  /** The format to use for one file, when reading depends on the store's options or on neighbouring files. */
  forFile?(context: FileContext): Format;
  /** For a format whose files may hold several documents: the text of each, on the lines that it has in the file. */
  documents?(text: string): Iterable<string>;
  /** Set by `forFile` on a format that reads and edits only this one of a file's documents. */
  readonly document?: number;
  /** For a flat list of variables, as in a `.env` file. */
  readonly variables?: VariableList;
  /** For a format that fills values in from variables as it reads. */
  readonly references?: References;
  /** For a format that encrypts single values. */
  readonly inlineSecrets?: InlineSecrets;
  /** The `--input-type` under which sops reads such a file. */
  readonly sopsType?: 'json' | 'yaml' | 'dotenv' | 'ini';
  /** As `parse`, but undefined for text that nconf's `stringify` cannot have given. It shows up a wrong secret. */
  parsePrinted?(text: string): unknown;
}

export interface Formats extends Record<FormatName, Format> {
  [name: string]: Format;
}
