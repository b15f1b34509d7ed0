import type { Path } from '../../../types/tree';
import type { Argv } from '../argv';
import type * as Declared from './declared';
import { type FlagEntry, toEntries } from './entries';
import type * as ReadyParser from './ready-parser';
import { FlagValues } from './values';
import { readWords } from './words';

/** What a command line is parsed by: the caller's own parser, option definitions, or the general rules alone. */
export type Grammar = 'parser' | 'definitions' | 'none';

export interface CommandLine {
  args: string[];
  script: string;
  grammar: Grammar;
}

function valuesOf({ args, script, grammar }: CommandLine, store: Argv): FlagValues {
  if (grammar === 'parser') {
    const { runParser } = require('./ready-parser') as typeof ReadyParser;
    return runParser(store.options as ReadyParser.Parser, args, store.usage);
  }
  const values =
    grammar === 'definitions'
      ? (require('./declared') as typeof Declared).parseDeclared(args, store, script)
      : FlagValues.of(readWords(args));
  values.tree.$0 = script;
  values.sources.delete('$0');
  return values;
}

export function parseLine(line: CommandLine, store: Argv, split: (key: string) => Path): FlagEntry[] {
  return toEntries(valuesOf(line, store), store, split);
}
