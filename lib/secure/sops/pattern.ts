// Patterns come from files, and RegExp can backtrack for ever. This follows every possible match at once, as Go does.
import { ConfigError } from '../../errors';
import { readPattern, type Pattern } from './pattern-syntax';

const LONGEST_PATTERN = 4096;
const MOST_STATES = 20_000;
/** Matching may take this many steps, and this many more for each character that it is given. */
const STEPS = { free: 5_000_000, perCharacter: 200 };

interface State {
  test?: RegExp;
  takesCharacter?: boolean;
  next: State[];
  /** The round of matching that last reached it. */
  seen: number;
}

export type Matcher = (text: string) => boolean;

function tooCostly(): ConfigError {
  return new ConfigError('LIMIT', 'a pattern is too long or too costly to match');
}

function statesFor(whole: Pattern, accept: State): State {
  let count = 0;
  const state = (next: State[], rest?: Partial<State>): State => ({ next, seen: 0, ...rest });
  const build = (pattern: Pattern, next: State): State => {
    if (++count > MOST_STATES) throw tooCostly();
    switch (pattern.kind) {
      case 'sequence':
        return pattern.parts.reduceRight((after, part) => build(part, after), next);
      case 'choice':
        return state(pattern.parts.map((part) => build(part, next)));
      case 'repeat': {
        const { part, least, most } = pattern;
        let first = state([next]);
        if (most === Infinity) first.next.push(build(part, first));
        else for (let extra = least; extra < most; extra++) first = state([build(part, first), next]);
        for (let needed = 0; needed < least; needed++) first = build(part, first);
        return first;
      }
      default:
        return state([next], { test: pattern.test, takesCharacter: pattern.kind === 'character' });
    }
  };
  return build(whole, accept);
}

/** An unanchored test for a pattern in Go's syntax. Undefined when Go would not compile it. */
export function compilePattern(source: string): Matcher | undefined {
  if (source.length > LONGEST_PATTERN) throw tooCostly();
  const pattern = readPattern(source);
  if (!pattern) return undefined;
  const accept: State = { next: [], seen: 0 };
  const first = statesFor(pattern, accept);
  let [round, steps] = [0, STEPS.free];

  return (text) => {
    steps += (text.length + 1) * STEPS.perCharacter;
    let waiting: State[] = [];
    for (let at = 0; at <= text.length; at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
      const open = [first, ...waiting];
      waiting = [];
      round++;
      for (let state = open.pop(); state; state = open.pop()) {
        if (state === accept) return true;
        if (state.seen === round) continue;
        if (--steps < 0) throw tooCostly();
        state.seen = round;
        if (state.test) state.test.lastIndex = at;
        if (!state.test || state.test.test(text)) (state.takesCharacter ? waiting : open).push(...state.next);
      }
    }
    return false;
  };
}
