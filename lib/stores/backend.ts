import type { Backend, BackendOptions, Snapshot } from '../../types/backend';
import type { SecureOptions } from '../../types/secure';
import type { Place, StoreConstructor, Watcher, WatchHost } from '../../types/store';
import type { Callback, Key, Path, Tree, Untyped } from '../../types/tree';
import { toCallback } from '../compat/promises';
import { codeOf, ConfigError, emitWarning, systemError, usageError } from '../errors';
import { cannotHold } from '../formats/storable';
import { readAt } from '../tree/access';
import { diff } from '../tree/diff';
import { joinKey, startsWith } from '../tree/path';
import { clone, isTree, namesOf } from '../tree/values';
import { CacheFile } from './backend/cache-file';
import { Follower } from './backend/follower';
import { backendSettings, type BackendSettings } from './backend/settings';
import { isSameSnapshot, Source, type Proposal } from './backend/source';
import { PersistentStore, whileSaving } from './persistent';
import { adoptKeepingChanges, hasChanges, keepingLaterChanges, mergeForSave, settleSave } from './three-way';

/** Makes a built-in backend of a store's options, in which `secure` is checked and complete. */
export type BackendMaker = (options: Untyped, secure: SecureOptions | undefined) => Backend;

/** A local copy of what a backend holds. Reads and writes are local; loads, saves and watches are not. */
export class BackendStore extends PersistentStore {
  override type = 'backend';
  readonly defer = true;
  readonly encrypted: boolean;
  readonly holdsSecrets: boolean;
  readonly namespace: string | undefined;
  readonly #backend: Backend;
  readonly #settings: BackendSettings;
  readonly #source: Source;
  readonly #cache: CacheFile | undefined;
  readonly #followers = new Map<Follower, WatchHost>();
  /** What the content was last loaded from. The source's `latest` may be ahead of it. */
  #loaded: Snapshot | undefined;

  /** `title` is how messages name the store. */
  constructor(options: BackendOptions & { backend?: Backend }, title = 'The store', make?: BackendMaker) {
    super({ ...options, loadFrom: undefined });
    const makeBackend = (secure?: SecureOptions): Backend => make?.(options, secure) ?? (options.backend as Backend);
    const [backend, settings] = ([this.#backend, this.#settings] = backendSettings(options, title, makeBackend));
    this.namespace = backend.namespace;
    this.encrypted = backend.secret === true;
    this.holdsSecrets = this.encrypted || backend.isSecret !== undefined;
    this.readOnly = Boolean(options.readOnly) || !backend.commit;
    this.#cache = settings.cacheFile ? new CacheFile(settings.cacheFile, backend, settings.secure) : undefined;
    this.#source = new Source(backend, settings, {
      report: (error) => this.#report(error),
      cached: () => this.#cachedIfSound(),
    });
    // `use` compares options with properties. These are hidden getters, because some hold passwords. A subclass may
    // have properties of the same names.
    const given: Tree = { ...options };
    for (const name of Object.keys(given).filter((each) => !(each in this)))
      Object.defineProperty(this, name, {
        configurable: true,
        get: () => given[name],
        set: (value: unknown) => void (given[name] = value),
      });
  }

