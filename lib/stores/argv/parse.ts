import type { Problem } from '../../../types/resolve';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { checkShape, isObject, isTree, namesOf } from '../../tree/values';
import { DeclaredValues } from './declared-values';
import { firstFailure, Options, type Definition } from './definitions';
import { toEntries, type EntryOptions, type FlagEntry } from './entries';
import { helpText } from './help';
import { FlagValues, readWords } from './values';

/** The part of a yargs instance that is used. Only `argv` is needed. */
export interface Parser {
  argv: unknown;
  parsed?: { aliases?: Record<string, string[]> };
  usage?(text: string): unknown;
  showHelp?(level?: unknown): unknown;
  help?(...parameters: unknown[]): unknown;
}

/** The values that the caller's parser gives. Each is traced to its flag in `args`, where it can be found there. */
function runParser(parser: Parser, args: readonly string[], usage: string | undefined): FlagValues {
  if (typeof usage === 'string') parser.usage?.(usage);
  const result = parser.argv;
  const values = new FlagValues();
  if (isObject(result) && typeof result.then === 'function')
    throw usageError('The parser given to argv() is asynchronous. Await its result, then pass { argv: result }.');
  values.tree = isObject(result) ? { ...result } : {};
  checkShape(values.tree, []);
  const typed = FlagValues.of(readWords(args));
  for (const [name, others] of Object.entries(parser.parsed?.aliases ?? {})) values.aliases.set(name, others);
  const trace = (node: Tree, prefix: string): void => {
    for (const key of namesOf(node)) {
      const [name, value] = [prefix + key, node[key]];
      if (isTree(value)) {
        trace(value, `${name}.`);
        continue;
      }
      const spellings = [...values.spellingsOf(name)];
      const found = spellings.find((spelling) => typed.sources.has(spelling));
      const source = found === undefined ? undefined : typed.sources.get(found);
      const isAsTyped = found !== undefined && isEqual(value, readAt(typed.tree, found.split('.')));
      values.sources.set(name, {
        spelling: source?.spelling ?? (spellings.sort()[0] as string),
        typed: source?.typed,
        texts: (isAsTyped && source?.texts) || [],
      });
    }
  };
  trace(values.tree, '');
  return values;
}

/** What a program declared about its command line. */
interface Program {
  options: Record<string, Definition>;
  usage: string | undefined;
  exitProcess: boolean;
}

/** Parses and validates `args`. A request for help or a failure ends the process, or throws if that is not wanted. */
function parseDeclared(args: readonly string[], program: Program, script: string): FlagValues {
  const options = new Options(program.options);
  const values = new DeclaredValues(options, args);
  const help = (): string => helpText(program, script, options);
  const last = args.includes('--') ? undefined : (values.tree._ as unknown[]).at(-1);
  if (values.tree.help || (typeof last === 'string' && last.length > 1 && options.find(last)?.name === 'help')) {
    if (!program.exitProcess) throw new ConfigError('USAGE', help(), { key: 'help' });
    console.log(help());
    process.exit(0);
  }
  if (options.all.some(({ name, skipValidation }) => skipValidation && readAt(values.tree, name.split('.')) === true))
    return values;
  const failure = values.failure ?? firstFailure(options, values.tree);
  if (failure) {
    const { message, names } = failure;
    const problems = names.map((name): Problem => ({ key: name.replaceAll('.', ':'), message }));
    if (!program.exitProcess) throw new ConfigError('INVALID', message, { key: problems[0]?.key, problems });
    console.error(`${help()}\n\n${message}`);
    process.exit(1);
  }
  return values;
}

export { helpText, printHelp } from './help';
export { isIncidental } from './entries';

/** What a command line is parsed by: the caller's own parser, option definitions, or the general rules alone. */
export type Grammar = 'parser' | 'definitions' | 'none';

interface CommandLine {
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
