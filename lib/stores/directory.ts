import { join } from 'node:path';
import type { DirectoryOptions } from '../../types/options';
import type { Place, Watcher, WatchHost } from '../../types/store';
import type { Callback, Path, Tree, Untyped } from '../../types/tree';
import { toCallback } from '../compat/promises';
import { Anchor } from '../disk/anchor';
import { runAsync, runSync } from '../disk/steps';
import { usageError } from '../errors';
import { readAt } from '../tree/access';
import { clone } from '../tree/values';
import { readContent, type DirectorySpec } from './directory/content';
import { watchDirectory } from './directory/watch';
import { Memory } from './memory';

/** One file a key, as Docker and Kubernetes hand out secrets. The constructor does not load it. */
export class Directory extends Memory {
  override type = 'directory';
  override readOnly = true;
  readonly dir: string;
  readonly defer: boolean;
  #spec: DirectorySpec;
  readonly #anchor = new Anchor();
  /** As last read. A subclass may have made other content of it. */
  #loaded: Tree | undefined;
  #readAhead: Tree | undefined;

  constructor(options: DirectoryOptions) {
    if (typeof options?.dir !== 'string' || !options.dir) throw usageError('Missing required option `dir`');
    if (options.ignore !== undefined && !Array.isArray(options.ignore)) throw usageError('`ignore` is a list of names');
    super({ ...options, loadFrom: undefined });
    this.dir = options.dir;
    this.defer = Boolean(options.defer);
    this.#spec = { ...options };
  }

  override loadSync(): Untyped {
    this.#loaded = this.#readAhead ?? runSync(readContent(this.#located()));
    this.store = clone(this.#loaded);
    this.announce();
    return this.store;
  }

  load(callback: Callback): void {
    toCallback(
      this.prepareLoad().then((swap) => swap()),
      callback,
    );
  }

  async prepareLoad(): Promise<() => unknown> {
    const content = await runAsync(readContent(this.#located()));
    return () => this.#loadFrom(content);
  }

  override checkpoint(): () => void {
    const [restore, loaded] = [super.checkpoint(), this.#loaded];
    return () => {
      restore();
      this.#loaded = loaded;
    };
  }

  /** A path below a file, which a schema may make by parsing its text, comes from that file. */
  origin(path: Path): Place {
    const depth = path.findIndex((_, index) => readAt(this.store, path.slice(0, index + 1)) === undefined);
    return { file: join(this.dir, ...(depth === -1 ? path : path.slice(0, depth))) };
  }

  textAt(path: Path): string | undefined {
    const value = readAt(this.store, path);
    return typeof value === 'string' ? value : undefined;
  }

  isSecret(): boolean {
    return true;
  }

  watch(host: WatchHost): Promise<Watcher> {
    const content = (): Tree | undefined => this.#loaded ?? (this.defer ? undefined : (this.store as Tree));
    return watchDirectory({ spec: () => this.#located(), content, adopt: (tree) => this.#loadFrom(tree) }, host);
  }

  #located(): DirectorySpec {
    return { ...this.#spec, dir: this.#anchor.hold(this.#spec.dir) };
  }

  /** Goes through `loadSync`, which a subclass may have extended. */
  #loadFrom(content: Tree): unknown {
    this.#readAhead = content;
    try {
      return this.loadSync();
    } finally {
      this.#readAhead = undefined;
    }
  }
}
