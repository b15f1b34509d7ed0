import type { Tree } from '../../../types/tree';
import { namesSecret, REDACTED } from '../../tree/secret-names';
import { readAt } from '../../tree/access';
import type { Option, Options } from './definitions';
import { listOf } from './values';

/** Why a command line is refused, in the words that yargs uses, and the options concerned. */
export interface FlagFailure {
  message: string;
  names: string[];
}

type Check = (options: readonly Option[], valueOf: (name: string) => unknown) => FlagFailure | undefined;

export function holdsSecret({ spellings }: Option): boolean {
  return spellings.some((spelling) => namesSecret(spelling.split(/[.:]/)));
}

export function quoteEach(values: readonly unknown[]): string {
  return values.map((value) => (typeof value === 'bigint' ? `${value}` : JSON.stringify(value))).join(', ');
}

const missingOptions: Check = (options, valueOf) => {
  const missing = options.filter(({ name, demandOption }) => demandOption && valueOf(name) === undefined);
  if (missing.length === 0) return undefined;
  const names = missing.map(({ name }) => name);
  const notes = new Set(missing.map(({ demandOption }) => demandOption).filter((note) => typeof note === 'string'));
  const lead = `Missing required argument${names.length > 1 ? 's' : ''}: ${names.join(', ')}`;
  return { message: [lead, ...notes].join('\n'), names };
};

const wrongChoices: Check = (options, valueOf) => {
  const failure: FlagFailure = { message: 'Invalid values:', names: [] };
  for (const option of options) {
    if (!option.choices) continue;
    const { name } = option;
    const choices = listOf(option.choices);
    const wrong = listOf(valueOf(name)).filter((value) => value !== undefined && !choices.includes(value));
    if (wrong.length === 0) continue;
    const given = holdsSecret(option) ? REDACTED : quoteEach(wrong);
    failure.message += `\n  Argument: ${name}, Given: ${given}, Choices: ${quoteEach(choices)}`;
    failure.names.push(name);
  }
  return failure.names.length > 0 ? failure : undefined;
};

const brokenImplications: Check = (options, valueOf) => {
  // A number stands for that many positionals, and `--no-x` for the absence of x.
  const holds = (term: string): boolean => {
    if (!Number.isNaN(Number(term))) return listOf(valueOf('_')).length >= Number(term);
    return term.startsWith('--no-') ? !valueOf(term.slice(5)) : Boolean(valueOf(term));
  };
  const broken = options.flatMap(({ name, implies }) =>
    listOf(implies).flatMap((term) => (valueOf(name) && !holds(`${term}`) ? { name, term } : [])),
  );
  if (broken.length === 0) return undefined;
  const message = `Implications failed:\n${broken.map(({ name, term }) => ` ${name} -> ${term}`).join('')}`;
  return { message, names: [...new Set(broken.map(({ name }) => name))] };
};

const conflictingOptions: Check = (options, valueOf) => {
  for (const { name, conflicts } of options) {
    const other = listOf(conflicts || undefined).find((rival) => valueOf(rival) !== undefined);
    if (other !== undefined && valueOf(name) !== undefined)
      return { message: `Arguments ${name} and ${other} are mutually exclusive`, names: [name, other] };
  }
  return undefined;
};

/** The first kind of rule that `tree` breaks. Wrong choices and conflicts are named in the order they were typed. */
export function firstFailure({ all }: Options, tree: Tree): FlagFailure | undefined {
  const valueOf = (name: string): unknown => readAt(tree, name.split('.'));
  const places = new Map(Object.keys(tree).map((name, place) => [name, place]));
  const asTyped = all.toSorted((a, b) => (places.get(a.name) ?? places.size) - (places.get(b.name) ?? places.size));
  return (
    missingOptions(all, valueOf) ??
    wrongChoices(asTyped, valueOf) ??
    brokenImplications(all, valueOf) ??
    conflictingOptions(asTyped, valueOf)
  );
}
