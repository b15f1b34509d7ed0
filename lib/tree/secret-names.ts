import type { Path } from '../../types/tree';

const SECRET_WORD =
  / (?:pass|passw(?:or)?ds?|passphrase|token|secrets?|credentials?|authorization|(?:api|private|secret|access|master|encryption|signing|age) ?keys?|\S+ pwd) /;
const URL_WITH_PASSWORD = /:\/\/[^\s/:]*:[^\s/]+@|[?&;](?:password|pwd)=[^&;]/i;
const PRIVATE_KEY = /AGE-SECRET-KEY-|PRIVATE KEY-----/;

/** Whether any part of a key names a secret, by whole word: `DB_PASS` and `api:key` do, `maxTokens` does not. */
export function namesSecret(path: Path): boolean {
  const words = path
    .join(' ')
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, ' ')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  // A plural `tokens` is usually a count, unless it stands alone. PGPASSWORD has no word boundary.
  return SECRET_WORD.test(` ${words} `) || words.endsWith('password') || path.some((part) => /^tokens$/i.test(part));
}

/** Whether a value gives itself away: a URL that holds a password, or a private key. */
export function looksSecret(value: unknown): boolean {
  const text = value instanceof URL ? value.href : value;
  return typeof text === 'string' && (URL_WITH_PASSWORD.test(text) || PRIVATE_KEY.test(text));
}

/** Whether a rule of `secrets()` covers the key, or a key above it. */
export function matchesRule(rules: readonly (string | RegExp)[] | undefined, path: Path): boolean {
  return (rules ?? []).some((rule) => {
    const pattern = typeof rule === 'string' ? globToRegExp(rule) : rule;
    return path.some(
      (_, depth) =>
        path
          .slice(0, depth + 1)
          .join(':')
          .search(pattern) !== -1,
    );
  });
}

function globToRegExp(glob: string): RegExp {
  return new RegExp(`^${glob.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`, 's');
}
