import type { DeepPartial, InputAt, KeyOf, LeafOf, ValueAt } from '../types/keys';
import type {
  DirectoryOptions,
  DotenvOptions,
  EnvOptions,
  FileOptions,
  ProfileOptions,
  ProviderOptions,
  StoreOptions,
} from '../types/options';
import type { ChangeListener, Explanation, JsonSchema, SecretRules, StandardSchema } from '../types/resolve';
import type { Store, Watcher, WatchOptions, Write } from '../types/store';
import type { Callback, Key, Tree, Untyped } from '../types/tree';
import { Adoptable } from './compat/callable';
import { hasOptions, literalOptions } from './compat/options';
import { fromCallback, toCallback } from './compat/promises';
import { createStore } from './compat/store-types';
import { ConfigError, usageError } from './errors';
import { lazily } from './lazy';
import type { Resolver } from './resolve/resolver';
import { readLive } from './stack/read';
import { Stack } from './stack/stack';
import { overlay, overlayAll } from './tree/overlay';
import { joinKey, toPath } from './tree/path';
import { checkShape } from './tree/values';

const changes = lazily(() => require('./stack/changes') as typeof import('./stack/changes'));
const layouts = lazily(() => require('./layouts/layouts') as typeof import('./layouts/layouts'));
const resolving = lazily(() => require('./resolve/resolver') as typeof import('./resolve/resolver'));

/** A symbol, because programs put properties of their own on providers. */
const STACK = Symbol('stack');

function resolverOf(stack: Stack): Resolver {
  return (stack.resolver ??= new (resolving().Resolver)(stack)) as Resolver;
}

function yieldTo(stack: Stack, ...added: Store[]): void {
  if (stack.hasUnstored) changes().yieldToStores(stack, added);
}

function write(stack: Stack, call: Write, callback: Callback | undefined): unknown {
  if (typeof callback !== 'function') return changes().writeFirst(stack, call);
  const done = callback as (error?: unknown) => void;
  return changes().writeToAll(stack, [call], (error) => (error ? done(error) : done()));
}

/** Named stores in priority order. */
export class Provider<Config = Untyped> extends Adoptable {
  /** The stores by name. The order of the names is their priority. */
  stores: Record<string, Untyped> = {};
  /** Stores that the next `load()` merges into one, named `sources`. */
  sources: Untyped[] = [];
  /** @internal */
  readonly [STACK]: Stack = new Stack(this);

  constructor(options?: ProviderOptions) {
    super();
    this.init(options ?? {});
  }

  init(options: ProviderOptions = {}): void {
    if (options.arrays !== undefined) {
      if (options.arrays !== 'merge' && options.arrays !== 'replace')
        throw usageError(`arrays is 'merge' or 'replace'`);
      this[STACK].rule = options.arrays === 'merge' ? changes().overlayByIndex : overlay;
      this[STACK].restacked();
    }
    if (!(options.type || options.store || options.stores || options.source || options.sources)) return;
    for (const [name, store] of changes().initialStores(options)) this.add(name, store);
    for (const [name, source] of changes().initialSources(options))
      this.sources.push(this.create((source.type as string) || name, source));
  }

  /** Builds and loads a store, last in priority or in the place of the one it replaces. */
  add(name: string, options?: StoreOptions, usage?: string): Provider<Config> {
    const store = this.create((typeof options?.type === 'string' && options.type) || name, options ?? {}, usage);
    yieldTo(this[STACK]);
    this.stores[name] = store;
    if (store.expandsAlone) this.cache();
    try {
      if (!store.defer) store.loadSync?.();
      yieldTo(this[STACK], store);
    } finally {
      this[STACK].restacked();
    }
    return this;
  }

  /** As `add`, unless the store is there with these options. A store that is replaced moves to the end. */
  use(name: string, options?: StoreOptions): Provider<Config> {
    if (Object.hasOwn(this.stores, name)) {
      if (hasOptions(this.stores[name] as Store, options)) return this;
      this.remove(name);
    }
    return this.add(name, options);
  }

