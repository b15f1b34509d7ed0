import type { VariableScope } from './references';
import type { Callback, Key, Path, Untyped } from './tree';

/** Where a store got a value. */
export interface Place {
  file?: string;
  line?: number;
  column?: number;
  /** The variable or flag as typed. */
  name?: string;
}

/** What a provider needs to hear from a store while it caches, validates or has listeners. */
export interface StoreObserver {
  /** Whether `interpolate()` is on, so that `${…}` in a value that was set is a reference. */
  interpolates?(): boolean;
  /** The store's content is no longer what it was. */
  changed(): void;
  /** Throws to stop a save that would turn the stored tree `before` into `after`. */
  checkSave(before: unknown, after: unknown): void;
  /** Throws to stop the save of a file, given which of its values the new text encrypts. */
  checkEncryption?(isEncrypted: (path: Path) => boolean): void;
}

/** What the rest of a provider knows of keys, for a store of variables. */
export interface KnownKeys {
  /** The variables that the schema names with `x-env`. */
  readonly named: readonly (readonly [variable: string, path: Path])[];
  /** The names that the schema or a lower store has directly under `path`. */
  namesUnder(path: Path): Iterable<string>;
}

/** One call of a store's writing method. */
export type Write =
  | { method: 'set' | 'merge'; key: Key | null | undefined; value: unknown }
  | { method: 'clear'; key: Key | null | undefined }
  | { method: 'reset' };

export interface WatchOptions {
  /** Takes each refused reload. Without it they become process warnings. */
  onError?: (error: Error) => void;
  /** Look at files every so many milliseconds (`true`: 250), for mounts that send no events. */
  poll?: boolean | number;
}

/** The provider's side of a watch. */
export interface WatchHost {
  readonly options: WatchOptions;
  /**
   * Runs `swap`, which puts content that is already read into the store, and tells listeners what differs.
   * If the result has a new problem, the store goes back to its `checkpoint`, that is reported, and this returns false.
   * A trial that fails is not reported.
   */
  apply(swap: () => void, isTrial?: boolean): boolean;
  report(error: Error): void;
}

export interface Watcher {
  close(): Promise<void>;
}

/**
 * nconf's store protocol, and what confstack can use beyond it. A method of the first group that declares one more
 * parameter is given a callback by the provider's callback forms.
 */
export interface Store {
  /** The name of its kind, such as `file`. */
  type?: string;
  /** The provider sends it no writes. */
  readOnly?: boolean;
  /** The value at `key`, or the whole tree. */
  get(key?: Untyped, callback?: Callback): Untyped;
  /** Replaces the value at `key`. */
  set(key: Untyped, value: Untyped, callback?: Callback): Untyped;
  /** Lays `value` over what is at `key`. */
  merge(key: Untyped, value: Untyped, callback?: Callback): Untyped;
  /** Removes `key`. */
  clear(key: Untyped, callback?: Callback): Untyped;
  /** Removes everything. */
  reset(callback?: Callback): Untyped;
  /** Reads its source, and gives the tree. `add` calls it. */
  loadSync?(): Untyped;
  /** Reads its source, and calls back with the tree. */
  load?(callback: Callback): void;
  /** Writes to its source. */
  saveSync?(): Untyped;
  /** Writes to its source, and then calls back. */
  save?(value: Untyped, callback: Callback): void;

  /** `add` does not load it. */
  readonly defer?: boolean;
  /** Writes meant for every store stop after this one. */
  readonly encrypted?: boolean;
  /** Whether `isSecret` may be true anywhere. Left out, `encrypted` tells, or else the presence of `isSecret`. */
  readonly holdsSecrets?: boolean;
  /** `interpolate()` expands references in its values. */
  readonly expands?: boolean;
  /** Its references are expanded with no `interpolate()`. */
  readonly expandsAlone?: boolean;
  /** For a file of variables, whose references follow a shell's rules. */
  readonly variableScope?: VariableScope;
  /** It needs `followKeys` even where there is no schema. */
  readonly matchKeys?: boolean;
  /** Puts its variables at the keys that they stand for. Called when the stack changes, and in each reload. */
  followKeys?(known: KnownKeys): void;
  /** The variable that would set `path`, for the error about a missing key. */
  variableFor?(path: Path): string | undefined;
  /** False for a key that the store has no place for. A write to it goes to the next store. */
  takes?(key: Key | null | undefined): boolean;
  /** Reads without changing the store. The function it gives swaps the result in and returns the new content. */
  prepareLoad?(): Promise<() => unknown>;
  /** Returns the function that undoes any load made from now on. */
  checkpoint?(): () => void;
  /** Returns the function that ends the observation. */
  observe?(observer: StoreObserver): () => void;
  /** Where the value at `path` was written, for `explain` and for errors. */
  origin?(path: Path): Place | undefined;
  /** The value at `path` as it was typed, if it came from text that a schema may convert. A repeated flag has several. */
  textAt?(path: Path, asList?: boolean): string | readonly string[] | undefined;
  /** False while `textAt` has nothing to give for any path, which spares a schema the questions. */
  readonly holdsText?: boolean;
  /** Whether the scalar at `path` was decrypted or read from a secret's file. Such values are never expanded. */
  isSecret?(path: Path): boolean;
  /** The places that hold the same written scalar as `path`, as through a YAML alias. If one is a secret, all are. */
  copiesOf?(path: Path): Iterable<Path> | undefined;
  /** Whether `path` may be there by no wish of the user's, so that a closed schema ignores it unless it declares it. */
  isIncidental?(path: Path, declares: (path: Path) => boolean): boolean;
  /** Settles once changes will be seen. */
  watch?(host: WatchHost): Promise<Watcher>;
  /** Lets go of its connections and timers. */
  close?(): Promise<void> | void;
}

export type StoreConstructor = new (options?: Untyped, usage?: string) => Store;
