import { statSync } from 'node:fs';
import confstack from '../index';
import { isTerminal, STDOUT, valueText, write } from './output';

function parse(args: readonly string[]): { key: string; file: string } | undefined {
  const flag = args.findIndex((arg) => arg === '-f' || arg === '--file');
  if (args.length !== 4 || flag === -1 || flag === 3) return undefined;
  const [command, key = ''] = args.toSpliced(flag, 2);
  const file = args[flag + 1] as string;
  return command === 'get' && /^[^-]/.test(key) && /^[^-]/.test(file) ? { key, file } : undefined;
}

function answer(key: string, file: string): string | undefined {
  try {
    // A pipe could not be read a second time.
    if (!statSync(file).isFile()) return undefined;
    const provider = new confstack.Provider().file(file);
    const value: unknown = provider.get(key);
    return value === undefined || (isTerminal(STDOUT) && provider.isSecret(key)) ? undefined : valueText(value);
  } catch {
    return undefined;
  }
}

/**
 * Answers `get KEY -f FILE` without loading the parser, since scripts call that in loops. Whatever is not a plain
 * success gives false and prints nothing, and is left to the whole program.
 */
export function quickGet(args: readonly string[]): boolean {
  const line = parse(args);
  const text = line && answer(line.key, line.file);
  if (text !== undefined) write(text);
  return text !== undefined;
}
