import type { Path } from '../../types/tree';

export const REDACTED = '[redacted]';

const SECRET_WORD =
  / (?:pass|passw(?:or)?ds?|passphrase|token|secrets?|credentials?|authorization|(?:api|private|secret|access|master|encryption|signing|age|jwt|ssh|hmac) ?keys?|\S+ pwd) /;
const URL_WITH_PASSWORD = /:\/\/[^\s/:]*:[^\s/]+@|:\/\/[^\s/:[]*:(?!\d*\/)[^\s@]{1,256}@/;
/** As in a query string, or the connection strings of ODBC and libpq. */
const SECRET_PARAMETER = /(?:^|[?&;\s])(?:password|pwd)=[^&;\s]|[?&](?:\w{0,20}(?:token|secret)|api_?key)=[^&]/i;
const PRIVATE_KEY = /AGE-SECRET-KEY-|PRIVATE KEY-----/;

/** Whether any part of a key names a secret, by whole word: `DB_PASS` and `api:key` do, `maxTokens` does not. */
export function namesSecret(path: Path): boolean {
  const words = path
    .join(' ')
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, ' ')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  // A plural `tokens` is usually a count, unless it stands alone. PGPASSWORD and AUTHTOKEN have no word boundary.
  return (
    SECRET_WORD.test(` ${words} `) ||
    /(?:password|secret|token)$/.test(words) ||
    path.some((part) => /^tokens$/i.test(part))
  );
}

/** Whether a value gives itself away: a URL or connection string that holds a password or token, or a private key. */
export function looksSecret(value: unknown): boolean {
  const text = value instanceof URL ? value.href : value;
  return (
    typeof text === 'string' && [URL_WITH_PASSWORD, SECRET_PARAMETER, PRIVATE_KEY].some((pattern) => pattern.test(text))
  );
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
