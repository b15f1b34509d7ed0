import { spawnSync } from 'node:child_process';
import { codeOf, usageError } from '../../errors';

/** Long enough for someone to answer a password manager's prompt. */
export const PROGRAM_TIMEOUT_MS = 120_000;

/** Splits a command line by the shell's quoting rules. Nothing is expanded. */
function splitWords(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece, single, double, escaped] of command.matchAll(/'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|./gs)) {
    if (piece === '"' || piece === "'") throw usageError('the command has a quote that is not closed');
    if (piece.trim()) word = (word ?? '') + (single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? piece);
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** The output of a command that prints keys, run without a shell. Errors quote neither it nor its output. */
export function runKeyCommand(command: string, recipient: string | undefined): string {
  const [program, ...args] = splitWords(command);
  if (!program) throw usageError('the command is empty');
  const isPrintable = recipient !== undefined && /^[ -~]{1,8192}$/.test(recipient);
  const { error, status, stdout } = spawnSync(program, args, {
    env: { ...process.env, ...(isPrintable && { SOPS_AGE_RECIPIENT: recipient }) },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'utf8',
    timeout: PROGRAM_TIMEOUT_MS,
  });
  if (error) throw usageError(`the command could not be run (${codeOf(error)})`);
  if (status !== 0) throw usageError(`the command failed with status ${status}`);
  return stdout;
}
