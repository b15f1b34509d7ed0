import type { SecureOptions } from './secure';
import type { Store } from './store';
import type { Path } from './tree';

/** What one key held before and after a change. A side on which it was not set is absent. */
export interface RecordedChange {
  path: Path;
  before?: unknown;
  after?: unknown;
}

/** One save of a store. */
export interface HistoryEntry {
  /** In ISO 8601. */
  date: string;
  /** What made it, such as `set`. `undo` takes an earlier entry back, and `outside` was found after the fact. */
  action: string;
  changes: RecordedChange[];
}

export interface StoreHistoryOptions {
  /** Keys, as for a file store. Left out, they are looked for as usual. */
  secure?: SecureOptions;
  /** Hears that a save went on without a history that could not be read. */
  onWarning?: (message: string) => void;
}

/** The latest changes of a whole age file, kept in a second file for the same recipients. */
export interface StoreHistory {
  /** Where it is kept. */
  readonly file: string;
  /** Oldest first. */
  entries(): HistoryEntry[];
  /** The latest entry that has not been taken back. */
  toUndo(): HistoryEntry | undefined;
  /**
   * Records the next save of `store`, which holds the file. Given an entry from `toUndo`, it records the save as taking
   * that back, and makes the save fail if the entry is no longer the latest.
   */
  record(store: Store, action: string | HistoryEntry): void;
  /** Records, as `action`, whatever has changed in the file since the last entry. */
  catchUp(action?: string): void;
  /** Forgets every entry. */
  clear(): void;
}
