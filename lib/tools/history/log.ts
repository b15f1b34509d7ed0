// The content of a history file. It is written before the store that it describes, and set right when it is next read.
import type { HistoryEntry, RecordedChange } from '../../../types/history';
import type { Path } from '../../../types/tree';
import { childOf, isEqual, namesOfBoth } from '../../tree/equal';
import { isTree } from '../../tree/values';

export const LOG_VERSION = 1;
export const [UNDO, OUTSIDE] = ['undo', 'outside'];
const MOST_ENTRIES = 100;
/** Over all entries but the latest, which is kept whatever its size. */
const MOST_CHARACTERS = 256 * 1024;

export interface Log {
  version: number;
  entries: HistoryEntry[];
  /** The store's values after the last entry. They tell what any other writer changed since. */
  values: unknown;
  /** The digest of the encrypted store that the last entry was about to replace. */
  replaces?: string;
}

/** A version of the store. */
export interface Stored {
  values: unknown;
  digest: string;
  date: Date;
}

export function isLog(value: unknown): value is Log {
  const isChange = (change: unknown): boolean => isTree(change) && Array.isArray(change.path);
  const isEntry = (entry: unknown): boolean =>
    isTree(entry) &&
    typeof entry.date === 'string' &&
    typeof entry.action === 'string' &&
    Array.isArray(entry.changes) &&
    entry.changes.every(isChange);
  return isTree(value) && value.version === LOG_VERSION && Array.isArray(value.entries) && value.entries.every(isEntry);
}

/** A group that comes or goes is one change, and so is a list. */
function changesBetween(before: unknown, after: unknown, path: Path = []): RecordedChange[] {
  if (isTree(before) && isTree(after))
    return [...namesOfBoth(after, before)].flatMap((name) =>
      changesBetween(childOf(before, name), childOf(after, name), [...path, name]),
    );
  if (isEqual(before, after)) return [];
  return [{ path, ...(before !== undefined && { before }), ...(after !== undefined && { after }) }];
}

function bounded(entries: HistoryEntry[]): HistoryEntry[] {
  let room = MOST_CHARACTERS;
  const tooOld = entries.slice(0, -1).findLastIndex((entry) => (room -= JSON.stringify(entry).length) < 0);
  return entries.slice(tooOld + 1).slice(-MOST_ENTRIES);
}

/** `log` with the step to `values` as its last entry. Undefined if nothing changes. */
export function withEntry(log: Log, values: unknown, action: string, date: Date): Log | undefined {
  const changes = changesBetween(log.values, values);
  if (changes.length === 0) return undefined;
  return {
    version: LOG_VERSION,
    entries: bounded([...log.entries, { date: date.toISOString(), action, changes }]),
    values,
  };
}

/**
 * `log` as it is true of the store. Every save encrypts anew, so a store that still has the digest in `replaces` never
 * got the last entry. Any other difference is the work of a writer that keeps no history.
 */
export function caughtUp(log: Log | undefined, { values, digest, date }: Stored, action = OUTSIDE): Log {
  const same = (entries: HistoryEntry[]): Log => ({ version: LOG_VERSION, entries, values });
  if (!log) return same([]);
  if (log.replaces === digest) return same(log.entries.slice(0, -1));
  return withEntry(log, values, action, date) ?? same(log.entries);
}

/** Each `undo` takes back the latest entry before it that still stands. */
export function latestStanding({ entries }: Log): HistoryEntry | undefined {
  let undone = 0;
  return entries.findLast(({ action }) => (undone += action === UNDO ? 1 : -1) < 0);
}
