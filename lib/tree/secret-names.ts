import type { Path } from '../../types/tree';
import { readAt } from './access';
import { isIndex } from './path';
import { isTree } from './values';
import { withWordsApart } from './words';

export const REDACTED = '[redacted]';

const SECRET_WORD =
  / (?:pass|passw(?:or)?ds?|passphrase|token|secrets?|credentials?|authorization|(?:api|private|secret|access|account|master|encryption|signing|age|jwt|ssh|hmac) ?keys?|\S+ pwd) /;
const URL_WITH_PASSWORD = /:\/\/[^\s/:]*:[^\s/]+@|:\/\/[^\s/:[]*:(?!\d*\/)[^\s@]{1,256}@/;
/** As in a query string, or the connection strings of ODBC and libpq. */
const SECRET_PARAMETER =
  /(?:^|[?&;\s])(?:password|pwd|sharedaccesssignature)=[^&;\s]|[?&](?:\w{0,20}(?:token|secret)|api_?key|sig|x-(?:amz|goog)-signature)=[^&]/i;
/** Go's MySQL driver: `user:password@network(address)/database`, where the address or both may be left out. */
const GO_DSN = /^(?!jdbc:)[^\s:/]*:(?!\/\/)(.{1,256})@\w*(?:\([^()\s]*\))?\/[^\s/@?]*(?:\?\S*)?$/;
/** Oracle's `user/password@database`. Without `jdbc:`, only a port and a service tell it from a package's name. */
const ORACLE_DSN = /jdbc:oracle:\w+:[^\s/@]{1,128}\/([^@]{1,256})@|^\w+\/([^\s@]+)@(?:\/\/)?[\w.-]+:\d+\//;
/** `NAME=value` or `--name=value`, alone or among others. */
const ASSIGNMENT = /(?<![^\s;&?,'"=])([\w.-]{1,100})=(?=(['"]?[^\s;&'"=][^\s;&]{0,255}))/g;
/** `--name value`, a header, `SOME_NAME: value`, or a connection string's `Some Name = value`. */
const SPACED_ASSIGNMENT =
  /(?<!\S)--([\w.-]{1,100}) +([^\s-]\S{0,255})|^((?:proxy-)?authorization|x-[\w-]{1,100}|[a-z]{1,50}_\w{1,50}(?=: )): *(?=(\S.*))|; ?([\w ]{1,40})= ?([^\s;][^;]{0,255})/gi;
const CURL_USER = /\s(?:-u ?|--user )['"]?[^\s:]{1,128}:([^\s'"]{1,256})/;
const VARIABLE = /\$\{[\w.:]+\}/.source;
const REFERENCE = new RegExp(
  `^(?:secret:\\S+|\\$ENV:\\w+|${VARIABLE}|\\w+://[^\\s/:]*:(?:${VARIABLE}|\\$ENV:\\w+)@\\S*)$`,
);
/** A switch, or a reference as a shell, Compose or Kubernetes writes one. */
const NO_SECRET_ARGUMENT = /^['"]?(?:true|false|\$\$?[A-Z_][A-Z\d_]*|\$\(\w+\)|\$\{\w+(?::?\?.*|\}))['"]?$/;
const NAME_OF_FILE = /(?:[^a-z](?:file|path)|[^A-Z](?:FILE|PATH|File|Path))$/;
const PATH = /^['"]?(?:(?:[.~]{0,2}\/|[a-z]:[\\/])[\w./\\ -]+|[\w./-]+\.[a-z]{3,4})['"]?$/i;
const PRIVATE_KEY = /AGE-SECRET-KEY-|PRIVATE KEY-----/;

/** Whether any part of a key names a secret, by whole word: `DB_PASS` and `api:key` do, `maxTokens` does not. */
export function namesSecret(path: Path): boolean {
  const words = withWordsApart(path.join(' '), ' ')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  // A plural `tokens` is usually a count, unless it stands alone. PGPASSWORD and AUTHTOKEN have no word boundary.
  return (
    SECRET_WORD.test(` ${words} `) ||
    /(?:password|secret|token)$/.test(words) ||
    path.some((part) => /^tokens$/i.test(part))
  );
}

/** False for an empty value, and for one that only says where a secret is, such as `secret:name` or `${NAME}`. */
export function holdsOwnSecret(value: unknown): boolean {
  if (typeof value === 'string') return value !== '' && !REFERENCE.test(value);
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Whether a name such as `DB_PASSWORD_FILE` has a path for its value, which only says where the secret is. */
export function locatesSecret(name: string, value: unknown): boolean {
  return typeof value === 'string' && NAME_OF_FILE.test(name) && PATH.test(value);
}

const isOwnArgument = (text: string | undefined): boolean =>
  holdsOwnSecret(text) && !NO_SECRET_ARGUMENT.test(text ?? '');

function assignsSecret(text: string, pattern: RegExp): boolean {
  for (const [, ...groups] of text.matchAll(pattern)) {
    const [written = '', value] = groups.filter(Boolean);
    const name = written.replace(/^-+/, '');
    const isCount = /^tokens$/i.test(name) && /^['"]?\d{1,7}['",]*$/.test(value ?? '');
    if (!isCount && isOwnArgument(value) && namesSecret([name]) && !locatesSecret(name, value)) return true;
  }
  return false;
}

/** Whether a value gives itself away: a private key, or text in which a password or a secret's name has a value. */
export function looksSecret(value: unknown): boolean {
  const text = value instanceof URL ? value.href : value;
  if (typeof text !== 'string') return false;
  if ([URL_WITH_PASSWORD, SECRET_PARAMETER, PRIVATE_KEY].some((pattern) => pattern.test(text))) return true;
  const [, password, another] = (text.includes('@') && (GO_DSN.exec(text) ?? ORACLE_DSN.exec(text))) || [];
  if (isOwnArgument(password ?? another)) return true;
  if (text.includes('curl ') && isOwnArgument(CURL_USER.exec(text)?.[1])) return true;
  return /[=:]|--/.test(text) && (assignsSecret(text, ASSIGNMENT) || assignsSecret(text, SPACED_ASSIGNMENT));
}

/** Whether the value beside `path` names it as a secret, as in `{ name: 'TOKEN', value }` or `['--token', value]`. */
export function isNamedBeside(tree: unknown, path: Path): boolean {
  const last = path.at(-1) ?? '';
  const lead = /^(\w*?)value$/i.exec(last)?.[1];
  if (lead === undefined && !isIndex(last)) return false;
  const parent = readAt(tree, path.slice(0, -1));
  if (Array.isArray(parent)) {
    const [flag, value] = [parent[Number(last) - 1], parent[Number(last)]] as unknown[];
    if (typeof flag !== 'string' || !/^--?[\w.-]+$/.test(flag) || !namesSecret([flag])) return false;
    if (locatesSecret(flag, value)) return false;
    return typeof value === 'string' ? !value.startsWith('--') && isOwnArgument(value) : holdsOwnSecret(value);
  }
  if (lead === undefined || !isTree(parent)) return false;
  const isLabel = (key: string): boolean => key.startsWith(lead) && /^(?:name|key)$/i.test(key.slice(lead.length));
  const isNamed = Object.keys(parent).some(
    (key) =>
      isLabel(key) &&
      typeof parent[key] === 'string' &&
      namesSecret([parent[key]]) &&
      !locatesSecret(parent[key], parent[last]),
  );
  return isNamed && !(typeof parent[last] === 'string' && NO_SECRET_ARGUMENT.test(parent[last]));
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
