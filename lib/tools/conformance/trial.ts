import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BackendUnderTest, PlaceUnderTest } from '../../../types/conformance';
import type { StoreOptions } from '../../../types/options';
import type { Tree } from '../../../types/tree';
import { elapsed, sleep } from '../../clock';
import { Provider } from '../../provider';

const NEVER = 2 ** 31 - 1;

/** One check's place in the service, and the providers that it opened there. */
export class Trial {
  readonly #providers: Provider[] = [];
  readonly #patience: number;
  #dir: string | undefined;

  constructor(
    readonly subject: BackendUnderTest,
    private readonly place: PlaceUnderTest,
  ) {
    this.#patience = subject.patience ?? 20_000;
  }

  /** The options of a cache file, which is the same throughout the trial. */
  cache(): StoreOptions {
    this.#dir ??= mkdtempSync(join(tmpdir(), 'confstack-'));
    const { holdsSecrets } = this.open().stores.tested as { holdsSecrets?: boolean };
    return { cacheFile: join(this.#dir, 'cache.json'), ...(holdsSecrets && { secure: '5a'.repeat(32) }) };
  }

  open(options: StoreOptions = {}): Provider {
    const conf = new Provider().add('tested', { ...this.#options(), timeout: this.#patience, ...options });
    this.#providers.push(conf);
    return conf;
  }

  async loaded(options?: StoreOptions): Promise<Provider> {
    const conf = this.open(options);
    await conf.loadAsync();
    return conf;
  }

  /** What a new process would read. */
  async stored(): Promise<unknown> {
    return structuredClone((await this.loaded()).get() as unknown);
  }

  /** `errors` grows with what the watcher reports. */
  async watching(options?: StoreOptions): Promise<{ conf: Provider; errors: Error[] }> {
    const conf = await this.loaded({ checkInterval: this.subject.pushes ? NEVER : 50, ...options });
    const errors: Error[] = [];
    await conf.watch({ onError: (error) => errors.push(error) });
    return { conf, errors };
  }

  /** Stores `tree`, by the service's own means if there are any. */
  async write(tree: Tree): Promise<void> {
    if (this.subject.write) return void (await this.subject.write(this.#options(), tree));
    const conf = this.open();
    conf.merge(tree);
    await conf.saveAsync();
  }

  /** Runs `action` until it does not throw. */
  async eventually(action: () => unknown): Promise<void> {
    for (const end = elapsed() + this.#patience; ; await sleep(20)) {
      try {
        return void (await action());
      } catch (error) {
        if (elapsed() > end) throw error;
      }
    }
  }

  async end(): Promise<void> {
    await Promise.all(this.#providers.map((conf) => conf.close()));
    if (this.#dir) rmSync(this.#dir, { recursive: true, force: true });
  }

  #options(): StoreOptions {
    return typeof this.place === 'function' ? (this.place as () => StoreOptions)() : this.place;
  }
}
