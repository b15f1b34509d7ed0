import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { HistoryEntry, RecordedChange } from '../../types/history';
import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import confstack from '../index';
import { findSecret, textConverter } from '../tools';
import { failed, plural } from './errors';
import type { Flags } from './flags';
import { ask, canAsk } from './input';
import { holdsKeys, isBranch, isReference, keyedLeaves, someOf, valueAt } from './keys';
import { note, HIDDEN_VALUE, printWarning } from './output';
import { ownHistoryOf } from './own-history';
import { namedRemotes, remoteLabel } from './remote';
import { declaredPaths, Lookalikes, pathIn } from './spelling';
import type { CommandStack } from './stack';

/** A decimal whose last zero a number does not keep, as in the version 3.10. */
const LAST_ZERO = /(?:^|[\s,[])[+-]?\d*\.\d*0(?=$|[\s,\]])/;

/** The key of the value that would have to become an object for `path` to be set. */
export function valueAbove(tree: unknown, path: Path): string | undefined {
  for (let length = 1; length < path.length; length++) {
    const value = valueAt(tree, path.slice(0, length));
    if (value != null && !isBranch(value)) return path.slice(0, length).join(':');
  }
  return undefined;
}

/** Where a written value came from. */
interface Provenance {
  /** Tells of its parts that were encrypted there. */
  wasEncrypted?: (inner: Path) => boolean;
  /** It was typed at a hidden prompt. */
  isHidden?: boolean;
}

interface WrittenLeaf {
  path: Path;
  value: unknown;
  /** It was kept from view until now. */
  wasSecret: boolean;
  isHidden: boolean;
}

/** The scalars in `node` that could give something away. */
function scalarsIn(node: unknown, at: Path = []): [Path, unknown][] {
  if (isBranch(node)) return Object.entries(node).flatMap(([name, child]) => scalarsIn(child, [...at, name]));
  return node == null || node === '' ? [] : [[at, node]];
}

/** The store that takes a command's writes. The schema judges them together, when they are saved. */
export class Target {
  /** The store as messages name it. */
  readonly label: string;
  readonly #store: Store;
  readonly #convert: ReturnType<typeof textConverter>;
  readonly #written: { path: Path; value: unknown }[] = [];
  readonly #leaves: WrittenLeaf[] = [];
  /** The stores that may hold secrets. The target is there as it was loaded, so that a write is not taken for one. */
  readonly #keepers: Store[];
  readonly #loaded: unknown;
  #lookalikes: Lookalikes | undefined;

