import type { Store, Write } from '../../types/store';
import type { Key, Path } from '../../types/tree';
import type { Memory } from '../stores/memory';
import { overlay, type Overlay } from '../tree/overlay';
import { joinKey, toPath } from '../tree/path';
import { isTree } from '../tree/values';
import { applyOverrides, type Override } from './overrides';
import { asRoot, combine, endsSearch, handOut, valueInStore, type MergedReads } from './read';

export interface NamedStore {
  name: string;
  store: Store;
}

/** What the stack needs of the resolved view, once a provider has one. */
export interface Resolution {
  /** A read that the index could not answer. */
  read(key: Key | null | undefined): unknown;
  /** Stores were added or removed, or the rules that combine them changed. */
  restacked(): void;
  /** Some store's content changed. */
  changed(): void;
  /** Throws if the writes would add a problem under the schema. */
  checkWrites(targets: readonly Store[], writes: readonly Write[]): void;
  /** Runs `action`, which makes the writes, as one change. Throws first if they would add a problem. */
  write<Result>(targets: readonly Store[], writes: readonly Write[], action: () => Result): Result;
  /** `write`, with each value that a reference in `store` already gives as that reference. */
  keepingReferences(write: Write, store: Store): Write;
  /** Listeners hear once, after `action`, of all that it changed. */
  asOneChange<Result>(action: () => Result): Result;
  /** Runs `swap` as one change, and `undo` if that throws or adds a problem. */
  reload<Result>(swap: () => Result, undo: () => void): Result;
}

/** A provider's state. The stores themselves stay on the provider, because programs assign to `stores`. */
export class Stack {
  /** No implicit store, override, stand-in, array merging or resolved view: `readLive` gives the answer. */
  isSimple = true;
  /** Present once anything needs the whole tree: a cache, a schema, listeners and so on. */
  resolver: Resolution | undefined = undefined;
  /** Takes writes when no store is writable. */
  implicit: Memory | undefined = undefined;
  /** How a higher store's value is laid over a lower one's. */
  rule: Overlay = overlay;
  /** Copies that answer reads for plug-in stores whose own content was refused. */
  standIns = new Map<Store, Store>();
  // These hold values. They are private so that `console.dir`, which skips custom inspection, shows none.
  #index: Map<string, unknown> | undefined;
  #overrides: readonly Override[] = [];
  readonly #merged: MergedReads = new Map();

  constructor(private readonly owner: { stores: Record<string, Store> }) {}

  /** The answers that the resolved view has given since the last change, while there is such a view. */
  get index(): Map<string, unknown> | undefined {
    return this.#index;
  }

  set index(index: Map<string, unknown> | undefined) {
    this.#index = index;
  }

  get overrides(): readonly Override[] {
    return this.#overrides;
  }

  set overrides(overrides: readonly Override[]) {
    this.#overrides = overrides;
  }

  get merged(): MergedReads {
    return this.#merged;
  }

  readerOf(store: Store): Store {
    return this.standIns.get(store) ?? store;
  }

  /** Whether it may hold changes that are in none of the program's stores: see `unstored.ts`. */
  get hasUnstored(): boolean {
    return this.implicit !== undefined || this.overrides.length > 0;
  }

  get arraysMerge(): boolean {
    return this.rule !== overlay;
  }

  /** Every store, highest first. The implicit one stands just above `defaults`, or else last. */
  layers(): NamedStore[] {
    const layers = Object.entries(this.owner.stores).map(([name, store]) => ({ name, store }));
    if (!this.implicit) return layers;
    const defaults = layers.findIndex(({ name }) => name === 'defaults');
    return layers.toSpliced(defaults === -1 ? layers.length : defaults, 0, { name: 'implicit', store: this.implicit });
  }

  stores(): Store[] {
    return this.layers().map(({ store }) => store);
  }

  /** Call after the stack itself has changed, as against a store's content. */
  restacked(): void {
    this.isSimple = !this.hasUnstored && this.standIns.size === 0 && !this.arraysMerge && !this.index;
    this.resolver?.restacked();
  }

  read(key: Key | null | undefined): unknown {
    return this.index && this.resolver ? this.resolver.read(key) : this.readStores(key);
  }

  /** The live answer, which no cache, schema or interpolation has touched. */
  readStores(key: Key | null | undefined): unknown {
    const path = toPath(key);
    // Arrays that merge have a length that no one store knows.
    const list = this.arraysMerge && path.at(-1) === 'length' && this.readStores(path.slice(0, -1));
    if (Array.isArray(list)) return list.length;
    const values: unknown[] = [];
    for (const store of this.stores()) {
      values.push(valueInStore(this.readerOf(store), key, path));
      if (endsSearch(values.at(-1), this.arraysMerge)) break;
    }
    const value = this.combine(path, values);
    return isTree(value) && !this.index ? handOut(this.merged, joinKey(path), value) : value;
  }

  /** The answer for `path`, given each store's value there, highest first. */
  combine(path: Path, values: readonly unknown[], overrides = this.overrides): unknown {
    const stored = combine(path.length === 0 ? values.map(asRoot) : values, this.rule);
    return applyOverrides(overrides, path, stored);
  }
}
