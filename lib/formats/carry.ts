import type { MovedValue } from '../../types/format';
import { ConfigError } from '../errors';
import { isEqual } from '../tree/equal';

/** The first of the texts that `attempts` give which holds the values of `after`. Failing all, `after` itself. */
export function firstFaithful(
  { after }: MovedValue,
  parse: (text: string) => unknown,
  attempts: readonly (() => string | undefined)[],
): string {
  const wanted = parse(after);
  for (const attempt of attempts) {
    try {
      const text = attempt();
      if (text !== undefined && isEqual(parse(text), wanted)) return text;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
  }
  return after;
}
