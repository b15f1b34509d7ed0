import type { Store, Watcher, WatchHost, WatchOptions } from '../../types/store';
import { emitWarning } from '../errors';
import { swapTogether } from '../stack/persist';
import type { Stack } from '../stack/stack';

export function warnOf(error: unknown): void {
  const { message, code } = Object(error) as Partial<NodeJS.ErrnoException>;
  emitWarning(typeof message === 'string' ? message : String(error), typeof code === 'string' ? code : undefined);
}

/** One call of `watch()`: a watcher for each store that has one, kept in step with the stack. */
export class Watch implements WatchHost {
  #watchers = new Map<Store, Promise<Watcher>>();
  #closing: Promise<unknown>[] = [];
  #isClosed = false;

  constructor(
    private readonly stack: Stack,
    readonly options: WatchOptions,
  ) {}

  /** Starts on new stores and stops on those that are gone. Settles once the new ones will see changes. */
  async follow(): Promise<void> {
    const stores = this.#isClosed ? [] : this.stack.stores();
    for (const [store, watcher] of this.#watchers) {
      if (stores.includes(store)) continue;
      this.#watchers.delete(store);
      // A watcher that failed to start was reported then.
      this.#closing.push(
        watcher.then(
          (started) => started.close(),
          () => undefined,
        ),
      );
    }
    const starting: Promise<Watcher>[] = [];
    for (const store of stores) {
      const watcher = this.#watchers.has(store) ? undefined : store.watch?.(this);
      if (!watcher) continue;
      this.#watchers.set(store, watcher);
      starting.push(watcher);
    }
    const pending = [...starting, ...this.#closing];
    // One that fails must not leave the others half closed.
    await Promise.allSettled(pending);
    this.#closing = this.#closing.filter((closing) => !pending.includes(closing));
    await Promise.all(pending);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.follow();
  }

  apply(swap: () => void, isTrial = false): boolean {
    if (this.#isClosed) return false;
    try {
      swapTogether(this.stack, swap);
      return true;
    } catch (error) {
      if (!isTrial) this.report(error as Error);
      return false;
    }
  }

  report(error: Error): void {
    if (this.#isClosed) return;
    try {
      (this.options.onError ?? warnOf)(error);
    } catch (failure) {
      warnOf(failure);
    }
  }
}
