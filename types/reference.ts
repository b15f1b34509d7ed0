import type { EnvOptions } from './options';
import type { Path } from './tree';

export interface DescribeOptions {
  /** The options of the program's `env()`, which tell each key's variable. Left out, only `x-env` names any. */
  env?: EnvOptions;
}

/** What a schema says of one key. */
export interface KeyDescription {
  path: Path;
  /** Whether a `*` in the path stands for any name of a map, or any item of a list. */
  isPattern: boolean;
  /** Its keys are described by themselves. */
  isGroup: boolean;
  /** As TypeScript would write it, such as `string[]` or `"low" | "high"`. */
  type: string;
  description: string;
  /** It has no default, and the configuration is invalid without it. */
  isRequired: boolean;
  /** By its name, by `writeOnly`, or by the look of its default. */
  isSecret: boolean;
  /** True for a secret's too, which `default` leaves out. */
  hasDefault: boolean;
  /** Never that of a secret. */
  default?: unknown;
  /** The variable that sets it, if any does. */
  variable?: string;
}

export interface ReferenceOptions extends DescribeOptions {
  /** A table, which is the default, or the text of a `.env.example`. */
  format?: 'markdown' | 'dotenv';
}
