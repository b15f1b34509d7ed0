import { isDeepStrictEqual } from 'node:util';
import type { Variable, VariableOptions } from '../../types/tools';
import type { Path } from '../../types/tree';
import { formatOf, shellText, toVariables } from '../tools';
import { endLike, runChild } from './child';
import { failed, report, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { notSet, pathOf, valueAt } from './keys';
import { isTerminal, note, HIDDEN_VALUE, STDOUT, write } from './output';
import { keepOnlyReferred, warnOfUnresolved } from './secret-references';
import { pathIn } from './spelling';
import { noteIfEmpty, placeIn, withStack, type CommandStack } from './stack';
import { namesFile } from './usage';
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
  const names = new Map<string, string>();
  for (const pair of pairs) {
    const equals = pair.lastIndexOf('=');
    if (equals < 1) throw wrongUsage('--map takes KEY=NAME');
    const [key, name] = [pathOf(pair.slice(0, equals)).join(':'), pair.slice(equals + 1)];
    if ((names.get(key) ?? name) !== name) throw wrongUsage(`--map gives ${key} two names, and it can have one`);
    names.set(key, name);
  }
  return Object.fromEntries(names);
}

/** The keys and subtrees to export. Flags that choose any take the place of the saved choice and of its renames. */
function selectionOf(flags: Flags, { provider, spec }: CommandStack): VariableOptions {
  const saved = spec.export ?? {};
  const given = { prefix: flags.prefix && [flags.prefix].flat(), keys: flags.key };
  const isSaved = !(given.prefix || given.keys) || isDeepStrictEqual(given, { prefix: saved.prefix, keys: saved.keys });
  const { prefix, keys } = isSaved ? saved : given;
  const only = flags.only ?? saved.only;
  const tree: unknown = (prefix ?? keys) && provider.redacted();
  const pathFor = (key: string): Path => {
    const path = pathIn(tree, key);
    // Reading throws for a broken reference, and the schema of `only` may have defaults.
    if (valueAt(tree, path) === undefined && only === undefined && provider.get(path) === undefined)
      throw notSet(key, tree, placeIn(spec));
    return path;
  };
  return {
    prefixes: (prefix as string[] | undefined)?.map((key) => (key === '' ? [] : pathFor(key))),
    keys: keys?.map(pathFor),
    only,
    map: { ...(isSaved && saved.map), ...renames(flags.map) },
  };
}

function variablesFor(flags: Flags): Promise<Variable[]> {
  return withStack(flags, 'read', (stack) => {
    const { provider, spec } = stack;
    if (flags.referred ?? spec.export?.referred) {
      if ('secrets' in provider.stores) keepOnlyReferred(provider);
      else if (!flags.withUser) throw wrongUsage('--referred needs a secrets file. Name one with --secrets');
    }
    const selection = selectionOf(flags, stack);
    if (spec.schema !== undefined && selection.only === undefined) provider.validate();
    const variables = toVariables(provider, { ...selection, allow: flags.allow });
    if (spec.interpolate === undefined && !flags.withUser && !('secrets' in provider.stores))
      warnOfUnresolved(provider, variables);
    if (variables.length === 0) noteIfEmpty(spec, provider.redacted());
    return variables;
  });
}

export const exportVariables: Action = async (keys, flags) => {
  if (flags.json && (flags.shell ?? 'json') !== 'json') throw wrongUsage('Give either --json or --shell');
  const variables = await variablesFor(keys.length > 0 ? { ...flags, key: [...keys, ...(flags.key ?? [])] } : flags);
  const hides = !flags.show && isTerminal(STDOUT) && variables.some(({ isSecret }) => isSecret);
  const shown = variables.map((variable) =>
    hides && variable.isSecret ? { ...variable, value: HIDDEN_VALUE } : variable,
  );
  write(shellText(shown, flags.json ? 'json' : flags.shell));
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
    const cause = START_FAILURES.get(code) ?? (code === 'INVALID' ? message : code);
    const advice = namesFile(program) && formatOf(program) ? `. To read that file, pass -f ${program}` : '';
    report(failed(`Cannot run ${program}: ${cause}${advice}`));
    process.exitCode = code === 'ENOENT' ? 127 : 126;
  }
};
