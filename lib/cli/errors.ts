import type { Advice, AdviceTopic } from '../../types/advice';
import confstack from '../index';
import { complain, jsonText, printable } from './output';

/** Ends the command with exit code 2. */
export function wrongUsage(message: string): Error {
  return new confstack.ConfigError('USAGE', message);
}

/** Ends the command with exit code 1. */
export function failed(message: string, key?: string): Error {
  return new confstack.ConfigError('INVALID', message, { key });
}

export function didYouMean(suggestion: string | undefined): string {
  return suggestion === undefined ? '' : `. Did you mean ${suggestion}?`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The command's words for each topic of an error's `advice`. An empty one drops advice that no flag can follow. */
const COMMAND_WORDS: Required<Advice> = {
  format: 'pass --input-format',
  maxBytes: '',
  parseValues: '',
  separator: '',
  envMap: '--env-map NAME=KEY',
  blank: '--blank unset',
  required: '',
  under: 'Put KEY= before its type, or pass --input-format',
  secure: '--secret-file',
  // Before `identity`, whose name is the start of this one's.
  identityFile: '--identity',
  identity: '--identity',
  recipients: '--age',
  giveSecret: 'Pass --secret-file',
  leaveAsText: '',
  sopsDemanded: 'its name says',
  addSopsRule: 'run `confstack init --sops`',
  leaveOutBase: "to leave it out, name the environment's file with -f",
  noSecretsStore: 'but there is no secrets file. Name one with --secrets',
  notInSecretsStore: 'which is not in the secrets file (--with-user also tries your own store)',
};

function linesOf(error: unknown): string[] {
  let message = messageOf(error);
  for (const [topic, words] of Object.entries(COMMAND_WORDS)) {
    const libraryWords = error instanceof confstack.ConfigError && error.advice?.[topic as AdviceTopic];
    if (libraryWords) message = message.replaceAll(libraryWords, words);
  }
  return message.split('\n').filter((line) => line !== '');
}

export function oneLine(error: unknown): string {
  const [first = '', ...rest] = linesOf(error);
  if (rest.length === 0) return first;
  if (!(error as confstack.ConfigError).problems) return `${first} (--verbose says more)`;
  return `${first} ${rest.map((line) => line.trim().replace(/ {2,}/g, ' ')).join('; ')}`;
}

let isJson = false;

export function reportAsJson(wanted: boolean): void {
  isJson = wanted;
}

/** The first line of each error that led to this one. */
function causesOf(error: unknown): string[] {
  const cause = (error as Error | null | undefined)?.cause;
  return cause === undefined ? [] : [messageOf(cause).split('\n')[0] as string, ...causesOf(cause)];
}

function jsonOf(error: unknown, verbose: boolean): string {
  const { file, line, column, key, problems }: Partial<confstack.ConfigError> =
    error instanceof confstack.ConfigError ? error : {};
  const code = (error as NodeJS.ErrnoException | undefined)?.code ?? 'ERROR';
  const [message, causes] = [linesOf(error).join('\n'), verbose ? causesOf(error) : undefined];
  const text = jsonText({ error: { code, message, file, line, column, key, problems, causes } });
  // JSON leaves some control characters as they are.
  return text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function report(error: unknown, verbose = false): void {
  if (isJson) return complain(`${jsonOf(error, verbose)}\n`);
  const lines = verbose
    ? [...linesOf(error), ...causesOf(error).map((cause) => `  caused by: ${cause}`)]
    : [oneLine(error)];
  complain(`confstack: ${lines.map(printable).join('\n')}\n`);
}

/** Reports `error`, and sets the exit code that goes with it. */
export function fail(error: unknown, verbose?: boolean): void {
  report(error, verbose);
  process.exitCode = error instanceof confstack.ConfigError && error.code === 'USAGE' ? 2 : 1;
}
