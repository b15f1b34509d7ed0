import confstack from '../index';
import { complain, printable } from './output';

/** Ends the command with exit code 2. */
export function wrongUsage(message: string): Error {
  return new confstack.ConfigError('USAGE', message);
}

/** Ends the command with exit code 1. */
export function failed(message: string): Error {
  return new confstack.ConfigError('INVALID', message);
}

export function didYouMean(suggestion: string | undefined): string {
  return suggestion === undefined ? '' : `. Did you mean ${suggestion}?`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The library's advice names its options, and people here have flags. */
const REWORDINGS: [RegExp, string][] = [
  [/[;.]? ?`?secure: false`? leaves encrypted \w+ as text\.?/, ''],
  [/`secure: \{ secret \}`, `secure: \{ secretPath \}` or /, ''],
  [/secure\.identity(?:File)?/g, '--identity'],
  [/secure\.recipients/g, '--age'],
  [/add a rule for it to \.sops\.yaml/, 'run `confstack init --sops`'],
  [/set `format`/, 'pass --input-format'],
  [
    /but the store named "secrets" has no such key/g,
    'which is not in the secrets file (--with-user also tries your own store)',
  ],
  [/but there is no store named "secrets"/g, 'but there is no secrets file. Name one with --secrets'],
  [/its name or `secure` says/, 'its name says'],
  [/, or leave the values as text with secure: false/, ''],
  [/Give the secret in the secure option/, 'Pass --secret-file'],
  [/the secure option demands/, '--secret-file demands'],
  [/ without the (?:separator|parseValues) option| The maxBytes option raises the limit\./, ''],
];

function linesOf(error: unknown): string[] {
  const message = REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), messageOf(error));
  return message.split('\n').filter((line) => line !== '');
}

export function oneLine(error: unknown): string {
  const [first = '', ...rest] = linesOf(error);
  if (rest.length === 0) return first;
  if (!(error as confstack.ConfigError).problems) return `${first} (--verbose says more)`;
  return `${first} ${rest.map((line) => line.trim().replace(/ {2,}/g, ' ')).join('; ')}`;
}

export function report(error: unknown, verbose = false): void {
  const lines = verbose ? linesOf(error) : [oneLine(error)];
  let cause = verbose ? (error as Error | undefined)?.cause : undefined;
  for (; cause !== undefined; cause = (cause as Error | null)?.cause)
    lines.push(`  caused by: ${messageOf(cause).split('\n')[0]}`);
  complain(`confstack: ${lines.map(printable).join('\n')}\n`);
}

export function exitCodeOf(error: unknown): number {
  return error instanceof confstack.ConfigError && error.code === 'USAGE' ? 2 : 1;
}