  /** `action` is what the history of the user's own store calls the save, or else the entry that it takes back. */
  constructor(
    private readonly stack: CommandStack,
    private readonly action: string | HistoryEntry,
  ) {
    this.#store = stack.provider.stores[stack.target as string] as Store;
    const remote = namedRemotes(stack.spec.stores).get(stack.target as string);
    this.label =
      this.file?.file ?? (remote && remoteLabel(remote)) ?? `Redis namespace ${stack.spec.namespace ?? 'default'}`;
    this.#convert = textConverter(stack.spec.schema);
    const isSecret = (path: Path): boolean => this.isEncrypted(path);
    this.#loaded = structuredClone(this.tree);
    const asLoaded = Object.assign(new confstack.Memory(), { store: this.#loaded, isSecret });
    this.#keepers = [asLoaded, ...this.#stores.filter((store) => store !== this.#store && 'isSecret' in store)];
  }

  get file(): confstack.File | undefined {
    return this.#store instanceof confstack.File ? this.#store : undefined;
  }

  get #stores(): Store[] {
    return Object.values(this.stack.provider.stores) as Store[];
  }

  get tree(): unknown {
    return this.#store.get() as unknown;
  }

  isEncrypted(path: Path): boolean {
    return this.#store.isSecret?.(path) === true;
  }

  /** The path of a key: as this store has it, else as another store does. */
  pathOf(key: string): Path {
    const own = pathIn(this.tree, key);
    if (valueAt(this.tree, own) !== undefined) return own;
    // npm reads no sections, so there every colon is part of a name.
    const { dialect = /^\.?npmrc$/.test(basename(this.file?.file ?? '')) && 'npm' } = this.stack.spec;
    if (dialect === 'npm' && valueAt(this.tree, own.slice(0, 1)) === undefined) return [own.join(':')];
    return pathIn(this.stack.provider.redacted(), key);
  }

  /** Ask before anything is written. */
  get lookalikes(): Lookalikes {
    const { provider, spec } = this.stack;
    return (this.#lookalikes ??= new Lookalikes(provider.redacted(), declaredPaths(spec.schema)));
  }

  /**
   * `text` as the schema's type, else as that of the old value here or in a store below. `dropsZero` warns that only the
   * old value makes it a number, and that the number loses a digit of it.
   */
  typed(text: string, path: Path): { value: unknown; old: unknown; dropsZero?: boolean } {
    const stores = this.#stores;
    const olds = stores.slice(stores.indexOf(this.#store)).map((store): unknown => store.get(path));
    const old = olds.find((value) => value != null);
    const value = this.#convert(text, path, old);
    // A format without types keeps a list as the text that the schema reads as one.
    const staysText = isBranch(value) && !isBranch(olds[0]) && this.file?.format.textual;
    // There a bare `true` is the boolean, and the text would be saved in quotes.
    const isSwitch = old === undefined && this.file?.format.textual && (value === 'true' || value === 'false');
    if (isSwitch) return { value: value === 'true', old };
    const losesZero = [value].flat().some((item) => typeof item === 'number') && LAST_ZERO.test(text);
    if (losesZero && this.#convert(text, path) === text) return { value, old, dropsZero: true };
    return { value: staysText || (losesZero && typeof olds[0] === 'string') ? text : value, old };
  }

  set(path: Path, value: unknown, { wasEncrypted, isHidden = false }: Provenance): void {
    const key = path.join(':');
    const inList = path.findIndex((name, depth) => {
      const parent = valueAt(this.tree, path.slice(0, depth));
      return Array.isArray(parent) && !(/^(?:0|[1-9]\d*)$/.test(name) && Number(name) <= parent.length);
    });
    if (inList !== -1)
      throw failed(
        `Cannot set ${key}: ${path.slice(0, inList).join(':') || this.label} is a list with no item ${path[inList]}`,
      );
    for (const [inner, leaf] of scalarsIn(value)) {
      const whole = [...path, ...inner];
      const isNew = valueAt(this.tree, whole) !== leaf;
      const wasSecret = isNew && (wasEncrypted?.(inner) === true || this.#holdsSecret(leaf));
      this.#leaves.push({ path: whole, value: leaf, wasSecret, isHidden });
    }
    this.#written.push({ path, value });
    if (!this.#store.set(path, value)) throw failed(`${key} cannot be a key`);
  }

  /** Later items of a list move up. */
  remove(path: Path): void {
    const parent = valueAt(this.tree, path.slice(0, -1));
    if (Array.isArray(parent)) this.#store.set(path.slice(0, -1), parent.toSpliced(Number(path.at(-1)), 1));
    else this.#store.clear(path);
    // In one's own store a key is a secret's name, and an emptied group means nothing.
    if (this.stack.spec.namedBy === 'user' && path.length > 1 && !Array.isArray(parent) && !holdsKeys(parent))
      this.remove(path.slice(0, -1));
  }

  /** Puts back what each of `changes` replaced. */
  restore(changes: readonly RecordedChange[]): void {
    for (const { path, before, after } of changes) {
      if (!isDeepStrictEqual(valueAt(this.#loaded, path), structuredClone(after))) throw this.#changedMeanwhile(path);
      if (before === undefined) this.#store.clear(path);
      else this.#store.set(path, before);
    }
  }

  #changedMeanwhile(path: Path): Error {
    return failed(`${path.join(':')} in ${this.label} was changed by someone else meanwhile. Try again`);
  }

  /** Makes the save fail if, under the lock, someone else turns out to have changed any of `paths`. */
  expectUnchanged(paths: readonly Path[]): void {
    const seen = paths.map((path) => valueAt(this.#loaded, path));
    const checkSave = (current: unknown): void => {
      const changed = paths.find(
        (path, index) => !isDeepStrictEqual(structuredClone(valueAt(current, path)), seen[index]),
      );
      if (changed) throw this.#changedMeanwhile(changed);
    };
    this.#store.observe?.({ changed: () => undefined, checkSave });
  }

  /** On a terminal, asks before several values are removed or overwritten. Those under `moved` are not lost. */
  async #confirmLosses(moved: Path | undefined): Promise<void> {
    const isMoved = (path: Path): boolean => moved?.every((name, depth) => name === path[depth]) === true;
    const isKept = (path: Path, value: unknown): boolean =>
      isDeepStrictEqual(value, {}) || isDeepStrictEqual(structuredClone(valueAt(this.tree, path)), value);
    const lost = keyedLeaves(this.#loaded).filter(({ path, value }) => !isMoved(path) && !isKept(path, value));
    if (lost.length < 2) return;
    const paths = lost.map(({ path }) => path);
    const verbs = new Set(paths.map((path) => (valueAt(this.tree, path) === undefined ? 'removes' : 'overwrites')));
    const keys = someOf(paths.map((path) => path.join(':')));
    const question = `This ${[...verbs].join(' or ')} ${plural(lost.length, 'key')} of ${this.label}: ${keys}. Go on? [y/N] `;
    if (!/^\s*y(?:es)?\s*$/i.test((await ask(question)) ?? '')) throw failed('Nothing was changed');
    // The answer is about the values that were there when it was asked for.
    this.expectUnchanged(paths);
  }

  /** Saves, prints `summary` and the store's name, and warns of readable secrets and of values that a higher store hides. */
  async save(summary: string, { allowPlain, yes }: Flags, { moved }: { moved?: Path } = {}): Promise<void> {
    const { provider } = this.stack;
    if (!yes && canAsk()) await this.#confirmLosses(moved);
    if (!allowPlain) {
      // What a file encrypts can hang on the values and on rules that are read only as it is saved.
      const checkEncryption = (isEncrypted: (path: Path) => boolean): void => this.#refuseExposure(isEncrypted);
      if (this.file) this.#store.observe?.({ changed: () => undefined, checkSave: () => undefined, checkEncryption });
      else checkEncryption((path) => this.isEncrypted(path));
    }
    if (this.file) ownHistoryOf(this.file.file, this.file.secure)?.record(this.#store, this.action);
    await provider.saveAsync();
    note(`${summary} ${this.label}`);
    const exposed = this.#exposed(provider.redacted());
    if (exposed.length > 0)
      printWarning(
        `${this.label} does not encrypt the ${exposed.length === 1 ? 'secret' : 'secrets'} ${someOf(exposed)}`,
      );
    for (const [name, store] of Object.entries(provider.stores) as [string, Store][]) {
      if (store === this.#store) break;
      const hidden = this.#written.filter(({ path, value }) => !isBranch(value) && store.get(path) !== undefined);
      if (hidden.length > 0)
        printWarning(`the store ${name} also sets ${someOf(hidden.map(({ path }) => path.join(':')))}, and wins`);
    }
  }

  /** Whether `value` is, or holds, a secret of a store in the stack. */
  #holdsSecret(value: unknown): boolean {
    if (typeof value !== 'string' && typeof value !== 'number') return false;
    return this.#keepers.some((store) => findSecret(store, `${value}`));
  }

  #refuseExposure(isEncrypted: (path: Path) => boolean): void {
    const keys = this.#leaves
      .filter(({ path, wasSecret }) => wasSecret && !isEncrypted(path))
      .map(({ path }) => path.join(':'));
    if (keys.length > 0)
      throw failed(
        `${this.label} would keep an encrypted value readable, at ${someOf(keys)}. Nothing was changed; --allow-plain writes it`,
      );
  }

  #exposed(redacted: unknown): string[] {
    const isSecretElsewhere = (path: Path): boolean =>
      this.#stores.some((store) => store !== this.#store && store.get(path) !== undefined && store.isSecret?.(path));
    const isSecret = ({ path, value, wasSecret, isHidden }: WrittenLeaf): boolean => {
      if (wasSecret) return true;
      if (typeof value === 'boolean' || isReference(value)) return false;
      const isRedacted = valueAt(redacted, path) === HIDDEN_VALUE;
      return isHidden || isRedacted || this.stack.target === 'secrets' || isSecretElsewhere(path);
    };
    return this.#leaves
      .filter((leaf) => !this.isEncrypted(leaf.path) && isSecret(leaf))
      .map(({ path }) => path.join(':'));
  }
}
