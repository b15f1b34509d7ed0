import type { SourceOptions } from './tools';

export interface HistoryOptions extends Omit<SourceOptions, 'content'> {
  /** Only this key, or those under it. */
  key?: string;
}

export interface KeyChange {
  key: string;
  /** `unknown` where a version could not be opened, and its ciphertext differs. Such a change has no values. */
  change: 'added' | 'changed' | 'removed' | 'unknown';
  before?: unknown;
  after?: unknown;
}

/** A commit that changed a file's values. */
export interface FileRevision {
  commit: string;
  author: string;
  email: string;
  /** The author's date, in ISO 8601. */
  date: string;
  subject: string;
  changes: KeyChange[];
}