  remove(name: string): Provider<Config> {
    yieldTo(this[STACK]);
    delete this.stores[name];
    this[STACK].restacked();
    return this;
  }

  /** Builds a store without adding or loading it. */
  create(type: string, options?: StoreOptions, usage?: string): Store & { type: string } {
    return createStore(type, options, usage) as Store & { type: string };
  }

  argv(options?: StoreOptions, usage?: string): Provider<Config> {
    return this.add('argv', options, usage);
  }

  env(options?: (EnvOptions & StoreOptions) | string | RegExp | readonly string[]): Provider<Config> {
    return this.add('env', options as StoreOptions);
  }

  file(file: string | URL | FileOptions): Provider<Config>;
  file(name: string, file?: string | URL | FileOptions): Provider<Config>;
  file(first: string | URL | FileOptions, ...rest: [(string | URL | FileOptions)?]): Provider<Config> {
    const name = rest.length === 0 ? 'file' : (first as string);
    const file = rest.length === 0 ? first : rest[0];
    const options = typeof file === 'string' || file instanceof URL ? { file } : file;
    this.add(name, { ...options, type: 'file' });
    if (options?.expand) resolverOf(this[STACK]).checkExpansion();
    return this;
  }

  /** One file a key, as Docker and Kubernetes mount secrets. */
  directory(dir: string | DirectoryOptions): Provider<Config>;
  directory(name: string, dir: string | DirectoryOptions): Provider<Config>;
  directory(first: string | DirectoryOptions, second?: string | DirectoryOptions): Provider<Config> {
    const [name, dir] = second === undefined ? ['directory', first] : [first as string, second];
    return this.add(name, { ...(typeof dir === 'string' ? { dir } : dir), type: 'directory' });
  }

  /** Adds the stores `local`, `<env>`, and `default` or `base`, from one folder. */
  profile(options?: ProfileOptions): Provider<Config> {
    for (const [name, file] of layouts().profileFiles(options)) this.file(name, file);
    return this;
  }

  /** Adds the stores `.env.<env>.local`, `.env.local`, `.env.<env>` and `.env`, with references expanded across them. */
  dotenv(options?: DotenvOptions): Provider<Config> {
    for (const [name, file] of layouts().dotenvFiles(options)) this.add(name, { ...file, type: 'file' });
    resolverOf(this[STACK]).checkExpansion();
    return this;
  }

  /** Adds the stores `project`, `user` and `system`. `dir` is where the search for the project's file starts. */
  rc(app: string, options?: Omit<FileOptions, 'file' | 'search'>): Provider<Config> {
    for (const [name, file] of layouts().rcFiles(app, options)) this.file(name, file);
    return this;
  }

  defaults(values?: StoreOptions): Provider<Config> {
    return this.add('defaults', literalOptions(values));
  }

  overrides(values?: StoreOptions): Provider<Config> {
    return this.add('overrides', literalOptions(values));
  }

  // Each overload is generic so that a subclass can override them all with nconf's one signature.
  get<Root extends null | undefined>(key?: Root): Config;
  get<const K extends KeyOf<Config>>(key: K | undefined, callback?: Callback<ValueAt<Config, K>>): ValueAt<Config, K>;
  get<Done extends Callback<Config>>(callback: Done): void;
  get(key?: Key | null | Callback, callback?: Callback): Untyped {
    const stack = this[STACK];
    if (typeof key === 'string' && callback === undefined) {
      if (stack.isSimple) return readLive(this.stores as Record<string, Store>, key, stack.merged);
      const known = stack.index?.get(key);
      return known === undefined ? stack.read(key) : known;
    }
    if (typeof key === 'function') return changes().getWithCallback(stack, null, key);
    if (!callback) return stack.read(key);
    if (typeof callback !== 'function') throw usageError('get() takes no fallback value. Use defaults(), or ??');
    return changes().getWithCallback(stack, key, callback);
  }

