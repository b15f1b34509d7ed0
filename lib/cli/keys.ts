import type { Path } from '../../types/tree';
import type confstack from '../index';
import { closest } from '../tools';
import { didYouMean, failed, wrongUsage } from './errors';
import { isTerminal, jsonText, note, HIDDEN_VALUE, STDOUT } from './output';
import { namesFile } from './usage';

/** Longer keys get no suggestion, which costs the square of their length. */
const LONGEST_SUGGESTED = 200;

const MOST_NAMED = 5;

export function someOf(keys: readonly string[]): string {
  const more = keys.length > MOST_NAMED ? ` and ${keys.length - MOST_NAMED} more` : '';
  return keys.slice(0, MOST_NAMED).join(', ') + more;
}

/** A colon nests, and `\:` is a colon inside a name. */
export function pathOf(key: string): Path {
  if (key === '') throw wrongUsage('A key cannot be empty');
  return key.split(/(?<!\\):/).map((name) => name.replaceAll('\\:', ':'));
}

export function isBranch(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !(value instanceof Date);
}

export function holdsKeys(value: unknown): value is Record<string, unknown> {
  return isBranch(value) && !Array.isArray(value) && Object.keys(value).length > 0;
}

export function valueAt(tree: unknown, path: Path): unknown {
  return path.reduce((node, name) => (isBranch(node) && Object.hasOwn(node, name) ? node[name] : undefined), tree);
}

/** Each value that holds no keys. A list is one value. */
export function keyedLeaves(value: unknown, path: Path = []): { path: Path; value: unknown }[] {
  if (!holdsKeys(value)) return [{ path, value }];
  return Object.entries(value).flatMap(([name, child]) => keyedLeaves(child, [...path, name]));
}

/** Whether a value is `secret:name`, or holds `${name}` or `$ENV:NAME`. */
export function isReference(value: unknown): boolean {
  return typeof value === 'string' && /^secret:\S+$|\$ENV:\w|\$\{[\w.:]+\}/.test(value);
}

/** Ends the sentence about a `key` that is none of `keys`. */
export function adviceOn(key: string, keys: Iterable<string>): string {
  const meant = key.length > LONGEST_SUGGESTED ? undefined : closest(key.replace(/[./]/g, ':'), keys);
  return namesFile(key) ? `. To read that file, pass -f ${key}` : didYouMean(meant || undefined);
}

/** Says that `key` is not in `tree`, and which key may have been meant. */
export function notSet(key: string, tree: unknown, place = ''): Error {
  const depth = key.split(/[:./]/).length;
  const keys = new Set(keyedLeaves(tree).flatMap(({ path }) => [path.join(':'), path.slice(0, depth).join(':')]));
  return failed(`${key} is not set${place}${adviceOn(key, keys)}`, key);
}

export function redactedAt(provider: confstack.Provider, path: Path): unknown {
  // A key that lies below a higher store's scalar is not in the merged tree.
  return valueAt(provider.redacted(), path) ?? provider.explain(path).value;
}

/** Says so when redacted output goes to a file or a program, which would take `[redacted]` for the value. */
export function noteRedaction(shown: unknown): void {
  if (!isTerminal(STDOUT) && jsonText(shown).includes(`"${HIDDEN_VALUE}"`))
    note('Secrets are redacted. --show prints them.');
}
