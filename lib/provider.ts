import type { DeepPartial, Frozen, InputAt, KeyOf, LeafOf, Literals, ValueAt, WhereKnown } from '../types/keys';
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
import { hasUnusualOption } from './compat/usual-options';
import { usageError } from './errors';
import { lazily } from './lazy';
import type { Resolver } from './resolve/resolver';
import { readLive } from './stack/read';
import { Stack } from './stack/stack';
import { overlayAll } from './tree/overlay';
import { toPath } from './tree/path';
import { checkShape } from './tree/values';

const changes = lazily(() => require('./stack/changes') as typeof import('./stack/changes'));
const layouts = lazily(() => require('./layouts/layouts') as typeof import('./layouts/layouts'));
const spelling = lazily(() => require('./resolve/misspelt-options') as typeof import('./resolve/misspelt-options'));
const slips = lazily(() => require('./resolve/slips') as typeof import('./resolve/slips'));
const resolving = lazily(() => require('./resolve/resolver') as typeof import('./resolve/resolver'));

/** A symbol, because programs put properties of their own on providers. */
const STACK = Symbol('stack');

function resolverOf(stack: Stack): Resolver {
  return (stack.resolver ??= new (resolving().Resolver)(stack)) as Resolver;
}

function checkSpelling(kind: string, options: unknown): void {
  if (hasUnusualOption(kind, options)) spelling().warnOfMisspelling(kind, options);
}

function yieldTo(stack: Stack, ...added: Store[]): void {
  if (stack.hasUnstored) changes().yieldToStores(stack, added);
}

function write(stack: Stack, call: Write, callback: Callback | undefined): unknown {
  if (typeof callback !== 'function') return changes().writeFirst(stack, call);
  const done = callback as (error?: unknown) => void;
  return changes().writeToAll(stack, [call], (error) => (error ? done(error) : done()));
}

/**
 * Named stores in priority order: the store that was added first wins.
 * @example
 * const conf = new Provider().argv().env({ prefix: 'APP_' }).file('app.yaml');
 */
export class Provider<Config = Untyped> extends Adoptable {
  /** The stores by name. The order of the names is their priority. */
  stores: Record<string, Untyped> = {};
  /** Stores that the next `load()` merges into one, named `sources`. */
  sources: Untyped[] = [];
  /** @internal */
  readonly [STACK]: Stack = new Stack(this);

  /** A provider with no stores, unless `options` names some. */
  constructor(options?: ProviderOptions) {
    super();
    this.init(options ?? {});
  }

  /** Applies the constructor's options again, adding any stores that they name. */
  init(options: ProviderOptions = {}): void {
    checkSpelling('provider', options);
    const { arrays, type, store, stores, source, sources } = options as Record<string, unknown>;
    if (arrays !== undefined || type || store || stores || source || sources)
      changes().setUp(this, this[STACK], options);
  }

