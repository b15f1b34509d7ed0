import type { MemoryOptions } from '../../types/options';
import type { Store, StoreObserver } from '../../types/store';
import type { Key, Path, Tree, Untyped } from '../../types/tree';
import { Adoptable } from '../compat/callable';
import { splitOnEach, splitsOnColon } from '../tree/separators';
import { readAt, removeAt, writeAt } from '../tree/access';
import { toValue } from '../tree/quick-values';
import { joinKey, toPath } from '../tree/path';
import { checkShape, isObject, isTree, namesOf, PROTO } from '../tree/values';
import { fileReading } from './files';

const CONTENT = Symbol('content');

/** Holds a value where not even `console.dir` shows it. It is apart from the store, which may be behind a Proxy. */
class Hidden {
  #value: unknown = {};

  get(): unknown {
    return this.#value;
  }

  set(value: unknown): void {
    this.#value = value;
  }
}

/** A tree in memory, and the base of every built-in store. */
export class Memory extends Adoptable implements Store {
  type = 'memory';
  /** @internal */
  readonly [CONTENT] = new Hidden();
  /** When each key was last set or merged. */
  mtimes: Record<string, number> = {};
  readOnly = false;
  parseValues: boolean;
  logicalSeparator: string;
  extraSeparators: readonly (string | RegExp)[] | undefined;
  declare accessSeparator?: string;
  declare inputSeparator?: string | RegExp;
  declare loadFrom?: unknown;
  #observers: Set<StoreObserver> | undefined;

  constructor(options?: MemoryOptions | null) {
    super();
    const { accessSeparator, inputSeparator, loadFrom, parseValues, logicalSeparator } = options ?? {};
    this.parseValues = Boolean(parseValues);
    this.logicalSeparator = logicalSeparator || (options?.disableDefaultAccessSeparator && accessSeparator) || ':';
    if (accessSeparator || inputSeparator) {
      Object.assign(this, { accessSeparator, inputSeparator });
      this.extraSeparators = [accessSeparator, inputSeparator].filter((separator) => separator) as string[];
    }
    if (loadFrom) {
      this.loadFrom = loadFrom;
      this.store = fileReading().loadFilesSync(loadFrom);
    }
  }

  /** The content, live. */
  get store(): Untyped {
    return this[CONTENT].get();
  }

  set store(content: Untyped) {
    this[CONTENT].set(content);
  }

  get(key?: Key | null): Untyped {
    return readAt(this.store, this.pathOf(key));
  }

  /** With no key, `value` becomes the whole content. */
  set(key: Key | null | undefined, value: Untyped): boolean {
    const path = this.pathOf(key);
    if (this.readOnly || !this.#put(path, value)) return false;
    this.#stamp(key, path);
    return true;
  }

  /** Objects combine with what is there; anything else is set. */
  merge(key: Key | null | undefined, value: Untyped): boolean {
    const path = this.pathOf(key);
    if (this.readOnly || path.includes(PROTO)) return false;
    checkShape(value, path);
    if (!this.#mergeAt(path, value)) return false;
    this.#stamp(key, path);
    return true;
  }

  clear(key?: Key | null): boolean {
    const path = this.pathOf(key);
    if (this.readOnly || !removeAt(this.store, path)) return false;
    delete this.mtimes[typeof key === 'string' ? key : joinKey(path)];
    if (path.length > 0) this.noteWrite?.(path);
    this.announce();
    return true;
  }

  reset(): boolean {
    if (this.readOnly) return false;
    this.mtimes = {};
    this.store = {};
    this.noteWrite?.([]);
    this.announce();
    return true;
  }

  loadSync(): Untyped {
    return (this.store as unknown) ?? {};
  }

  checkpoint(): () => void {
    const content: unknown = this.store;
    return () => {
      this.store = content;
    };
  }

  observe(observer: StoreObserver): () => void {
    (this.#observers ??= new Set()).add(observer);
    return () => this.#observers?.delete(observer);
  }

  /** Values stay out of logs: only the provider knows which of them are secrets. */
  toJSON(): object {
    const { type, file, readOnly } = this as { type: string; file?: string; readOnly: boolean };
    return { type, ...(file && { file }), readOnly };
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return this.toJSON();
  }

  protected pathOf(key: Key | null | undefined): Path {
    if (typeof key !== 'string' || splitsOnColon(this)) return toPath(key);
    return splitOnEach(key, [...(this.extraSeparators ?? []), this.logicalSeparator]);
  }

  /** Hears each path that a caller set or cleared. `onlyAdds` marks an object that was merged in, not put in place. */
  protected noteWrite?(path: Path, onlyAdds?: boolean): void;

  /** @internal */
  isInterpolated(): boolean {
    return [...(this.#observers ?? [])].some((observer) => observer.interpolates?.());
  }

  /** Tells observers that the content changed. */
  announce(): void {
    this.#observers?.forEach((observer) => observer.changed());
  }

  /** Lets observers refuse a save. */
  checkSave(before: unknown, after: unknown): void {
    this.#observers?.forEach((observer) => observer.checkSave(before, after));
  }

  /** Lets observers refuse a save for what it leaves readable. */
  checkEncryption(isEncrypted: (path: Path) => boolean): void {
    this.#observers?.forEach((observer) => observer.checkEncryption?.(isEncrypted));
  }

  #put(path: Path, given: unknown, onlyAdds = false): boolean {
    const value = this.parseValues ? toValue(given) : given;
    checkShape(value, path);
    if (path.length === 0) {
      if (!isObject(value)) return false;
      this.mtimes = {};
      this.store = value;
    } else {
      if (!isObject(this.store)) this.store = {};
      if (!writeAt(this.store as Tree, path, value)) return false;
    }
    this.noteWrite?.(path, onlyAdds);
    return true;
  }

  #mergeAt(path: Path, value: unknown): boolean {
    if (!isTree(value) || !isTree(readAt(this.store, path))) return this.#put(path, value, isTree(value));
    return namesOf(value).every((name) => this.#mergeAt([...path, name], value[name]));
  }

  #stamp(key: Key | null | undefined, path: Path): void {
    if (path.length > 0) this.mtimes[typeof key === 'string' ? key : joinKey(path)] = Date.now();
    this.announce();
  }
}
