// The rule that a secret never moves to a less protected store by itself. Every write through a provider passes here.
import type { Store, Write } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { ConfigError, emitWarning } from '../errors';
import { forEachLeaf } from '../tree/diff';
import { isEqual } from '../tree/equal';
import { joinKey, toPath } from '../tree/path';
import { isContainer, isTree, namesOf } from '../tree/values';
import { findSecret, isSecretIn } from './keep-secrets/texts';
import { holdsSecrets, valueAtPath } from './read';
import type { NamedStore, Stack } from './stack';

/** Stands for a value that is left out of a write. */
const LEFT_OUT = Symbol('left out');

const warned = new WeakMap<Store, Set<string>>();

/** A schema may have converted the text that a store holds. */
const isSame = (one: unknown, other: unknown): boolean =>
  isEqual(one, other) || (typeof one === 'string' && typeof other !== 'object' && one === `${other as string}`);

function leavesIn(value: unknown, at: Path): [Path, unknown][] {
  const leaves: [Path, unknown][] = [];
  forEachLeaf(value, (path, leaf) => leaf !== undefined && !isContainer(leaf) && leaves.push([path, leaf]), at);
  return leaves;
}

/** One write, on its way to one store. */
class Crossing {
  readonly #layers: NamedStore[];
  readonly #target: NamedStore;
  readonly #sources: NamedStore[];

  constructor(
    stack: Stack,
    target: Store,
    private readonly isMerge: boolean,
    private readonly alsoWritten: readonly Store[],
  ) {
    this.#layers = stack.layers();
    this.#target = this.#layers.find(({ store }) => store === target) as NamedStore;
    this.#sources = this.#layers.filter(({ store }) => store !== target && holdsSecrets(store));
  }

  /** `value` without the secrets that other stores go on giving. Throws if one cannot be left out. */
  allowed(value: unknown, path: Path): unknown {
    if (!isTree(value)) return this.#allowedLeaf(value, path);
    const [kept, names] = [{} as Tree, namesOf(value)];
    for (const name of names) {
      const child = this.allowed(value[name], [...path, name]);
      if (child !== LEFT_OUT) kept[name] = child;
      // What the store holds there would go on hiding the value that was asked for.
      else if (this.isMerge && !isTree(value[name]) && this.#held([...path, name]) !== undefined)
        kept[name] = undefined;
    }
    if (names.every((name) => Object.hasOwn(kept, name) && kept[name] === value[name])) return value;
    return namesOf(kept).length > 0 ? kept : LEFT_OUT;
  }

  warn(path: Path, message: string): void {
    const keys = warned.get(this.#target.store) ?? new Set();
    if (!keys.has(joinKey(path))) emitWarning(message, 'PLAIN_SECRET');
    warned.set(this.#target.store, keys.add(joinKey(path)));
  }

  #held(path: Path): unknown {
    return valueAtPath(this.#target.store, path);
  }

  /** An array is one leaf, since its items cannot be left to another store. */
  #allowedLeaf(value: unknown, path: Path): unknown {
    const exposed = leavesIn(value, path).filter(
      ([at]) => !(this.#target.store.encrypted && isSecretIn(this.#target.store, at)),
    );
    if (exposed.length === 0) return value;
    const secretsAt = (store: Store): [Path, unknown][] =>
      leavesIn(valueAtPath(store, path), path).filter(([at]) => isSecretIn(store, at));
    const keeper = this.#sources.find(({ store }) => secretsAt(store).length > 0);
    if (keeper && this.alsoWritten.includes(keeper.store)) return LEFT_OUT;
    if (isEqual(value, this.#held(path))) return value;
    if (keeper && this.#showsThrough(value, path, keeper)) return LEFT_OUT;

    const own = new Set(leavesIn(this.#held(path), path).map(([, leaf]) => leaf));
    const items = new Map(
      keeper && Array.isArray(value) ? secretsAt(keeper.store).map(([at, leaf]) => [`${leaf as string}`, at]) : [],
    );
    for (const [at, leaf] of exposed) {
      if (own.has(leaf) || (typeof leaf !== 'string' && typeof leaf !== 'number')) continue;
      const item = items.get(`${leaf}`);
      if (item) throw this.#refusal(at, item, keeper as NamedStore);
      for (const source of this.#sources) {
        const found = findSecret(source.store, `${leaf}`);
        if (found) throw this.#refusal(at, found, source);
      }
    }
    if (keeper)
      this.warn(
        path,
        `${joinKey(path)} is a secret in the store "${keeper.name}", and its new value goes to "${this.#target.name}", which does not encrypt it`,
      );
    return value;
  }

  /** Whether a read gives `value` when the target holds nothing at `path`. */
  #showsThrough(value: unknown, path: Path, keeper: NamedStore): boolean {
    if (!isSame(valueAtPath(keeper.store, path), value)) return false;
    const between = this.#layers.slice(this.#layers.indexOf(this.#target) + 1, this.#layers.indexOf(keeper));
    const next = between.map(({ store }) => valueAtPath(store, path)).find((held) => held !== undefined);
    return next === undefined || isSame(next, value);
  }

  #refusal(path: Path, secret: Path, source: NamedStore): ConfigError {
    const [key, { name }] = [joinKey(path), this.#target];
    const cause = `it holds the secret ${joinKey(secret)} of the store "${source.name}", and "${name}" would keep that readable`;
    return new ConfigError('INVALID', `Cannot set ${key}: ${cause}. To mean it, call set() on that store itself`, {
      key,
    });
  }
}

/** What `target` may be given of `write`. `targets` are all the stores that the write goes to. */
export function keepingSecrets(stack: Stack, write: Write, target: Store, targets: readonly Store[]): Write {
  if (!('value' in write)) return write;
  const [path, isMerge] = [toPath(write.key), write.method === 'merge'];
  const crossing = new Crossing(stack, target, isMerge, targets);
  const value = crossing.allowed(write.value, path);
  if (value !== LEFT_OUT) return value === write.value ? write : { ...write, value };
  if (isTree(write.value) && (path.length === 0 || (isMerge && isTree(valueAtPath(target, path)))))
    return { ...write, value: {} };
  if (!isTree(write.value) && targets.length === 1)
    crossing.warn(path, `${joinKey(path)} was set to the secret that another store gives already, so it is not copied`);
  return { method: 'clear', key: write.key };
}