  has(key: KeyOf<Config>): boolean {
    return this.get(key) !== undefined;
  }

  /** The first truthy value, or null. */
  any(keys: readonly KeyOf<Config>[], callback?: Callback): Untyped;
  any(...keys: (KeyOf<Config> | Callback)[]): Untyped;
  any(...parameters: unknown[]): Untyped {
    const given = parameters.filter((parameter) => parameter !== undefined);
    const callback = typeof given.at(-1) === 'function' ? (given.pop() as Callback) : undefined;
    const keys = (Array.isArray(given[0]) ? given[0] : given) as KeyOf<Config>[];
    if (callback) return changes().anyWithCallback((key, done) => this.get(key as KeyOf<Config>, done), keys, callback);
    for (const key of keys) {
      const value = this.get(key);
      if (value) return value;
    }
    return null;
  }

  /** Returns true, or throws an error that lists the keys with no value. */
  required(keys: readonly KeyOf<Config>[]): Untyped {
    if (!Array.isArray(keys)) throw usageError('Incorrect parameter, array expected');
    const missing = (keys as KeyOf<Config>[]).filter((key) => !this.has(key)).map((key) => joinKey(toPath(key)));
    if (missing.length === 0) return true;
    const problems = missing.map((key) => ({ key, message: 'is required' }));
    throw new ConfigError('INVALID', `Missing required keys: ${missing.join(', ')}`, { problems });
  }

  set<const K extends KeyOf<Config>>(key: K, value: InputAt<Config, K>, callback?: Callback): Untyped;
  set<Root extends null | undefined>(key: Root, value: Config, callback?: Callback): Untyped;
  set(key: Key | null | undefined, value: unknown, callback?: Callback): Untyped {
    return write(this[STACK], { method: 'set', key, value }, callback);
  }

  merge<const K extends KeyOf<Config>>(key: K, value: DeepPartial<InputAt<Config, K>>, callback?: Callback): Untyped;
  merge<Value extends DeepPartial<Config>, Done extends Callback>(value: Value, callback?: Done): Untyped;
  merge(...parameters: unknown[]): Untyped {
    const isRoot =
      parameters.length === 1 || (typeof parameters[0] === 'object' && parameters[0] && !Array.isArray(parameters[0]));
    const [key, value, callback] = (
      isRoot || (parameters.length === 2 && typeof parameters[1] === 'function') ? [null, ...parameters] : parameters
    ) as [Key | null, unknown, Callback?];
    if (!key) return changes().mergeRoot(this[STACK], value, callback);
    return write(this[STACK], { method: 'merge', key, value }, callback);
  }

  clear(key?: KeyOf<Config>, callback?: Callback): Untyped {
    return write(this[STACK], { method: 'clear', key }, callback);
  }

  reset(callback?: Callback): Untyped {
    return write(this[STACK], { method: 'reset' }, callback);
  }

  /** `value` stands over every store, whole and unmerged, and is never saved. Undefined hides the key. */
  override<const K extends KeyOf<Config>>(key: K, value: InputAt<Config, K> | undefined): Provider<Config> {
    const path = toPath(key);
    checkShape(value, path);
    changes().setOverride(this[STACK], path, { path, value });
    return this;
  }

  clearOverride(key: KeyOf<Config>): Provider<Config> {
    changes().setOverride(this[STACK], toPath(key));
    return this;
  }

  /** Reloads every store, or none if one fails, and gives the merged tree. Unsaved changes to files are dropped. */
  load(callback?: Callback<Config>): Untyped {
    if (!callback) return changes().loadStackSync(this[STACK], this);
    return toCallback(changes().loadStack(this[STACK], this), callback);
  }

