import { checkFormat, damaged } from '../../fields/damage';
import { isTree } from '../../tree/values';

export const FORMAT = 1;
/** How many revisions the log keeps. A client further behind reads everything. */
export const LOG_LENGTH = 1000;
/** A revision that changed more fields than this does not list them, and is read whole. */
export const MOST_LOGGED_FIELDS = 500;

/** The newest revision. It lies in the same hash as the values, so that an eviction takes both or neither. */
export interface Head {
  format: number;
  /** Random, and new whenever a save finds the namespace empty. */
  history: string;
  revision: number;
  /** Random. After a rollback, two revisions may have the same number. */
  id: string;
  /** The server's clock in milliseconds, raised where needed so that it always grows. */
  time: number;
  /** A save has put back what Redis lost, as it stood at this time. */
  restored?: number;
  encryption?: string;
}

export interface LogEntry {
  id: string;
  time: number;
  /** The fields that the writer itself changed. */
  fields?: string[];
  /** It also put back lost fields, which are not listed. */
  restores?: boolean;
}

export function redisKeys(namespace: string): { values: string; log: string; channel: string } {
  const prefix = `confstack:{${namespace}}`;
  return { values: `${prefix}:values`, log: `${prefix}:log`, channel: `${prefix}:changes` };
}

export function toHead(value: unknown, place: string): Head {
  const { format, history, id, revision, time, restored = 0, encryption = '' } = isTree(value) ? value : {};
  checkFormat(format, FORMAT, place);
  const hasTexts = [history, id, encryption].every((part) => typeof part === 'string');
  if (hasTexts && [revision, time, restored].every(Number.isSafeInteger)) return value as Head;
  throw damaged(place, 'its record of the revision is damaged');
}
