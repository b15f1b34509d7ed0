import type { Place } from './store';
import type { Untyped } from './tree';

/** One store's value for a key, and where it is written. */
export interface Origin extends Place {
  store: string;
  value: unknown;
}

export interface Explanation {
  key: string;
  value: unknown;
  /** The winner first. */
  origins: Origin[];
}

export interface Problem {
  key: string;
  message: string;
  origin?: Origin;
  /** For a missing key: the variables that would set it, or the required keys inside it. */
  variables?: string[];
}

/** A leaf whose resolved value differs. */
export interface ValueChange<Value = Untyped> {
  key: string;
  before: Value | undefined;
  after: Value | undefined;
}

export type ChangeListener<Value = Untyped> = (changes: ValueChange<Value>[]) => unknown;

/** Each entry is a key (which covers what lies under it), a key with `*` for any run of characters, or a RegExp. */
export interface SecretRules {
  include?: readonly (string | RegExp)[];
  exclude?: readonly (string | RegExp)[];
}

export interface StandardIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The part of the Standard Schema interface that confstack uses. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export type JsonSchema = Record<string, Untyped> & { readonly '~standard'?: undefined };
