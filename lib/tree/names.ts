import type { NameOptions, Transform } from '../../types/options';
import type { Path } from '../../types/tree';
import { splitOnEach } from './separators';
import { usageError } from '../errors';
import { pathId } from './path';
import { isObject } from './values';

/** `name` without the prefix and in the case asked for, or undefined when it lacks the prefix. */
export function stripName(name: string, { prefix = '', lowerCase }: NameOptions): string | undefined {
  const cased = lowerCase ? name.toLowerCase() : name;
  const start = lowerCase ? prefix.toLowerCase() : prefix;
  return cased.startsWith(start) && cased !== start ? cased.slice(start.length) : undefined;
}

export const isSameButForCase = (one: string, other: string): boolean => one.toUpperCase() === other.toUpperCase();

/** `name` in the letter case of `prefix` and of its entry in `listed`, which may leave out the prefix. */
export function respellName(name: string, prefix: string, listed: readonly string[]): string {
  const spellings = listed.flatMap((item) => [item, prefix + item]).filter((item) => isSameButForCase(item, name));
  const spelled = spellings.includes(name) ? name : (spellings[0] ?? name);
  return isSameButForCase(spelled.slice(0, prefix.length), prefix) ? prefix + spelled.slice(prefix.length) : spelled;
}

function toCamelCase(part: string): string {
  const words = /[a-z]/.test(part) && !part.includes('_') ? part : part.toLowerCase();
  return words.replace(/(?<=[^_])_+([^_])/g, (_, letter: string) => letter.toUpperCase());
}

/** Splits a variable's or flag's name into a path. A colon always nests. */
export function splitName(name: string, { separator, camelCase }: NameOptions): Path {
  const path = separator ? splitOnEach(name, [separator, ':']) : name.split(':');
  return camelCase ? path.map(toCamelCase) : path;
}

/** `variables` in the order to apply them: one that lies inside the JSON of another comes after that. */
export function innerLast<Variable extends { path: Path; value: unknown }>(variables: Variable[]): Variable[] {
  if (!variables.some(({ value }) => isObject(value))) return variables;
  const values = new Map(variables.map(({ path, value }) => [pathId(path), value]));
  const rank = ({ path }: Variable): number =>
    path.some((_, length) => isObject(values.get(pathId(path.slice(0, length))))) ? path.length : 0;
  return variables.toSorted((a, b) => rank(a) - rank(b));
}

/** The pair that `transform` makes of a pair, or undefined when it drops it. */
export function transformEntry(
  transform: Transform,
  key: string,
  value: unknown,
): { key: string; value: unknown } | undefined {
  const result = transform({ key, value }) as { key?: string; value: unknown } | undefined;
  if (!result) return undefined;
  if (result.key) return { key: `${result.key}`, value: result.value };
  // nconf prints the result here, but that may hold a secret.
  const error = usageError(`Transform function passed to store returned an invalid format: no key for ${key}`);
  throw Object.assign(error, { name: 'RuntimeError' });
}
