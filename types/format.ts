import type { Change, Path, Position, Untyped } from './tree';

export type FormatName = 'json' | 'jsonc' | 'ini' | 'yaml' | 'dotenv' | 'toml' | 'kq';

/** Where the value at a path starts, or undefined when the text does not hold it. */
export type Locator = (path: Path) => Position | undefined;

/** The text that the value at a path was made from, or undefined when it is that text still. */
export type Speller = (path: Path) => string | undefined;

export interface EditOptions {
  /** Indentation for text that has none of its own to follow. */
  spacing?: number | string;
}

/** Text to tree and back. A format touches no file and knows no keys. */
export interface Format {
  parse(text: string): Untyped;
  stringify(data: Untyped, replacer?: Untyped, spacing?: Untyped): string;
  /** Reads `text` once, so that any number of paths can be looked up. */
  locate?(text: string): Locator;
  /**
   * Returns `text` with `changes` applied and every other byte kept. Empty text starts a new document.
   * Throws an `INVALID` error naming the key rather than return text that would read back differently.
   */
  edit?(text: string, changes: readonly Change[], options?: EditOptions): string;
  /** The format has no types of its own, so a schema may convert its scalars. */
  readonly textual?: boolean;
  /** For a textual format that makes numbers of some text, so that a schema which wants a string can have `1.10`. */
  spell?(text: string): Speller;
}

export interface Formats extends Record<FormatName, Format> {
  [name: string]: Format;
}