  /** The source cannot be reached synchronously, so the local copy stays as it is. */
  override loadSync(): Untyped {
    if (this.#loaded) return this.store;
    throw usageError(`${this.#settings.place} cannot be loaded synchronously. Use loadAsync().`);
  }

  async prepareLoad(): Promise<() => unknown> {
    const keepLaterChanges = keepingLaterChanges(this);
    const isFresh = await this.#source.inTurn(() => this.#readOrFallBack());
    return () => {
      if (!isFresh && this.#loaded) return this.store as unknown;
      // A save or a watcher may have moved on since the read.
      const base = this.#contentOf((this.#loaded = this.#source.latest as Snapshot));
      // Changes that a save is waiting to send, or could not send because of this outage, are not dropped.
      if (!isFresh || this.savesInFlight > 0) adoptKeepingChanges(this, base);
      else {
        this.#source.unanswered.clear();
        keepLaterChanges(() => this.adopt({ base, content: clone(base), writes: [] }));
      }
      // By then the provider has accepted the load or undone it, and has not yet answered its caller.
      if (isFresh) void Promise.resolve().then(() => this.#writeCacheSync());
      return this.store as unknown;
    };
  }

  saveSync(): Untyped {
    if (this.readOnly || !hasChanges(this)) return this.store;
    throw usageError(`${this.#settings.place} has changes, which cannot be saved synchronously. Use saveAsync().`);
  }

  /** A plain object is merged in first. A format, which is meant for files, is ignored. */
  save(value?: Untyped, callback?: Callback): void {
    if (isTree(value) && typeof value.stringify !== 'function') this.merge(null, value);
    const saving = whileSaving([this], () => this.#source.inTurn(() => this.#sendChanges()));
    toCallback(
      saving.then(() => this.store as unknown),
      typeof value === 'function' ? (value as Callback) : callback,
    );
  }

  async watch(host: WatchHost): Promise<Watcher> {
    let offered: Snapshot | undefined;
    const refresh = async (): Promise<void> => {
      const snapshot = await this.#source.read();
      if (isSameSnapshot(this.#loaded, snapshot) || isSameSnapshot(offered, snapshot)) return;
      if (!this.#followers.has(follower)) return;
      const isAccepted = host.apply(() => {
        this.#loaded = snapshot;
        adoptKeepingChanges(this, this.#contentOf(snapshot));
      });
      // What the schema refused is reported once.
      offered = isAccepted ? undefined : snapshot;
      if (isAccepted) await this.#writeCache();
    };
    const follower: Follower = new Follower(this.#backend, this.#settings, {
      version: () => this.#source.latest?.version,
      refresh: () => this.#source.inTurn(refresh),
      report: (error) => host.report(error),
    });
    this.#followers.set(follower, host);
    await follower.start();
    return { close: () => this.#unfollow(follower) };
  }

  /** Waits for saves under way. */
  async close(): Promise<void> {
    await Promise.all([...this.#followers.keys()].map((follower) => this.#unfollow(follower)));
    await this.#source.inTurn(() => this.#source.close());
  }

  takes(key: Key | null | undefined): boolean {
    const [path, { under }] = [this.pathOf(key), this.#settings];
    return startsWith(path, under) || startsWith(under, path);
  }

  origin(path: Path): Place | undefined {
    return this.#backend.origin?.(path.slice(this.#settings.under.length), this.#loaded);
  }

  textAt(path: Path): string | undefined {
    const isTextual = this.#backend.textual ?? (this.#loaded && this.#backend.isTextual?.(this.#loaded));
    const value = isTextual && readAt(this.store, path);
    return typeof value === 'string' ? value : undefined;
  }

  isSecret(path: Path): boolean {
    if (this.encrypted || !this.#loaded) return this.encrypted;
    return this.#backend.isSecret?.(path.slice(this.#settings.under.length), this.#loaded) === true;
  }

  override checkpoint(): () => void {
    const [restore, loaded] = [super.checkpoint(), this.#loaded];
    return () => {
      restore();
      this.#loaded = loaded;
    };
  }

  /** The snapshot's tree, under the store's key. */
  #contentOf({ tree }: Snapshot): Tree {
    if (namesOf(tree).length === 0) return tree;
    return this.#settings.under.reduceRight((inner: Tree, name) => ({ [name]: inner }), tree);
  }

  /** The reverse of `#contentOf`. What lies beside the store's key has no place in the source. */
  #treeIn(content: unknown): Tree {
    const { under, place } = this.#settings;
    for (let depth = 0; depth <= under.length; depth++) {
      const at = under.slice(0, depth);
      const node = readAt(content, at) ?? {};
      if (!isTree(node)) throw cannotHold(at, 'anything but an object there', place);
      const stray =
        depth < under.length && namesOf(node).find((name) => name !== under[depth] && node[name] !== undefined);
      if (typeof stray === 'string') throw cannotHold([...at, stray], `a key outside ${joinKey(under)}`, place);
    }
    return (readAt(content, under) ?? {}) as Tree;
  }

  /** True when the source answered. */
  async #readOrFallBack(): Promise<boolean> {
    try {
      await this.#source.read(true);
      return true;
    } catch (error) {
      if (codeOf(error) !== 'UNAVAILABLE' || !this.#cache) throw error;
      const [outage, { file }] = [(error as Error).message, this.#cache];
      const fallback = this.#source.latest ? 'the values already read' : `the cache file ${file}`;
      this.#source.latest ??= await this.#cache.read().catch((cause: ConfigError) => {
        throw new ConfigError(cause.code, `${outage}. ${cause.message}`, {
          file,
          key: cause.key,
          advice: cause.advice,
        });
      });
      if (!this.#source.latest)
        throw new ConfigError('UNAVAILABLE', `${outage}. There is no cache file ${file} to fall back to.`, { file });
      this.#report(new ConfigError('UNAVAILABLE', `${outage}. Using ${fallback}.`, { file }));
      return false;
    }
  }

  async #sendChanges(): Promise<void> {
    if (this.readOnly || !(this.#source.latest?.needsCommit || hasChanges(this))) return;
    const parent = await this.#source.save((stored) => this.#propose(stored));
    // Others' changes enter the content only through a load or a watcher, where the schema sees them.
    if (isSameSnapshot(this.#loaded, parent)) this.#loaded = this.#source.latest;
    else for (const follower of this.#followers.keys()) void follower.cue();
    await this.#writeCache();
  }

  #propose(stored: Snapshot): Proposal {
    const { draft, intended } = mergeForSave(this, this.#contentOf(stored));
    const tree = this.#treeIn(intended);
    return { tree, changes: diff(stored.tree, tree), settle: () => settleSave(this, draft) };
  }

  #unfollow(follower: Follower): Promise<void> {
    this.#followers.delete(follower);
    return follower.close();
  }

  #report(error: Error): void {
    if (this.#followers.size === 0) emitWarning(error.message, codeOf(error));
    for (const host of this.#followers.values()) host.report(error);
  }

  /** A damaged cache file is replaced. One under another secret may be the last copy, so that fails the read. */
  async #cachedIfSound(): Promise<Snapshot | undefined> {
    try {
      return await this.#cache?.read();
    } catch (error) {
      if (codeOf(error) === 'DECRYPT') throw error;
      return void this.#report(error as Error);
    }
  }

  /** The cache holds what the store accepted and saved: no unsaved change, and nothing that the schema refused. */
  #toCache(): Snapshot {
    if (!this.#loaded) return this.#source.latest as Snapshot;
    return { tree: this.#treeIn(this.draft().base), memo: this.#loaded.memo };
  }

  /** The source has the values, so a cache file that cannot be written is reported and fails nothing. */
  async #writeCache(): Promise<void> {
    await this.#cache?.write(() => this.#toCache()).catch((error: unknown) => this.#reportUnwritten(error));
  }

  #writeCacheSync(): void {
    try {
      if (this.#loaded) this.#cache?.writeSync(() => this.#toCache());
    } catch (error) {
      this.#reportUnwritten(error);
    }
  }

  #reportUnwritten(error: unknown): void {
    this.#report(systemError(error, 'write', this.#settings.cacheFile as string));
  }
}

/** The store type of a built-in backend. */
export function storeClassFor(name: string, make: BackendMaker): StoreConstructor {
  class Named extends BackendStore {
    override type = name.toLowerCase().replace(' ', '-');

    constructor(options?: BackendOptions) {
      super(options ?? {}, `The ${name} store`, make);
    }
  }
  return Object.defineProperty(Named, 'name', { value: name });
}
