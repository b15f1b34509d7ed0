import type { RedisOptions } from '../../types/redis';
import type { Place, Watcher, WatchHost } from '../../types/store';
import type { Callback, Untyped } from '../../types/tree';
import { toCallback } from '../compat/promises';
import { updateFile, updateFileSync } from '../disk/update';
import { codeOf, ConfigError, systemError, usageError } from '../errors';
import { clone, isTree } from '../tree/values';
import { PersistentStore, type Draft } from './persistent';
import { CACHE_OPTIONS, cacheBytes, readCache } from './redis/cache-file';
import { redisPackage } from './redis/clients';
import { keysOf } from './redis/layout';
import { Namespace } from './redis/namespace';
import type { Replica } from './redis/replica';
import { placeOf, settingsOf, type Settings } from './redis/settings';
import { RedisWatcher } from './redis/watch';
import { adoptKeepingChanges, keepingLaterChanges, ownChanges, rebase, takeDraft, whileSaving } from './three-way';

/** A local copy of a namespace that many machines share. Reads and writes are local; loads, saves and watches are not. */
export class Redis extends PersistentStore {
  override type = 'redis';
  readonly defer = true;
  readonly encrypted: boolean;
  readonly namespace: string;
  readonly #settings: Settings;
  readonly #remote: Namespace;
  readonly #watchers = new Map<RedisWatcher, WatchHost>();
  /** The state that the content was last loaded from. The remote's `latest` may be ahead of it. */
  #loaded: Replica | undefined;

