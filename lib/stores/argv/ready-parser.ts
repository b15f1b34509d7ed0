import type { Tree } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { checkShape, isObject, isTree, namesOf } from '../../tree/values';
import { usageError } from '../../errors';
import { FlagValues } from './values';
import { readWords } from './words';

/** The part of a yargs instance that is used. Only `argv` is needed. */
export interface Parser {
  argv: unknown;
  parsed?: { aliases?: Record<string, string[]> };
  usage?(text: string): unknown;
  showHelp?(level?: unknown): unknown;
  help?(...parameters: unknown[]): unknown;
}

/** The values that the caller's parser gives. Each is traced to its flag in `args`, where it can be found there. */
export function runParser(parser: Parser, args: readonly string[], usage: string | undefined): FlagValues {
  if (typeof usage === 'string') parser.usage?.(usage);
  const result = parser.argv;
  const values = new FlagValues();
  if (isObject(result) && typeof result.then === 'function')
    throw usageError('The parser given to argv() is asynchronous. Await its result, then pass { argv: result }.');
  values.tree = isObject(result) ? { ...result } : {};
  checkShape(values.tree, []);
  const typed = FlagValues.of(readWords(args));
  for (const [name, others] of Object.entries(parser.parsed?.aliases ?? {})) values.aliases.set(name, others);
  const trace = (node: Tree, prefix: string): void => {
    for (const key of namesOf(node)) {
      const [name, value] = [prefix + key, node[key]];
      if (isTree(value)) {
        trace(value, `${name}.`);
        continue;
      }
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
  };
  trace(values.tree, '');
  return values;
}
