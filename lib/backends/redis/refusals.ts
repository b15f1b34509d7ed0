import { codeOf } from '../../errors';

const EXPLANATIONS = new Map([
  ['WRONGPASS', 'the user or password was refused'],
  ['NOAUTH', 'it needs a password'],
  ['READONLY', 'it is a read-only replica'],
  ['OOM', 'it is out of memory'],
  ['LOADING', 'it is still loading its data'],
  ['MISCONF', 'it cannot write to its disk'],
  ['WRONGTYPE', `one of the namespace's keys holds another kind of data`],
  ['MOVED', 'it is a cluster, which needs a cluster client'],
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'the host was not found'],
]);

/** Replies that start with a bare ERR, and the clients' own errors, told apart by their wording. */
const WORDINGS: [RegExp, string][] = [
  [/DB index|SELECT is not allowed/, 'it has no such database'],
  [/AUTH.{0,40} without any password|no password is set/, 'it has no password, and one was given'],
  [/max number of clients/, 'it has too many clients'],
  [/unknown command/, 'it lacks a command that is needed'],
  [/client is closed|Connection is closed/, 'the client is not connected'],
  [/^ERR /, 'it refused the command'],
];

/** The commands that confstack or a client may send. No other word of a server's is repeated. */
const COMMANDS =
  /^(?:eval|eval_ro|select|exists|hlen|hget|hgetall|hset|hdel|time|subscribe|info|ping|readonly|cluster\|(?:slots|shards|info))$/;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : '');

/** The user lacks a permission, for a command of the client's or one inside a script. */
export function isDenial(error: unknown): boolean {
  return /^NOPERM |no permissions to|can't (?:run|access)/i.test(messageOf(error));
}

export function isUnknownCommand(error: unknown): boolean {
  return /^ERR unknown command/.test(messageOf(error));
}

export function deniedCommand(error: unknown): string | undefined {
  const command = /to run the '([^']+)' command/.exec(messageOf(error))?.[1]?.toLowerCase() ?? '';
  return COMMANDS.test(command) ? command.toUpperCase().replace('|', ' ') : undefined;
}

function missingPermission(error: unknown): string {
  const command = deniedCommand(error);
  if (command) return `the permission to run ${command}`;
  if (/access.*\bchannels?\b/.test(messageOf(error))) return `a permission for the namespace's channel`;
  return /access.*\bkeys?\b/.test(messageOf(error)) ? `a permission for the namespace's keys` : 'a permission';
}

/** A server may quote a command, password included, and a client's error may hold it. So only fixed words are passed on. */
export function redisReason(error: unknown): string {
  if (isDenial(error)) return `this user lacks ${missingPermission(error)} (NOPERM)`;
  const message = messageOf(error);
  const code = codeOf(error) ?? /^(?!ERR )[A-Z]{3,20}(?= )/.exec(message)?.[0];
  if (code) return `${EXPLANATIONS.get(code) ?? 'the request failed'} (${code})`;
  return WORDINGS.find(([wording]) => wording.test(message))?.[1] ?? 'the connection was lost';
}