  constructor(given?: RedisOptions) {
    const options = given ?? {};
    super({ ...options, loadFrom: undefined });
    this.#settings = settingsOf(options);
    if (this.#settings.url) redisPackage();
    this.namespace = this.#settings.namespace;
    this.encrypted = this.#settings.secure !== undefined;
    this.readOnly = Boolean(options.readOnly);
    // `use` compares options with properties. These are not enumerable, because some hold passwords.
    for (const name of ['url', 'client', 'cacheFile', 'secure', 'tls', 'timeout', 'checkInterval'] as const)
      Object.defineProperty(this, name, { value: options[name] });
    this.#remote = new Namespace(this.#settings, {
      saved: (draft) => this.#noteSaved(draft),
      checkSave: (before, after) => this.checkSave(before, after),
      report: (error) => this.#report(error),
      remembered: () => this.#remembered(),
    });
  }

  /** The network cannot be reached synchronously, so the local copy stays as it is. */
  override loadSync(): Untyped {
    if (this.#loaded) return this.store;
    throw usageError(`${placeOf(this.#settings)} cannot be loaded synchronously. Use loadAsync().`);
  }

  load(callback: Callback): void {
    toCallback(
      this.prepareLoad().then((swap) => swap()),
      callback,
    );
  }

  async prepareLoad(): Promise<() => unknown> {
    const keepLaterChanges = keepingLaterChanges(this);
    const isFresh = await this.#remote.connection.inTurn(() => this.#readOrFallBack());
    return () => {
      // A save or a watcher may have moved on since the read.
      const replica = this.#remote.latest as Replica;
      if (!isFresh && this.#loaded) return this.store as unknown;
      this.#loaded = replica;
      // Changes that a save is waiting to send, or could not send because of this outage, are not dropped.
      if (!isFresh || this.savesInFlight > 0) adoptKeepingChanges(this, replica.tree);
      else {
        this.#remote.unanswered.clear();
        keepLaterChanges(() => this.adopt({ base: replica.tree, content: clone(replica.tree), writes: [] }));
      }
      // By then the provider has accepted the load or undone it, and has not yet answered its caller.
      if (isFresh) queueMicrotask(() => this.#writeCacheSync());
      return this.store as unknown;
    };
  }

  saveSync(): Untyped {
    if (!this.#hasChanges()) return this.store;
    throw usageError(`${placeOf(this.#settings)} has changes, which cannot be saved synchronously. Use saveAsync().`);
  }

  /** A plain object is merged in first. A format, which is meant for files, is ignored. */
  save(value?: Untyped, callback?: Callback): void {
    if (typeof value === 'function') toCallback(this.#save(undefined), value as Callback);
    else toCallback(this.#save(value), callback);
  }

  async watch(host: WatchHost): Promise<Watcher> {
    let offered: Replica | undefined;
    const refresh = async (): Promise<void> => {
      const replica = await this.#remote.read();
      if (replica === this.#loaded || replica === offered || !this.#watchers.has(watcher)) return;
      offered = replica;
      const isAccepted = host.apply(() => {
        this.#loaded = replica;
        adoptKeepingChanges(this, replica.tree);
      });
      if (isAccepted) await this.#writeCache();
    };
    const watcher: RedisWatcher = new RedisWatcher(this.#settings, {
      seen: () => this.#remote.latest?.head?.id,
      refresh: () => this.#remote.connection.inTurn(refresh),
      report: (error) => host.report(error),
    });
    this.#watchers.set(watcher, host);
    await watcher.start();
    return { close: () => this.#unwatch(watcher) };
  }

  /** Waits for saves under way. A caller's own client stays open. */
  async close(): Promise<void> {
    await Promise.all([...this.#watchers.keys()].map((watcher) => this.#unwatch(watcher)));
    await this.#remote.connection.close();
  }

  origin(): Place {
    return { name: keysOf(this.namespace).values };
  }

  isSecret(): boolean {
    return this.encrypted;
  }

  override checkpoint(): () => void {
    const [restore, loaded] = [super.checkpoint(), this.#loaded];
    return () => {
      restore();
      this.#loaded = loaded;
    };
  }

  #hasChanges(): boolean {
    return !this.readOnly && ownChanges(this.draft()).length > 0;
  }

  /** True when Redis answered. */
  async #readOrFallBack(): Promise<boolean> {
    try {
      await this.#remote.read(true);
      return true;
    } catch (error) {
      const { cacheFile: file } = this.#settings;
      if (codeOf(error) !== 'UNAVAILABLE' || !file) throw error;
      const outage = (error as Error).message;
      const source = this.#remote.latest ? 'the values already read' : `the cache file ${file}`;
      this.#remote.latest ??= await this.#readCache().catch((cause: ConfigError) => {
        throw new ConfigError(cause.code, `${outage}. ${cause.message}`, { file, key: cause.key });
      });
      if (!this.#remote.latest)
        throw new ConfigError('UNAVAILABLE', `${outage}. There is no cache file ${file} to fall back to.`, { file });
      this.#report(new ConfigError('UNAVAILABLE', `${outage}. Using ${source}.`, { file }));
      return false;
    }
  }

  async #save(value: unknown): Promise<unknown> {
    if (isTree(value) && typeof value.stringify !== 'function') this.merge(null, value);
    await whileSaving([this], () => this.#remote.connection.inTurn(() => this.#sendChanges()));
    return this.store as unknown;
  }

  async #sendChanges(): Promise<void> {
    const mustRestore = !this.readOnly && this.#remote.latest?.keptSince !== undefined;
    if (!mustRestore && !this.#hasChanges()) return;
    const parent = await this.#remote.save(() => takeDraft(this));
    // Others' changes enter the content only through a load or a watcher, where the schema sees them.
    if (parent === this.#loaded) this.#loaded = this.#remote.latest;
    else for (const watcher of this.#watchers.keys()) void watcher.cue();
    await this.#writeCache();
  }

  /** A load may have replaced the base since the draft was taken. */
  #noteSaved(draft: Draft): void {
    const { base } = this.draft();
    this.markSaved(base === draft.base ? draft : { ...draft, content: rebase(draft, base) });
  }

  #unwatch(watcher: RedisWatcher): Promise<void> {
    this.#watchers.delete(watcher);
    return watcher.close();
  }

  #report(error: Error): void {
    if (this.#watchers.size === 0) process.emitWarning(error.message, { type: 'ConfigWarning', code: codeOf(error) });
    for (const host of this.#watchers.values()) host.report(error);
  }

  async #readCache(): Promise<Replica | undefined> {
    const { cacheFile } = this.#settings;
    return cacheFile === undefined ? undefined : readCache(cacheFile, this.#settings, this.#remote.codecs);
  }

  /** A damaged cache file is replaced. One under another secret may be the last copy, so that fails the read. */
  async #remembered(): Promise<Replica | undefined> {
    try {
      return await this.#readCache();
    } catch (error) {
      if (codeOf(error) === 'DECRYPT') throw error;
      return void this.#report(error as Error);
    }
  }

  /** The cache holds what the store accepted and saved: no unsaved change, and no revision that the schema refused. */
  #cacheUpdate(): { bytes: Buffer } {
    const latest = this.#remote.latest as Replica;
    if (!this.#loaded) return { bytes: cacheBytes(this.#settings, latest, latest.tree) };
    const replica = this.#loaded.codec ? this.#loaded : { ...this.#loaded, codec: latest.codec };
    return { bytes: cacheBytes(this.#settings, replica, this.draft().base) };
  }

  /** Redis has the values, so a cache file that cannot be written is reported and fails nothing. */
  async #writeCache(): Promise<void> {
    const { cacheFile } = this.#settings;
    try {
      if (cacheFile) await updateFile(cacheFile, () => this.#cacheUpdate(), CACHE_OPTIONS);
    } catch (error) {
      this.#report(systemError(error, 'write', cacheFile as string));
    }
  }

  #writeCacheSync(): void {
    const { cacheFile } = this.#settings;
    try {
      if (cacheFile && this.#loaded) updateFileSync(cacheFile, () => this.#cacheUpdate(), CACHE_OPTIONS);
    } catch (error) {
      this.#report(systemError(error, 'write', cacheFile as string));
    }
  }
}
