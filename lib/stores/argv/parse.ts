import type { Path } from '../../../types/tree';
import { parseDeclared, type Program } from './declared';
import { type EntryOptions, type FlagEntry, toEntries } from './entries';
import { runParser, type Parser } from './ready-parser';
import { FlagValues } from './values';
import { readWords } from './words';

export { helpText, printHelp } from './help';
export { isIncidental } from './incidental';

/** What a command line is parsed by: the caller's own parser, option definitions, or the general rules alone. */
export type Grammar = 'parser' | 'definitions' | 'none';

export interface CommandLine {
  args: string[];
  script: string;
  grammar: Grammar;
}

function valuesOf({ args, script, grammar }: CommandLine, program: Program): FlagValues {
  if (grammar === 'parser') {
    return runParser(program.options as unknown as Parser, args, program.usage);
  }
  const values = grammar === 'definitions' ? parseDeclared(args, program, script) : FlagValues.of(readWords(args));
  values.tree.$0 = script;
  values.sources.delete('$0');
  return values;
}

export function parseLine(
  line: CommandLine,
  program: Program & EntryOptions,
  split: (key: string) => Path,
): FlagEntry[] {
  return toEntries(valuesOf(line, program), program, split);
}
