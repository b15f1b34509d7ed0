import type { Variable } from '../../types/tools';
import { shellText, toVariables } from '../tools';
import { endLike, runChild } from './child';
import { failed, report, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { isTerminal, note, HIDDEN_VALUE, STDOUT, write } from './output';
import { withStack } from './stack';
import { givenEnvironment } from './user';

const START_FAILURES = new Map([
  ['ENOENT', 'there is no such command'],
  ['EACCES', 'it is not executable, or is in a folder that you may not enter'],
  ['EPERM', 'you may not run it'],
  // Windows gives one of these for a file that is no program, depending on the version of Node.
  ['EFTYPE', 'it is not executable'],
  ['UNKNOWN', 'it is not executable, or the system would not start it'],
  ['E2BIG', 'the variables are larger than the system allows'],
]);

function renames(pairs: readonly string[] = []): Record<string, string> {
  const entries = pairs.map((pair) => {
    const equals = pair.lastIndexOf('=');
    if (equals < 1) throw wrongUsage('--map takes KEY=NAME');
    return [pair.slice(0, equals), pair.slice(equals + 1)] as const;
  });
  return Object.fromEntries(entries);
}

function variablesFor(flags: Flags): Promise<Variable[]> {
  const map = renames(flags.map);
  return withStack(flags, 'read', ({ provider, spec }) => {
    const saved = spec.export ?? {};
    const [prefix, only] = [flags.prefix ?? saved.prefix, flags.only ?? saved.only];
    if (spec.schema !== undefined && only === undefined) provider.validate();
    // The file's renames belong to the file's selection of keys.
    const savedMap = prefix === saved.prefix ? saved.map : undefined;
    return toVariables(provider, {
      prefix: prefix || undefined,
      only,
      map: { ...savedMap, ...map },
      allow: flags.allow,
    });
  });
}

export const exportVariables: Action = async (_, flags) => {
  const variables = await variablesFor(flags);
  const hides = !flags.show && isTerminal(STDOUT) && variables.some(({ isSecret }) => isSecret);
  const shown = variables.map((variable) =>
    hides && variable.isSecret ? { ...variable, value: HIDDEN_VALUE } : variable,
  );
  write(shellText(shown, flags.shell));
  if (hides) note('Secrets are redacted on a terminal. --show prints them.');
};

export const run: Action = async ([program = '', ...args], flags) => {
  if (program === '') throw wrongUsage('Name a command to run');
  const variables = await variablesFor(flags);
  const env = { ...givenEnvironment, ...Object.fromEntries(variables.map(({ name, value }) => [name, value])) };
  try {
    endLike(await runChild(program, args, { env }));
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    report(failed(`Cannot run ${program}: ${START_FAILURES.get(code) ?? (code === 'INVALID' ? message : code)}`));
    process.exitCode = code === 'ENOENT' ? 127 : 126;
  }
};
