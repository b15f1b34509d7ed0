// Patterns come from files, and RegExp can backtrack for ever. This follows every possible match at once, as Go does.
import { ConfigError } from '../../errors';

/** Parts that take one character or none are left to RegExp, where they cannot backtrack. */
type Pattern =
  | { kind: 'character' | 'assertion'; test: RegExp }
  | { kind: 'sequence' | 'choice'; parts: Pattern[] }
  | { kind: 'repeat'; part: Pattern; least: number; most: number };

const MOST_REPEATS = 1000;
const DEEPEST_GROUP = 100;
const NAMED_CLASSES = new Map(
  Object.entries({
    alnum: '0-9A-Za-z',
    alpha: 'A-Za-z',
    ascii: '\\0-\\x7f',
    blank: '\\t ',
    cntrl: '\\0-\\x1f\\x7f',
    digit: '0-9',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-\\/:-@\\[-`\\{-~',
    space: '\\t-\\r ',
    upper: 'A-Z',
    word: '\\w',
    xdigit: '0-9A-Fa-f',
  }),
);
const CONTROLS = new Map(Object.entries({ a: '\x07', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }));
const ANCHORS = new Map(Object.entries({ '\\A': '^', '\\z': '$', '\\b': '\\b', '\\B': '\\B' }));

const codePoint = (code: number): string => `\\u{${code.toString(16)}}`;
const literal = (character: string): string => codePoint(character.codePointAt(0) as number);

/** Reads Go's regular expressions. Throws a SyntaxError where Go would refuse the pattern. */
class PatternReader {
  #rest: string;
  #flags = new Set<string>();

  constructor(source: string) {
    // Quoting is undone first, so that a repeat after it applies to its last character alone.
    const quoted = (text: string): string => Array.from(text, (char) => literal(char).replace('u', 'x')).join('');
    this.#rest = source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, text?: string) =>
      text === undefined ? all : quoted(text),
    );
  }

  whole(): Pattern {
    const pattern = this.#choice(0);
    if (this.#rest) throw new SyntaxError('unmatched )');
    return pattern;
  }

  #take(start: RegExp): RegExpExecArray | null {
    const match = start.exec(this.#rest);
    if (match) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  #need(start: RegExp): string {
    const match = this.#take(start);
    if (!match) throw new SyntaxError('unexpected text');
    return match[0];
  }

  #choice(depth: number): Pattern {
    if (depth > DEEPEST_GROUP) throw new ConfigError('LIMIT', `a pattern may nest at most ${DEEPEST_GROUP} groups`);
    const choices: Pattern[] = [];
    do {
      const parts: Pattern[] = [];
      while (!/^(?:$|[|)])/.test(this.#rest)) parts.push(this.#repeated(this.#atom(depth)));
      choices.push({ kind: 'sequence', parts });
    } while (this.#take(/^\|/));
    return { kind: 'choice', parts: choices };
  }

  #repeated(part: Pattern): Pattern {
    const [, sign, from, comma, to] = this.#take(/^(?:([*+?])|\{(\d+)(,(\d*))?\})\??/) ?? [];
    if (sign) return { kind: 'repeat', part, least: sign === '+' ? 1 : 0, most: sign === '?' ? 1 : Infinity };
    if (!from) return part;
    const [least, most] = [Number(from), comma ? Number(to || Infinity) : Number(from)];
    if (least > most || Math.max(least, Number(to ?? 0)) > MOST_REPEATS) throw new SyntaxError('bad repeat');
    return { kind: 'repeat', part, least, most };
  }

  #atom(depth: number): Pattern {
    const group = this.#take(/^\((?:\?P?<\w+>|\?([imsU]*)(?:-([imsU]+))?([:)]))?/);
    if (group) return this.#group(group, depth);
    const anchor = this.#take(/^(?:[$^]|\\[AzbB])/)?.[0];
    if (anchor) {
      const flags = this.#flags.has('m') && !ANCHORS.has(anchor) ? 'my' : 'y';
      return { kind: 'assertion', test: new RegExp(ANCHORS.get(anchor) ?? anchor, flags) };
    }
    if (this.#take(/^[*+?]/)) throw new SyntaxError('nothing to repeat');
    let source: string;
    if (this.#take(/^\./)) source = this.#flags.has('s') ? '[^]' : '[^\\n]';
    else source = this.#take(/^\[/) ? this.#set() : (this.#namedSet() ?? this.#character());
    return { kind: 'character', test: new RegExp(source, this.#flags.has('i') ? 'iuy' : 'uy') };
  }

  #group([, on = '', off = '', end]: RegExpExecArray, depth: number): Pattern {
    const outer = this.#flags;
    this.#flags = new Set([...outer, ...on].filter((flag) => !off.includes(flag)));
    if (end === ')') return { kind: 'sequence', parts: [] };
    const inner = this.#choice(depth + 1);
    this.#need(/^\)/);
    this.#flags = outer;
    return inner;
  }

  #set(): string {
    const isNegated = this.#take(/^\^/);
    const members: string[] = [];
    do members.push(this.#posixSet() ?? this.#namedSet() ?? this.#range());
    while (!this.#take(/^\]/));
    return isNegated ? `(?!${members.join('|')})[^]` : members.join('|');
  }

  #range(): string {
    const first = this.#character();
    return this.#take(/^-(?!\])/) ? `[${first}-${this.#character()}]` : first;
  }

  #posixSet(): string | undefined {
    const [, negation, name] = this.#take(/^\[:(\^?)(\w+):\]/) ?? [];
    if (name && !NAMED_CLASSES.has(name)) throw new SyntaxError('unknown class');
    return name && `[${negation}${NAMED_CLASSES.get(name)}]`;
  }

  #namedSet(): string | undefined {
    const [escape, letter, caret, long, short] = this.#take(/^\\(?:[dDwWsS]|([pP])(?:\{(\^?)(\w+)\}|([A-Z])))/) ?? [];
    if (escape === '\\s' || escape === '\\S') return `[${escape === '\\S' ? '^' : ''}\\t\\n\\f\\r ]`;
    if (!letter) return escape;
    const name = (long ?? short) as string;
    const property = name.length <= 2 || name === 'Any' ? name : `Script=${name}`;
    return `\\${(letter === 'P') === Boolean(caret) ? 'p' : 'P'}{${property}}`;
  }

  #character(): string {
    const [, long, short, octal] =
      this.#take(/^\\(?:x\{([\da-fA-F]+)\}|x([\da-fA-F]{2})|(0[0-7]{0,2}|[1-7][0-7]{1,2}))/) ?? [];
    const digits = long ?? short ?? octal;
    if (digits) return codePoint(parseInt(digits, octal ? 8 : 16));
    const taken = this.#need(/^(?:\\[afnrtv]|\\[^\da-zA-Z]|[^\\])/u);
    return literal(taken.startsWith('\\') ? (CONTROLS.get(taken.slice(1)) ?? taken.slice(1)) : taken);
  }
}

/** Undefined for a pattern that Go would not compile. */
function readPattern(source: string): Pattern | undefined {
  try {
    return new PatternReader(source).whole();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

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
