import type { Untyped } from '../../../types/tree';
import { usageError } from '../../errors';
import { camelTwin, listOf } from './values';

type Kind = 'string' | 'number' | 'boolean' | 'array' | 'count';

/** What a caller writes for one option. The fields are those of yargs. */
export interface Definition extends Partial<Record<Kind, boolean>> {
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

/** A definition with its synonyms settled. */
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
