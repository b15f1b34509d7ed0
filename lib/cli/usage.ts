// Says what is wrong with a command line, and what to type instead.
import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { wrongUsage } from './errors';

export function namesFile(text: string): boolean {
  try {
    return statSync(text).isFile();
  } catch {
    return false;
  }
}

/** Whether `--json` is among the flags of a line that may not parse. */
export function asksForJson(args: readonly string[]): boolean {
  return args.slice(0, args.includes('--') ? args.indexOf('--') : undefined).includes('--json');
}

/** The parser's complaint about a line of `command`, with advice where it has none. */
export function usageErrorFrom(message: string, command: Command): Error {
  const line = message
    .trim()
    .replace(/^error: /, '')
    .replace(/\n\((.*)\)$/, '. $1');
  // What looks like a flag here may be a secret that starts with a dash.
  if (command.name() === 'set' && line.startsWith('unknown option'))
    return wrongUsage(line.replace(/ '.*'/s, '. Put -- before a value that starts with a dash'));
  if (line.startsWith('too many arguments') && command.options.some(({ long }) => long === '--against'))
    return wrongUsage(`${line} Name the other side with --against`);
  if (line.startsWith('too many arguments') && command.options.some(({ long }) => long === '--file')) {
    const file = command.args.findLast(namesFile);
    if (file !== undefined) return wrongUsage(`${line} For a file, pass -f ${file}`);
  }
  const takesFile = command.registeredArguments.some((argument) => argument.name().startsWith('file'));
  if (takesFile && /^unknown option '(?:-f|--file)'/.test(line))
    return wrongUsage(`${command.name()} takes its file as an argument, with no -f`);
  return wrongUsage(line);
}