  loadAsync(): Promise<Config> {
    return fromCallback((callback) => void this.load(callback)) as Promise<Config>;
  }

  /** Adds the read-only store `sources`, in which the first of `contents` wins. */
  mergeSources(contents: Untyped): void {
    this.add('sources', { type: 'literal', store: overlayAll([...(contents as Tree[]), {}], this[STACK].rule) });
  }

  loadSources(): Untyped {
    return this.load();
  }

  /** Saves each store's changes, and gives the saved data with the highest store winning. */
  save(value?: Untyped, callback?: Callback): Untyped {
    if (typeof value === 'function' && !callback)
      return toCallback(changes().saveStack(this[STACK], null), value as Callback);
    if (!callback) return changes().saveStackSync(this[STACK]);
    return toCallback(changes().saveStack(this[STACK], value), callback);
  }

  saveAsync(): Promise<Untyped> {
    return fromCallback((callback) => void this.save(callback));
  }

  /** From now on `get` answers from an index, with frozen values. */
  cache(): Provider<Config> {
    resolverOf(this[STACK]).resolveWith({});
    return this;
  }

  /** Binds a schema: its defaults and types apply to reads, and writes or reloads that add a problem are refused. */
  schema<Output>(schema: StandardSchema<Output>): Provider<Output>;
  schema(schema: string | URL | JsonSchema): Provider<Config>;
  schema(schema: unknown): unknown {
    resolverOf(this[STACK]).bindSchema(schema);
    return this;
  }

  /** From now on `${…}` and `secret:…` in files and literals are expanded. */
  interpolate(): Provider<Config> {
    resolverOf(this[STACK]).resolveWith({ interpolates: true });
    return this;
  }

  /** Corrects the guess of which keys are secrets. */
  secrets(rules: SecretRules): Provider<Config> {
    resolverOf(this[STACK]).addSecretRules(rules);
    return this;
  }

  /** The whole resolved tree, deep-frozen and detached from the stores. */
  snapshot(): Config {
    return resolverOf(this[STACK]).snapshot() as Config;
  }

  /** Returns `snapshot()`, or throws one error that lists every problem. */
  validate(): Config {
    return resolverOf(this[STACK]).validate() as Config;
  }

  /** The value, and each place that holds one for this key, the winner first. Secrets are redacted. */
  explain(key: KeyOf<Config>): Explanation {
    return resolverOf(this[STACK]).explain(key);
  }

  /** The whole tree with each secret as `'[redacted]'`. */
  redacted(): Untyped {
    return resolverOf(this[STACK]).redacted();
  }

  /** Whether `redacted()` hides this key's value, or anything inside it. */
  isSecret(key: KeyOf<Config>): boolean {
    return resolverOf(this[STACK]).isSecret(key);
  }

  /** Calls `listener` with the leaves that a write or reload changed. Returns the function that unsubscribes. */
  onChange(listener: ChangeListener): () => void;
  onChange<const K extends KeyOf<Config>>(key: K, listener: ChangeListener<LeafOf<ValueAt<Config, K>>>): () => void;
  onChange(first: Key | ChangeListener, listener?: ChangeListener): () => void {
    const resolver = resolverOf(this[STACK]);
    return typeof first === 'function' ? resolver.onChange(undefined, first) : resolver.onChange(first, listener);
  }

  /** Reloads stores as they change. Settles once changes will be seen. */
  watch(options: WatchOptions = {}): Promise<Watcher> {
    return resolverOf(this[STACK]).watch(options);
  }

  /** Ends watchers, and the connections that confstack opened. */
  close(): Promise<void> {
    return resolverOf(this[STACK]).close();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    // A store that has no `get`, or answers only by callback, must not make logging throw.
    const canRead = this[STACK].stores().every((store) => store.get?.length < 2);
    return { stores: Object.keys(this.stores), values: canRead ? (this.redacted() as unknown) : '[not read]' };
  }
}
