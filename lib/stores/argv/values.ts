import type { Tree } from '../../../types/tree';
import { losesDigits } from '../../tree/numbers';
import { isTree, MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import type { Flag, Words } from './words';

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

function own(node: Tree, name: string): unknown {
  return Object.hasOwn(node, name) ? node[name] : undefined;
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
  update(
    { name, typed, texts }: Pick<Flag, 'name' | 'texts'> & { typed?: string },
    next: (before: unknown) => unknown,
  ): void {
    for (const spelling of this.spellingsOf(name)) {
      const path = spelling.split('.');
      if (path.length > MAX_DEPTH) throw tooDeep();
      if (path.includes(PROTO)) return;
      const last = path.pop() as string;
      let parent = this.tree;
      for (const part of path) {
        const before = own(parent, part);
        const child = isTree(before) ? before : {};
        if (child !== before) parent[part] = collect(before, child);
        parent = child;
      }
      parent[last] = next(own(parent, last));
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
