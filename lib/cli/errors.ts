import type { Advice, AdviceTopic } from '../../types/advice';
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

/** The command's words for each topic of an error's `advice`. An empty one drops advice that no flag can follow. */
const COMMAND_WORDS: Required<Advice> = {
  format: 'pass --input-format',
  maxBytes: '',
  parseValues: '',
  separator: '',
  secure: '--secret-file',
  // Before `identity`, whose name is the start of this one's.
  identityFile: '--identity',
  identity: '--identity',
  recipients: '--age',
  giveSecret: 'Pass --secret-file',
  leaveAsText: '',
  sopsDemanded: 'its name says',
  addSopsRule: 'run `confstack init --sops`',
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

export function report(error: unknown, verbose = false): void {
  const lines = verbose ? linesOf(error) : [oneLine(error)];
  let cause = verbose ? (error as Error | undefined)?.cause : undefined;
  for (; cause !== undefined; cause = (cause as Error | null)?.cause)
    lines.push(`  caused by: ${messageOf(cause).split('\n')[0]}`);
  complain(`confstack: ${lines.map(printable).join('\n')}\n`);
}
