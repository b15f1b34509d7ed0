// When content may be half written. Watchers and saves both build only on content that has passed this.
import { isContainer, namesOf } from '../tree/values';

/** How long content that may be half written has to stay the same before it is believed. */
export const SETTLE_MS = 500;
/** Under writes that never pause, a watcher believes such content after this long, and a save gives up. */
export const LONGEST_DOUBT_MS = 5000;

/** A brace, after any byte-order mark, blanks and comments. */
const OPENS_OBJECT = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s|\/\/[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*\{/;

/** The last two bytes, because UTF-16 puts a NUL after the line feed. */
const endsLine = (bytes: Buffer | undefined): boolean => bytes?.subarray(-2).includes('\n') ?? false;

export const isBlank = (bytes: Buffer | undefined): boolean => bytes?.every((byte) => byte <= 0x20) ?? false;

/** Whether `after` lacks a key or an item of `before`, as content that was cut short does. */
export function losesKeys(before: unknown, after: unknown): boolean {
  if (!isContainer(before)) return false;
  const isLost = (name: string): boolean =>
    !isContainer(after) || !Object.hasOwn(after, name) || losesKeys(before[name], after[name]);
  return namesOf(before).some(isLost);
}

interface Content {
  bytes: Buffer | undefined;
  document: { tree: unknown };
}

/** The first part of a YAML, INI, TOML or dotenv file usually parses. That of a JSON object never does. */
export function mayBeUnfinished(last: Content | undefined, { bytes, document }: Content): boolean {
  if (!bytes || isBlank(bytes)) return true;
  if (OPENS_OBJECT.test(bytes.toString('latin1', 0, 4096).replaceAll('\0', ''))) return false;
  return (endsLine(last?.bytes) && !endsLine(bytes)) || losesKeys(last?.document.tree, document.tree);
}
