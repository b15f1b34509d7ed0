import type { NameOptions } from '../../../types/options';
import type { Path } from '../../../types/tree';
import { isEqual } from '../../tree/equal';
import { splitName, stripName } from '../../tree/names';

/** The store's name options, and which names its format can hold. */
export interface NamingRules extends NameOptions {
  parseValues?: boolean;
  isName(name: string): boolean;
}

const USUAL_SEPARATORS = ['__', '_', '.', '-'];

/** The key that a variable gives, or undefined when it lacks the prefix. */
export function pathOfName(name: string, options: NameOptions): Path | undefined {
  const stripped = stripName(name, options);
  return stripped === undefined ? undefined : splitName(stripped, options);
}

/** The texts that could join the parts of a name. A pattern is tried on the file's own names first. */
function jointsFor({ separator, prefix = '' }: NameOptions, names: readonly string[]): string[] {
  if (!(separator instanceof RegExp)) return [separator || ':'];
  const used = names.map((name) => name.slice(prefix.length).match(separator)?.[0]).find(Boolean);
  return used ? [used, ...USUAL_SEPARATORS] : USUAL_SEPARATORS;
}

/**
 * Names new variables as the writer of `names` would. The result is undefined for a key that no name would give.
 * Where case is ignored, names are in capitals unless none of the file's are.
 */
export function namerFor(options: NamingRules, names: readonly string[]): (path: Path) => string | undefined {
  const { prefix = '', camelCase, lowerCase } = options;
  const prefersLower = names.length > 0 && !names.some((name) => /[A-Z]/.test(name.slice(prefix.length)));
  const inCase = (text: string): string => (prefersLower ? text.toLowerCase() : text.toUpperCase());
  const inWords = (part: string): string => inCase(camelCase ? part.replace(/(?<=.)\p{Lu}/gu, '_$&') : part);
  const lead = lowerCase ? (names[0]?.slice(0, prefix.length) ?? inCase(prefix)) : prefix;
  const joints = jointsFor(options, names);
  return (path) =>
    [path.map(inWords), path]
      .flatMap((parts) => joints.map((joint) => lead + parts.join(joint)))
      .find((name) => options.isName(name) && isEqual(pathOfName(name, options), path));
}
