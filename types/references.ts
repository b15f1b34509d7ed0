import type { Path } from './tree';

/** The quotes that text stands in. `none` is text that no shell reads, in which a backslash escapes nothing. */
export type Quoting = 'none' | 'bare' | 'double';

/** `${content}`, or `$content` if it is bare. */
export interface WrittenReference {
  content: string;
  quoting: Quoting;
  isBare?: boolean;
}

export type TemplatePart = string | WrittenReference;

/** One assignment in a file of variables. */
export interface Definition {
  name: string;
  /** Its place among the file's assignments. */
  order: number;
  value: string;
  /** The value as written, quotes included. An encrypted value has none, and is not expanded, unless `isDotenvx`. */
  spelling?: string;
  /** dotenvx encrypts references with the rest. `expand` follows those, and `interpolate()` alone does not. */
  isDotenvx?: boolean;
}

/** The variables of one file under the names written there, which is how its references find them. */
export interface VariableScope {
  /** The `expand` option. */
  readonly expands: boolean;
  /** Shared by files whose references reach one another's variables. */
  readonly cascade: object | undefined;
  /** The keys as they were read. */
  readonly tree: unknown;
  /** In the order of the file. */
  definitionsOf(name: string): readonly Definition[];
  /** Undefined for a name outside the prefix. */
  keyOf(name: string): Path | undefined;
  /** The variable that holds `path`, or would. */
  nameAt(path: Path): string | undefined;
  isSecret(name: string): boolean;
  /** The references in text that a program gave a variable. Undefined for text that stays as it is. */
  partsOfSet(name: string, text: string, interpolates: boolean): TemplatePart[] | undefined;
  /** What `parseValues` makes of expanded text. */
  cast(text: string): unknown;
}