  /**
   * Builds and loads a store, last in priority or in the place of the one it replaces.
   * @example
   * conf.add('cache', { type: 'memory' });
   */
  add(name: string, options?: StoreOptions, usage?: string): Provider<Config> {
    const store = this.create((typeof options?.type === 'string' && options.type) || name, options ?? {}, usage);
    yieldTo(this[STACK]);
    this.stores[name] = store;
    if (store.expandsAlone) this.cache();
    if (store.matchKeys) resolverOf(this[STACK]);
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

  /** Takes the store called `name` out of the stack. It is not saved or closed. */
  remove(name: string): Provider<Config> {
    yieldTo(this[STACK]);
    delete this.stores[name];
    this[STACK].restacked();
    return this;
  }

  /** Builds a store without adding or loading it. */
  create(type: string, options?: StoreOptions, usage?: string): Store & { type: string } {
    checkSpelling(`${type}`.toLowerCase(), options);
    return createStore(type, options, usage) as Store & { type: string };
  }

  /**
   * Adds the command line: `--db:port 81` sets `db:port`. Each object in `options` defines a flag.
   * @example
   * conf.argv({ port: { alias: 'p', type: 'number', describe: 'The port to listen on' } });
   */
  argv(options?: StoreOptions, usage?: string): Provider<Config> {
    return this.add('argv', options, usage);
  }

  /**
   * Adds the environment variables. They are text, unless a schema or `parseValues` converts them.
   * A string or RegExp is the `separator`, and an array is the `whitelist`.
   * @example
   * conf.env({ prefix: 'APP_', separator: '__', matchKeys: true, map: { DATABASE_URL: 'db:url' } });
   */
  env(options?: (EnvOptions & StoreOptions) | string | RegExp | readonly string[]): Provider<Config> {
    return this.add('env', options as StoreOptions);
  }

  /**
   * Adds a file as the store `file`, in place of any earlier one of that name. Its name decides its format, and a missing
   * file is empty.
   * @example
   * conf.file('app.yaml');
   * conf.file({ file: 'app.yaml', required: true });
   */
  file(file: string | URL | FileOptions): Provider<Config>;
  /**
   * Adds a file as the store `name`. Give each file its own name to stack several.
   * @example
   * conf.file('user', 'user.yaml').file('system', { file: '/etc/app.yaml', readOnly: true });
   */
  file(name: string, file: string | URL | FileOptions | undefined): Provider<Config>;
  file(first: string | URL | FileOptions, ...rest: [(string | URL | FileOptions)?]): Provider<Config> {
    const name = rest.length === 0 ? 'file' : (first as string);
    const file = rest.length === 0 ? first : rest[0];
    const options = typeof file === 'string' || file instanceof URL ? { file } : file;
    if (!options?.file) slips().warnOfPathless(first, options);
    const replaced = rest.length === 0 && (this.stores.file as Store | undefined);
    this.add(name, { ...options, type: 'file' });
    if (replaced) slips().warnOfReplacedFile(replaced, this.stores.file as Store);
    if (options?.expand) resolverOf(this[STACK]).checkExpansion();
    return this;
  }

  /**
   * Adds a folder that has one file for each key, as Docker and Kubernetes mount secrets.
   * @example
   * conf.directory('/run/secrets');
   */
  directory(dir: string | DirectoryOptions): Provider<Config>;
  /** Adds a folder that has one file for each key, as the store `name`. */
  directory(name: string, dir: string | DirectoryOptions): Provider<Config>;
  directory(first: string | DirectoryOptions, second?: string | DirectoryOptions): Provider<Config> {
    const [name, dir] = second === undefined ? ['directory', first] : [first as string, second];
    return this.add(name, { ...(typeof dir === 'string' ? { dir } : dir), type: 'directory' });
  }

  /**
   * Adds the stores `local`, `<env>`, and `default` or `base`, from one folder.
   * @example
   * conf.profile({ dir: 'config', env: 'production' });
   */
  profile(options?: ProfileOptions): Provider<Config> {
    checkSpelling('profile', options);
    for (const [name, file] of layouts().profileFiles(options)) this.file(name, file);
    return this;
  }

  /** Adds the stores `.env.<env>.local`, `.env.local`, `.env.<env>` and `.env`, with references expanded across them. */
  dotenv(options?: DotenvOptions): Provider<Config> {
    checkSpelling('dotenv', options);
    for (const [name, file] of layouts().dotenvFiles(options)) this.add(name, { ...file, type: 'file' });
    resolverOf(this[STACK]).checkExpansion();
    return this;
  }

  /**
   * Adds the stores `project`, `user` and `system`. `dir` is where the search for the project's file starts.
   * @example
   * conf.rc('mytool'); // .mytoolrc here or above, the user's own file, then /etc/mytoolrc
   */
  rc(app: string, options?: Omit<FileOptions, 'file' | 'search'>): Provider<Config> {
    for (const [name, file] of layouts().rcFiles(app, options)) this.file(name, file);
    return this;
  }

  /**
   * Adds read-only values. Only the order of calls gives priority, so call it last.
   * @example
   * conf.env().defaults({ db: { port: 5432 } });
   */
  defaults(values?: Literals<Config>): Provider<Config> {
    return this.add('defaults', literalOptions(values as StoreOptions));
  }

  /**
   * Adds read-only values. Only the order of calls gives priority, so call it first.
   * @example
   * conf.overrides({ debug: false }).env();
   */
  overrides(values?: Literals<Config>): Provider<Config> {
    return this.add('overrides', literalOptions(values as StoreOptions));
  }

  // Each overload is generic so that a subclass can override them all with nconf's one signature.
  // The usual one comes last, since the compiler words its error by that.
  /** The whole configuration, merged from every store. */
  get<Root extends null | undefined>(key?: Root): Config;
  /** Calls back with the whole configuration, for stores that answer only by callback. */
  get<Done extends Callback<Config>>(callback: Done): void;
  /**
   * The value of the highest store that has `key`, or undefined. Objects combine across stores.
   * @example
   * conf.get('db:port');
   * conf.get(['routes', 'http://x']); // the parts of a path are never split
   */
  get<const K extends KeyOf<Config>>(key: K | undefined, callback?: Callback<ValueAt<Config, K>>): ValueAt<Config, K>;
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

  /** Whether `get(key)` gives something other than undefined. */
  has(key: KeyOf<Config>): boolean {
    return this.get(key) !== undefined;
  }

  /** The first truthy value, or null. */
  any(keys: readonly KeyOf<Config>[], callback?: Callback): Untyped;
  /**
   * The first truthy value, or null.
   * @example
   * conf.any('PORT', 'server:port');
   */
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

  /**
   * Returns true, or throws an error that lists the keys with no value and the variables that would set them.
   * @example
   * conf.required(['db:host', 'db:password']);
   */
  required(keys: readonly KeyOf<Config>[]): Untyped {
    if (!Array.isArray(keys)) throw usageError('Incorrect parameter, array expected');
    const missing = (keys as KeyOf<Config>[]).filter((key) => !this.has(key)).map(toPath);
    if (missing.length === 0) return true;
    throw resolving().missingKeysError(this[STACK], missing);
  }

  /** Replaces the whole content of the first writable store. */
  set<Root extends null | undefined>(key: Root, value: Config, callback?: Callback): Untyped;
  /**
   * Changes `key` in the first writable store. Nothing is stored until `save()`.
   * @example
   * conf.set('db:port', 5433);
   * conf.save();
   */
  set<const K extends KeyOf<Config>>(key: K, value: InputAt<Config, K>, callback?: Callback): Untyped;
  set(key: Key | null | undefined, value: unknown, callback?: Callback): Untyped {
    return write(this[STACK], { method: 'set', key, value }, callback);
  }

  /**
   * As `set`, but an object combines with what is at `key`.
   * @example
   * conf.merge('db', { port: 5433 }); // db:host stays
   */
  merge<const K extends KeyOf<Config>>(key: K, value: DeepPartial<InputAt<Config, K>>, callback?: Callback): Untyped;
  /** Combines `value` with the content of every writable store, down to the first encrypted one. */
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

  /** Removes `key` from the first writable store. A lower store's value then shows. */
  clear(key?: KeyOf<Config>, callback?: Callback): Untyped {
    return write(this[STACK], { method: 'clear', key }, callback);
  }

  /** Empties the first writable store. */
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

  /** Takes back `override(key, …)`. */
  clearOverride(key: KeyOf<Config>): Provider<Config> {
    changes().setOverride(this[STACK], toPath(key));
    return this;
  }

  /** Reloads every store, or none if one fails, and gives the merged tree. Unsaved changes to files are dropped. */
  load(callback?: Callback<Config>): Untyped {
    if (!callback) return changes().loadStackSync(this[STACK], this);
    return toCallback(changes().loadStack(this[STACK], this), callback);
  }

  /** As `load()`, as a promise. Remote stores and files with `defer` need this before their first read. */
  loadAsync(): Promise<Config> {
    return fromCallback((callback) => void this.load(callback)) as Promise<Config>;
  }

  /** Adds the read-only store `sources`, in which the first of `contents` wins. */
  mergeSources(contents: Untyped): void {
    this.add('sources', { type: 'literal', store: overlayAll([...(contents as Tree[]), {}], this[STACK].rule) });
  }

  /** The same as `load()`. It is here for programs written for nconf. */
  loadSources(): Untyped {
    return this.load();
  }

  /**
   * Saves each store's changes, keeping comments and what other writers saved meanwhile.
   * Gives the saved data, with the highest store winning.
   */
  save(value?: Untyped, callback?: Callback): Untyped {
    if (typeof value === 'function' && !callback)
      return toCallback(changes().saveStack(this[STACK], null), value as Callback);
    if (!callback) return changes().saveStackSync(this[STACK]);
    return toCallback(changes().saveStack(this[STACK], value), callback);
  }

  /** As `save()`, as a promise. Remote stores save only this way or with a callback. */
  saveAsync(): Promise<Untyped> {
    return fromCallback((callback) => void this.save(callback));
  }

  /** From now on `get` answers from an index, with frozen values. */
  cache(...none: WhereKnown<Config>): Provider<Frozen<Config>>;
  /** From now on `get` answers from an index, with frozen values. */
  cache(): Provider<Config>;
  cache(): unknown {
    resolverOf(this[STACK]).resolveWith({});
    return this;
  }

  /**
   * Binds a schema of zod, valibot or ArkType, and takes its type. Its defaults and conversions apply to reads, and a
   * write or reload that adds a problem is refused.
   * @example
   * const config = conf.schema(z.object({ port: z.number().default(3000) })).validate();
   */
  schema<Output>(schema: StandardSchema<Output>, ...none: WhereKnown<Output>): Provider<Frozen<Output>>;
  /** Binds a schema of zod, valibot or ArkType, and takes its type. */
  schema<Output>(schema: StandardSchema<Output>): Provider<Output>;
  /**
   * Binds a JSON Schema, or the file that holds one. Its defaults and types apply to reads, and a write or reload that
   * adds a problem is refused.
   * @example
   * const config = conf.schema('schema.json').validate();
   */
  schema(schema: string | URL | JsonSchema, ...none: WhereKnown<Config>): Provider<Frozen<Config>>;
  /** Binds a JSON Schema, or the file that holds one. */
  schema(schema: string | URL | JsonSchema): Provider<Config>;
  schema(...[schema]: unknown[]): unknown {
    resolverOf(this[STACK]).bindSchema(schema);
    return this;
  }

  /** From now on `${…}` and `secret:…` in files and literals are expanded. */
  interpolate(...none: WhereKnown<Config>): Provider<Frozen<Config>>;
  /** From now on `${…}` and `secret:…` in files and literals are expanded. */
  interpolate(): Provider<Config>;
  interpolate(): unknown {
    resolverOf(this[STACK]).resolveWith({ interpolates: true });
    return this;
  }

  /**
   * Corrects the guess of which keys are secrets.
   * @example
   * conf.secrets({ include: ['licence'], exclude: ['*:tokenCount'] });
   */
  secrets(rules: SecretRules): Provider<Config> {
    resolverOf(this[STACK]).addSecretRules(rules);
    return this;
  }

  /** The whole resolved tree, deep-frozen and detached from the stores. */
  snapshot(...none: WhereKnown<Config>): Frozen<Config>;
  /** The whole resolved tree, deep-frozen and detached from the stores. */
  snapshot(): Config;
  snapshot(): unknown {
    return resolverOf(this[STACK]).snapshot();
  }

  /** Returns `snapshot()`, or throws one error that lists every problem. */
  validate(...none: WhereKnown<Config>): Frozen<Config>;
  /** Returns `snapshot()`, or throws one error that lists every problem. */
  validate(): Config;
  validate(ignored?: unknown): unknown {
    return resolverOf(this[STACK]).validate(ignored);
  }

  /**
   * The value, and each place that holds one for this key, the winner first. Secrets are redacted.
   * @example
   * conf.explain('db:port').origins; // [{ store: 'file', value: 5432, file: 'app.yaml', line: 3, column: 9 }]
   */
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
  /**
   * Calls `listener` when a write or reload changes `key` or anything inside it. Returns the function that unsubscribes.
   * @example
   * conf.onChange('log:level', ([change]) => console.log(change.before, change.after));
   */
  onChange<const K extends KeyOf<Config>>(key: K, listener: ChangeListener<LeafOf<ValueAt<Config, K>>>): () => void;
  onChange(first: Key | ChangeListener, listener?: ChangeListener): () => void {
    const resolver = resolverOf(this[STACK]);
    return typeof first === 'function' ? resolver.onChange(undefined, first) : resolver.onChange(first, listener);
  }

  /**
   * Reloads stores as they change. A reload that fails keeps the last good values. Settles once changes will be seen.
   * @example
   * await conf.watch({ onError: console.error });
   */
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
