// From a key as it was typed to a path, and back. A colon nests, unless a name in the configuration holds it.
import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../../types/tree';
import { describeSchema } from '../tools';
import { holdsKeys, isBranch, pathOf, valueAt } from './keys';
import { namesFile } from './usage';

/** The longest start of `parts` that `node` has, where one name may be several parts with their colons. */
function longestMatch(node: unknown, parts: Path): { path: Path; used: number } {
  let best = { path: [] as Path, used: 0 };
  for (let length = 1; length <= parts.length && best.used < parts.length && isBranch(node); length++) {
    const name = parts.slice(0, length).join(':');
    if (!Object.hasOwn(node, name)) continue;
    const below = longestMatch(node[name], parts.slice(length));
    if (length + below.used > best.used) best = { path: [name, ...below.path], used: length + below.used };
  }
  return best;
}

/** The path that `key` means in `tree`. Where both are there, the nested key wins over the name with a colon. */
export function pathIn(tree: unknown, key: string): Path {
  const parts = pathOf(key);
  // A name that ends in a backslash, as a folder on Windows may, looks like an escape.
  if (valueAt(tree, key.split(':')) !== undefined) return key.split(':');
  const { path, used } = longestMatch(tree, parts);
  return [...path, ...parts.slice(used)];
}

const escaped = (path: Path): string => path.map((name) => name.replaceAll(':', '\\:')).join(':');

/** The key to type for `path`. Its colons are escaped only where it would otherwise mean another. */
export function keyIn(tree: unknown, path: Path): string {
  const key = path.join(':');
  if (!path.some((name) => name.includes(':'))) return key;
  const found = pathIn(tree, key);
  return found.length === path.length && found.every((name, depth) => name === path[depth]) ? key : escaped(path);
}

/** What stays of a key when it is nested in any of the usual ways. */
const wordsOf = (path: Path): string => path.join(':').replace(/\[(\d+)\]|[./]/g, ':$1');

/** What stays of a key when it is also spelled as a variable, or in another case. */
const lettersOf = (path: Path): string => wordsOf(path).replaceAll('__', ':').replace(/[-_]/g, '').toLowerCase();

export function isNestedOtherwise(path: Path, other: Path): boolean {
  return path.length !== other.length && wordsOf(path) === wordsOf(other);
}

/** The keys that a schema names. They are only hints, so a schema that cannot list them gives none. */
export function declaredPaths(schema: string | undefined): Path[] {
  try {
    const keys = schema !== undefined && namesFile(schema) ? describeSchema(schema) : [];
    return keys.filter(({ isPattern }) => !isPattern).map(({ path }) => path);
  } catch {
    return [];
  }
}

/** Tells of new keys that are probably other keys, nested in another way: `db.port` for `db:port`, or the reverse. */
export class Lookalikes {
  readonly #paths = new Map<string, Path>();

  /** `declared` are keys that count as there although `tree` has no value for them. */
  constructor(
    private readonly tree: unknown,
    private readonly declared: readonly Path[] = [],
  ) {
    const visit = (node: unknown, path: Path): void => {
      this.#paths.set(wordsOf(path), path);
      if (isBranch(node)) for (const [name, child] of Object.entries(node)) visit(child, [...path, name]);
    };
    for (const path of declared) this.#paths.set(wordsOf(path), path);
    visit(tree, []);
  }

  #isKnown(path: Path): boolean {
    return valueAt(this.tree, path) !== undefined || this.declared.some((each) => isDeepStrictEqual(each, path));
  }

  /** The key that is there, and that differs from the new key `path` only in its letter case, `-` and `_`. */
  namesakeOf(path: Path): string | undefined {
    if (this.#isKnown(path)) return undefined;
    const letters = lettersOf(path);
    const namesake = [...this.#paths.values()].find((other) => lettersOf(other) === letters);
    return namesake && keyIn(this.tree, namesake);
  }

  /** The key that is there, and that differs from the new key `path` only in how it is nested. */
  twinOf(path: Path): string | undefined {
    const twin = this.#paths.get(wordsOf(path));
    return twin && isNestedOtherwise(path, twin) && !this.#isKnown(path) ? keyIn(this.tree, twin) : undefined;
  }

  /** The twin, or else the key as its neighbours would spell it. `key` is what was typed. */
  meantBy(path: Path, key: string): string | undefined {
    const depth = path.findIndex((_, at) => valueAt(this.tree, path.slice(0, at + 1)) === undefined);
    if (this.#isKnown(path) || key.includes('\\:')) return undefined;
    const [above, rest] = [path.slice(0, depth), path.slice(depth)];
    const parent = valueAt(this.tree, above);
    const neighbours = holdsKeys(parent) ? Object.keys(parent) : [];
    const twin = this.twinOf(path);
    if (twin !== undefined) return twin;

    if (rest.includes('') && path.some(Boolean)) return keyIn(this.tree, [...above, ...rest.filter(Boolean)]);

    const [group = '', ...inner] = (rest[0] as string).replace(/\[(\d+)\]/g, '.$1').split(/[./]/);
    const near = valueAt(parent, [group]);
    const takesKeys = Array.isArray(near) ? /^\d+$/.test(inner[0] ?? '') : holdsKeys(near);
    const isGroup = inner.length > 0 && !inner.includes('') && takesKeys;
    if (isGroup && !neighbours.some((name) => /[./]/.test(name)))
      return keyIn(this.tree, [...above, group, ...inner, ...rest.slice(1)]);
    const isAmongColons = neighbours.some(
      (name) => name.startsWith(`${rest[0]}:`) || name.endsWith(`:${rest.at(-1) ?? ''}`),
    );
    return rest.length > 1 && isAmongColons ? escaped([...above, rest.join(':')]) : undefined;
  }
}
