import minimist from 'minimist';
import type { Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import { losesDigits } from '../../tree/numbers';
import { isTree, MAX_DEPTH, namesOf, PROTO, tooDeep } from '../../tree/values';

/** One use of a flag. */
export interface Flag {
  name: string;
  /** With its dashes, and without its value. Absent when a default stands in for the flag. */
  typed?: string;
  /** The values given to it, as typed. */
  texts: string[];
  /** Nothing after it can be its value: it is negated, inside a group, or run together with its value. */
  closed?: boolean;
  negated?: boolean;
}

interface Words {
  flags: Flag[];
  positionals: string[];
}

/** Gives a declared flag its values from `args[from]` on, and says how many it took. Undefined: the usual rule. */
type Take = (flag: Flag, args: readonly string[], from: number) => number | undefined;

export const NEGATIVE_NUMBER = /^-(?:\d+(?:\.\d+)?|\.\d+)$/;

/** `-abc` is three flags. A letter followed by a number or by punctuation takes the rest as its value. */
function splitGroup(word: string): Flag[] {
  const flags: Flag[] = [];
  for (let at = 1; at < word.length; at++) {
    const [name, rest] = [word[at] as string, word.slice(at + 1)];
    const hasValue = /^\W/.test(rest) || (/[a-z]/i.test(name) && /^\d+(?:\.\d*)?(?:e-?\d+)?$/.test(rest));
    const texts = hasValue ? [rest.replace(/^=/, '')] : [];
    flags.push({ name, typed: `-${name}`, texts, closed: rest !== '' && rest[0] !== '=' });
    if (hasValue) break;
  }
  return flags;
}

function flagsIn(word: string): Flag[] {
  if (!/^-+[^-=]/.test(word) || NEGATIVE_NUMBER.test(word)) return [];
  const [, typed, name, text] = /^(--?([^=]*))(?:=(.*))?/s.exec(word) as unknown as [string, string, string, string?];
  if (word[1] !== '-' && !/^.\../.test(name)) return splitGroup(word);
  if (text !== undefined) return [{ name, typed, texts: [text] }];
  const negated = /^no-./.test(name);
  return [{ name: negated ? name.slice(3) : name, typed, texts: [], closed: negated, negated }];
}

/**
 * Sorts a command line into flags with their values, and positionals. minimist does the pairing, on a line in which
 * each flag and word is replaced by its index: given the real ones it would round numbers, take `-5` for a flag, drop
 * repeats and throw on `--constructor`.
 */
export function readWords(args: readonly string[], take?: Take): Words {
  const flags: Flag[] = [];
  const line: string[] = [];
  let ended = false;
  for (let at = 0; at < args.length; at++) {
    const word = args[at] as string;
    const found = ended ? [] : flagsIn(word);
    if (found.length === 0) line.push(word === '--' && !ended ? word : `${at}`);
    ended ||= word === '--';
    for (const flag of found) {
      let taken = flag.closed ? 0 : take?.(flag, args, at + 1);
      if (flag.texts.length > 0) taken ??= 0;
      // In yargs a word of dashes is a value after `-o`, but not after `--out`.
      if (taken === undefined && /^-+$/.test(args[at + 1] ?? ''))
        taken = flag.typed?.length === 2 ? flag.texts.push(args[at + 1] as string) : 0;
      line.push(`--${flags.push(flag) - 1}${taken === undefined ? '' : '='}`);
      at += taken ?? 0;
    }
  }
  const paired = minimist(line);
  flags.forEach((flag, index) => {
    const at: unknown = paired[index];
    if (typeof at === 'number') flag.texts.push(args[at] as string);
  });
  return { flags, positionals: paired._.map((at) => args[Number(at)] as string) };
}

/** How a value got there. */
export interface FlagSource {
  /** The spelling that was typed or declared. The other spellings of a flag have the same one. */
  spelling: string;
  /** The flag as typed. Absent for a default. */
  typed?: string;
  /** The text behind each value that was collected. */
  texts: (string | undefined)[];
}

const NUMBER = /^(?:0x[\da-f]+|(?!0[^.])-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)$/;

/** The number that `text` spells, if it has no leading zero and would lose no digit; otherwise `text`. */
export function guessNumber(text: string): string | number {
  const spellsNumber = NUMBER.test(/^0x/i.test(text) ? text.toLowerCase() : text);
  return spellsNumber && Number.isSafeInteger(Math.floor(Number(text))) && !losesDigits(text) ? Number(text) : text;
}

export function unquote(text: string): string {
  return /^(["']).*\1$/s.test(text) ? text.slice(1, -1) : text;
}

/** `max-jobs` and `MAX-JOBS` give `maxJobs`. A name without a dash is its own twin. */
export function camelTwin(name: string): string {
  const toCamelCase = (part: string): string =>
    (part === part.toUpperCase() ? part.toLowerCase() : part)
      .replace(/^(?:-+|_)/, '')
      .replace(/[-_]+(.?)/gs, (_, letter: string) => letter.toUpperCase());
  return name.includes('-') ? name.split('.').map(toCamelCase).join('.') : name;
}

export function listOf<Item>(value: Item | readonly Item[] | undefined): Item[] {
  return Array.isArray(value) ? (value as Item[]) : value === undefined ? [] : [value as Item];
}

/** A repeated flag becomes a list. */
export function collect(before: unknown, value: unknown): unknown {
  if (before === undefined) return value;
  const list = listOf<unknown>(before);
  list.push(value);
  return list;
}

/** Each value in `tree` that is not itself a tree, under its dotted name. */
export function* dottedLeaves(tree: Tree, prefix = ''): Generator<[name: string, value: unknown]> {
  for (const key of namesOf(tree)) {
    const value = tree[key];
    if (isTree(value)) yield* dottedLeaves(value, `${prefix}${key}.`);
    else yield [prefix + key, value];
  }
}

/** A command line's values in the shape that yargs gives them: dots nest, and a flag is set under every spelling. */
export class FlagValues {
  tree: Tree = { _: [] };
  /** By dotted name. */
  readonly sources = new Map<string, FlagSource>();
  /** The other spellings of each name. */
  readonly aliases = new Map<string, readonly string[]>();

  /** The values of a command line for which nothing was declared. */
  static of({ flags, positionals }: Words): FlagValues {
    const values = new FlagValues();
    for (const flag of flags) values.add(flag);
    values.setPositionals(positionals);
    return values;
  }

  /** Adds a flag that has no definition. */
  add(flag: Flag): void {
    const [text] = flag.texts;
    const value = text === undefined ? !flag.negated : guessNumber(unquote(text));
    this.update(flag, (before) => collect(before, value));
  }

  /** Gives each spelling of a flag what `next` makes of its value so far. */
  update({ name, typed, texts }: Flag, next: (before: unknown) => unknown): void {
    for (const spelling of this.spellingsOf(name)) {
      const path = spelling.split('.');
      if (path.length > MAX_DEPTH) throw tooDeep();
      if (path.includes(PROTO)) return;
      const last = path.pop() as string;
      let parent = this.tree;
      for (const part of path) {
        const before = childOf(parent, part);
        const child = isTree(before) ? before : {};
        if (child !== before) parent[part] = collect(before, child);
        parent = child;
      }
      parent[last] = next(childOf(parent, last));
      const all = this.sources.get(spelling)?.texts ?? [];
      for (const text of texts) all.push(text);
      if (texts.length === 0) all.push(undefined);
      this.sources.set(spelling, { spelling: name, typed, texts: all });
    }
  }

  /** Sets `_`, over any flag of that name. */
  setPositionals(texts: string[]): void {
    this.tree._ = texts.map(guessNumber);
    this.sources.set('_', { spelling: '_', texts });
  }

  /** `name` first. A dashed name and its twin are aliases from the moment that the dashed one is seen. */
  spellingsOf(name: string): Set<string> {
    const { aliases } = this;
    const twin = camelTwin(name);
    if (twin !== name && !aliases.get(name)?.length) aliases.set(name, [twin]);
    if (twin !== name && !aliases.get(twin)?.length) aliases.set(twin, [name]);
    const [head] = name.split('.', 1) as [string];
    const underAliases = (aliases.get(head) ?? []).map((alias) => alias + name.slice(head.length));
    return new Set([name, ...(aliases.get(name) ?? []), ...underAliases]);
  }
}
