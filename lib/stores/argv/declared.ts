import type { Problem } from '../../../types/resolve';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { DeclaredValues } from './declared-values';
import { type Definition, Options } from './definitions';
import { helpText } from './help';
import { firstFailure } from './validate';
import type { FlagValues } from './values';

/** What a program declared about its command line. */
export interface Program {
  options: Record<string, Definition>;
  usage: string | undefined;
  exitProcess: boolean;
}

/** Parses and validates `args`. A request for help or a failure ends the process, or throws if that is not wanted. */
export function parseDeclared(args: readonly string[], program: Program, script: string): FlagValues {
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
