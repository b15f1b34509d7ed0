// The options that a program declares, and the rules that they set for a command line.
import type { Tree, Untyped } from '../../../types/tree';
import { usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { namesSecret, REDACTED } from '../../tree/secret-names';
import { camelTwin, listOf } from './values';

type Kind = 'string' | 'number' | 'boolean' | 'array' | 'count';

/** What a caller writes for one option. The fields are those of yargs. */
interface Definition extends Partial<Record<Kind, boolean>> {
  type?: Kind;
  alias?: string | readonly string[];
  default?: unknown;
  defaultDescription?: string;
  describe?: string;
  description?: string;
  desc?: string;
  demandOption?: boolean | string;
  demand?: boolean | string;
  required?: boolean | string;
  require?: boolean | string;
  choices?: readonly unknown[];
  coerce?: (value: Untyped) => unknown;
  nargs?: number;
  requiresArg?: boolean;
  conflicts?: string | readonly string[];
  implies?: string | number | readonly (string | number)[];
  normalize?: boolean;
  config?: boolean;
  configParser?: (file: string) => object;
  skipValidation?: boolean;
  group?: string;
  hidden?: boolean;
  deprecated?: boolean | string;
  deprecate?: boolean | string;
}

/** What a program declared about its command line. */
export interface Program {
  options: Record<string, Definition>;
  usage: string | undefined;
  exitProcess: boolean;
}

/** A definition in which synonyms, such as `demand` and `required`, are reduced to one field. */
export interface Option extends Definition {
  name: string;
  /** The name and aliases, as help shows them. */
  declaredNames: string[];
  /** Those, and their dashed and camel-case twins. */
  spellings: string[];
}

const HELP: Definition = { boolean: true, describe: 'Show help' };

function toDashed(name: string): string {
  return name.replace(/(?<!^)\p{Lu}/gu, (letter) => `-${letter.toLowerCase()}`);
}

function settle(name: string, definition: Definition): Option {
  const { type, demandOption, demand, required, describe, description, desc } = definition;
  const declaredNames = [...new Set([name, ...listOf(definition.alias || undefined).map(String)])];
  const withCamelCase = [...declaredNames, ...declaredNames.map(camelTwin)];
  const option: Option = {
    ...definition,
    ...(type && { [type]: true }),
    name,
    declaredNames,
    spellings: [...new Set([...withCamelCase, ...withCamelCase.map(toDashed)])],
    demandOption: demandOption || demand || required || definition.require,
    describe: describe || description || desc,
    deprecated: definition.deprecated || definition.deprecate,
  };
  if (typeof definition.default === 'function') {
    option.default = (definition.default as () => unknown)();
    option.defaultDescription ??= `(${toDashed(definition.default.name) || 'generated-value'})`;
  }
  if (option.count && (option.array || option.nargs !== undefined || option.requiresArg))
    throw usageError(`The argv option ${name} is a count, so it cannot also take values`, { key: name });
  return option;
}

/** Two definitions that share a spelling are one option. The earlier one's name and fields stand. */
function combine(earlier: Option, later: Option): Option {
  const given = Object.entries(earlier).filter(([, value]) => value !== undefined);
  return {
    ...later,
    ...Object.fromEntries(given),
    declaredNames: [...new Set([...earlier.declaredNames, ...later.declaredNames])],
    spellings: [...new Set([...earlier.spellings, ...later.spellings])],
  };
}

/** The options of a program, `help` first. */
export class Options {
  readonly all: Option[];
  readonly #bySpelling = new Map<string, Option>();

  constructor(definitions: Record<string, Definition>) {
    const help = { ...HELP, ...definitions.help };
    if (help.description || help.desc) help.describe = definitions.help?.describe;
    const byName = new Map<string, Option>();
    for (const [name, definition] of new Map([['help', help], ...Object.entries({ ...definitions, help })])) {
      let option = settle(name, definition);
      const overlapping = new Set(option.spellings.flatMap((spelling) => this.#bySpelling.get(spelling) ?? []));
      for (const earlier of overlapping) option = combine(earlier, option);
      for (const earlier of overlapping) if (earlier.name !== option.name) byName.delete(earlier.name);
      byName.set(option.name, option);
      for (const spelling of option.spellings) this.#bySpelling.set(spelling, option);
    }
    this.all = [...byName.values()];
  }

  find(spelling: string): Option | undefined {
    return this.#bySpelling.get(spelling);
  }
}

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
