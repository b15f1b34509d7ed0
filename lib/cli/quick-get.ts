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

/**
 * Answers `get KEY -f FILE` without loading the parser, since scripts call that in loops. Whatever is not a plain
 * success gives false, and is left to the whole program.
 */
export function quickGet(args: readonly string[]): boolean {
  const line = parse(args);
  try {
    // A pipe could not be read a second time.
    if (!line || !statSync(line.file).isFile()) return false;
    const provider = new confstack.Provider().file(line.file);
    const value: unknown = provider.get(line.key);
    if (value === undefined || (isTerminal(STDOUT) && provider.isSecret(line.key))) return false;
    write(valueText(value));
    return true;
  } catch {
    return false;
  }
}
