// Turns a command line into the entries of the argv store, by the rules of yargs.
import type { Transform } from '../../../types/options';
import type { Problem } from '../../../types/resolve';
import type { Path } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { transformEntry } from '../../tree/names';
import { parseValue } from '../../tree/numbers';
import { checkShape, clone, isObject, isTree, namesOf } from '../../tree/values';
import type { TypedEntry } from '../text-store';
import { DeclaredValues } from './declared-values';
import { firstFailure, Options, type Program } from './definitions';
import { helpText } from './help';
import type { FlagEntry } from './plain';
import { dottedLeaves, FlagValues, readWords, type FlagSource } from './values';

export { helpText, printHelp } from './help';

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
  for (const [name, value] of dottedLeaves(values.tree)) {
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
  return values;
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

/** What a command line is parsed by: the caller's own parser, option definitions, or the general rules alone. */
export type Grammar = 'parser' | 'definitions' | 'none';

interface CommandLine {
  args: string[];
  script: string;
  grammar: Grammar;
}

function valuesOf({ args, script, grammar }: CommandLine, program: Program): FlagValues {
  if (grammar === 'parser') return runParser(program.options as unknown as Parser, args, program.usage);
  const values = grammar === 'definitions' ? parseDeclared(args, program, script) : FlagValues.of(readWords(args));
  values.tree.$0 = script;
  values.sources.delete('$0');
  return values;
}

interface StoreSettings extends Program {
  transform: Transform | false;
  parseValues: boolean;
}

/** A list has texts only when each of its items was typed. */
function textOf({ texts }: FlagSource, value: unknown): TypedEntry['text'] {
  if (!Array.isArray(value)) return texts.at(-1);
  return texts.length === value.length && !texts.includes(undefined) ? (texts as string[]) : undefined;
}

/** One entry for each value, after `transform`, `parseValues` and `split` have seen each top-level name. */
export function parseLine(line: CommandLine, store: StoreSettings, split: (key: string) => Path): FlagEntry[] {
  const { tree, sources } = valuesOf(line, store);
  const { transform, parseValues } = store;
  const entries: FlagEntry[] = [];
  const pathsByFlag = new Map<string, Path[]>();
  for (const key of namesOf(tree)) {
    const pair = transform ? transformEntry(transform, key, clone(tree[key])) : { key, value: tree[key] };
    if (pair?.value === undefined) continue;
    const isFlag = key !== '_' && key !== '$0';
    const top = isFlag || pair.key !== key ? split(pair.key) : [key];
    const visit = (under: Path, value: unknown): void => {
      const name = [key, ...under].join('.');
      const source = sources.get(name);
      const children = !source && isTree(value) ? namesOf(value) : [];
      for (const child of children) visit([...under, child], readAt(value, [child]));
      if (children.length > 0) return;
      const path = [...top, ...under];
      const spelling = source?.spelling ?? name;
      const spellings = pathsByFlag.get(spelling) ?? [];
      pathsByFlag.set(spelling, spellings);
      if (isFlag) spellings[spelling === name ? 'unshift' : 'push'](path);
      const isAsTyped = source && (!transform || isEqual(value, readAt(tree[key], under)));
      entries.push({
        path,
        // nconf parses twice, and only at the top level.
        value: parseValues && isFlag && under.length === 0 ? parseValue(parseValue(value)) : value,
        name: source?.typed,
        text: isAsTyped ? textOf(source, value) : undefined,
        spellings,
      });
    };
    checkShape(pair.value, top);
    visit([], pair.value);
  }
  return entries;
}
