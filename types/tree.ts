/** A plain object of configuration values. */
export type Tree = Record<string, unknown>;

/** A key split into its parts. Array indexes are decimal strings. */
export type Path = readonly string[];

/** `'a:b'`, or a path whose parts are never split. */
export type Key = string | readonly (string | number)[];

/** One difference between two trees. An undefined `value` removes the key; an empty `path` is the root. */
export interface Change {
  path: Path;
  value: unknown;
}

/** A place in a text. Both numbers count from 1. */
export interface Position {
  line: number;
  column: number;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- nconf's API is untyped, and its callers rely on that
export type Untyped = any;

export type Callback<Value = Untyped> = (error: Untyped, value: Value) => void;
