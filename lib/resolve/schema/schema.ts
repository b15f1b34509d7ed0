import type { Advice } from '../../../types/advice';
import type { Path } from '../../../types/tree';
import type { Shape } from './shape';

/** Something wrong with the tree, before its origin is looked up. */
export interface Issue {
  path: Path;
  kind: 'missing' | 'unknown' | 'invalid' | 'reference';
  /** Follows the key in a sentence. It holds no value, unless `mayQuoteValue`. */
  text: string;
  /** The text is another library's. */
  mayQuoteValue?: boolean;
  advice?: Advice;
}

export interface Verdict {
  issues: Issue[];
  /** What a schema that transforms values made of a valid tree. */
  output?: unknown;
  /** With `output`: whether the schema dealt with a key, so that one which `output` lacks was dropped on purpose. */
  mentions?: (path: Path) => boolean;
}

/** A JSON Schema or a Standard Schema, seen the same way. */
export interface Schema {
  readonly shape: Shape;
  /** `check` may give an `output`, so reading needs it to run. */
  readonly transforms: boolean;
  readonly hasDefaults: boolean;
  /** Whether the schema names the last part of `path`. */
  declares(path: Path): boolean;
  /** With `focus`, which lies below objects whose keys are independent, only that key is checked. */
  check(tree: unknown, focus?: Path): Verdict;
}

export const missingIssue = (path: Path): Issue => ({ path, kind: 'missing', text: 'is required' });
export const unknownIssue = (path: Path): Issue => ({ path, kind: 'unknown', text: 'is not in the schema' });
