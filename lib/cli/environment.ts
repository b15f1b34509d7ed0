// The stack's environment variables, from the flags and `.confstack.yaml` to the options of `env()`.
import type { EnvOptions } from '../../types/options';
import { wrongUsage } from './errors';
import type { Flags } from './flags';
import { pathOf } from './keys';

/** What a stack says of its variables, beside their prefix. */
export interface VariableSettings {
  map?: Record<string, string>;
  matchKeys?: boolean;
  blank?: string;
}

interface WithVariables {
  /** The prefix. */
  env?: string;
  variables?: VariableSettings;
}

export const BLANK_CHOICES = ['keep', 'unset'];

function mapIn(pairs: readonly string[]): Record<string, string> {
  const keys = new Map<string, string>();
  for (const pair of pairs) {
    const [, name, key] = /^([A-Za-z_]\w*)=(.+)$/s.exec(pair) ?? [];
    if (!name || !key) throw wrongUsage('--env-map takes NAME=KEY, as in DATABASE_URL=db:url');
    if ((keys.get(name) ?? key) !== key) throw wrongUsage(`--env-map gives ${name} two keys, and it can have one`);
    keys.set(name, key);
  }
  return Object.fromEntries(keys);
}

/** `spec` with the flags about variables laid over its own settings. */
export function withVariableFlags<Spec extends WithVariables>(spec: Spec, { envMap, matchKeys, blank }: Flags): Spec {
  if ((envMap ?? matchKeys ?? blank) === undefined) return spec;
  if (blank !== undefined && !BLANK_CHOICES.includes(blank)) throw wrongUsage('--blank takes keep or unset');
  if ((spec.env ?? spec.variables ?? envMap) === undefined)
    throw wrongUsage('--match-keys and --blank are for variables. Name them with --env or --env-map');
  const saved = spec.variables ?? {};
  const map = { ...saved.map, ...mapIn(envMap ?? []) };
  return { ...spec, variables: { map, matchKeys: matchKeys ?? saved.matchKeys, blank: blank ?? saved.blank } };
}

/** Undefined if the stack reads no variables. With no prefix, it reads only those that `map` or the schema names. */
export function envOptionsOf({ env, variables }: WithVariables): EnvOptions | undefined {
  if (env === undefined && variables === undefined) return undefined;
  const { map, matchKeys, blank } = variables ?? {};
  return {
    ...(env === undefined ? { match: /(?!)/ } : { prefix: env.replace(/(?<=[^_])$/, '_') }),
    separator: '__',
    camelCase: true,
    map: map && Object.fromEntries(Object.entries(map).map(([name, key]) => [name, pathOf(key)])),
    matchKeys,
    blank: blank as EnvOptions['blank'],
  };
}
