import type { Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { compilePattern, type Matcher } from './pattern';

export const DEFAULT_SELECTOR = { unencrypted_suffix: '_unencrypted' };
export const SELECTOR_NAMES = ['suffix', 'regex', 'comment_regex'].flatMap((kind) => [
  `unencrypted_${kind}`,
  `encrypted_${kind}`,
]);

/** Decides which values are encrypted. A match on a key or comment holds for everything beneath it. */
export interface Selector {
  /** True when what matches is encrypted, and false when all else is. */
  encryptsMatches: boolean;
  matchesKey?: Matcher;
  matchesComment?: Matcher;
  /** The name of a pattern that does not compile, and so matches nothing. */
  broken?: string;
}

export function selectorOf(settings: Tree): Selector {
  const named = SELECTOR_NAMES.filter((name) => (settings[name] ?? '') !== '');
  if (named.length > 1) throw new ConfigError('DECRYPT', `sops allows only one of ${named.join(' and ')}`);
  const [name] = named;
  if (!name) return selectorOf(DEFAULT_SELECTOR);
  const source = settings[name];
  if (typeof source !== 'string') throw new ConfigError('DECRYPT', `${name} must be text`);
  const encryptsMatches = name.startsWith('encrypted');
  if (name.endsWith('suffix')) return { encryptsMatches, matchesKey: (key) => key.endsWith(source) };
  const matches = compilePattern(source);
  if (!matches) return { encryptsMatches, broken: name };
  return name.includes('comment')
    ? { encryptsMatches, matchesComment: matches }
    : { encryptsMatches, matchesKey: matches };
}
