#!/usr/bin/env node
import { statSync } from 'node:fs';
import confstack from '../index';
import { isTerminal, STDOUT, valueText, write } from './output';

/**
 * Answers `get KEY -f FILE` without loading the parser, since scripts call that in loops. Whatever is not a plain
 * success gives false, and is left to the whole program.
 */
function quickGet(args: readonly string[]): boolean {
  const flag = args.findIndex((arg) => arg === '-f' || arg === '--file');
  if (args.length !== 4 || flag === -1 || flag === 3) return false;
  const [command, key = ''] = args.toSpliced(flag, 2);
  const file = args[flag + 1] as string;
  if (command !== 'get' || !/^[^-]/.test(key) || !/^[^-]/.test(file)) return false;
  try {
    // A pipe could not be read a second time.
    if (!statSync(file).isFile()) return false;
    const provider = new confstack.Provider().file(file);
    const value: unknown = provider.get(key);
    if (value === undefined || (isTerminal(STDOUT) && provider.isSecret(key))) return false;
    write(valueText(value));
    return true;
  } catch {
    return false;
  }
}

const args = process.argv.slice(2);
if (!quickGet(args)) void (require('./program') as typeof import('./program')).runProgram(args);
