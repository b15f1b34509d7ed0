import type { Path } from '../../types/tree';
import type confstack from '../index';
import { closest, leavesOf, valueAt } from '../tools';
import { didYouMean, failed, wrongUsage } from './errors';
import { isTerminal, jsonText, note, REDACTED, STDOUT } from './output';

/** Longer keys get no suggestion, which costs the square of their length. */
const LONGEST_SUGGESTED = 200;

export function pathOf(key: string): Path {
  if (key === '') throw wrongUsage('A key cannot be empty');
  return key.split(':');
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !(value instanceof Date);
}

/** Says that `key` is not in `tree`, and which key may have been meant. */
export function notSet(key: string, tree: unknown, place = ''): Error {
  const depth = key.split(/[:./]/).length;
  const keys = new Set(leavesOf(tree).flatMap(({ path }) => [path.join(':'), path.slice(0, depth).join(':')]));
  const meant = key.length > LONGEST_SUGGESTED ? undefined : closest(key.replace(/[./]/g, ':'), keys);
  return failed(`${key} is not set${place}${didYouMean(meant)}`);
}

export function redactedAt(provider: confstack.Provider, path: Path): unknown {
  // A key that lies below a higher store's scalar is not in the merged tree.
  return valueAt(provider.redacted(), path) ?? provider.explain(path).value;
}

/** A file or a program would take `[redacted]` for the value, so whoever fills a pipe is told. */
export function noteRedaction(shown: unknown): void {
  if (!isTerminal(STDOUT) && jsonText(shown).includes(`"${REDACTED}"`))
    note('Secrets are redacted. --show prints them.');
}
