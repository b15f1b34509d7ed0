import type { Backend, Stop } from '../../../types/backend';
import type { Watcher } from '../../../types/store';
import { clearInterval, clearTimeout, elapsed, setInterval, setTimeout } from '../../clock';
import { codeOf, ConfigError } from '../../errors';
import { isEqual } from '../../tree/equal';
import { backendError, Deadline } from './deadline';
import type { BackendSettings } from './settings';

const FIRST_RETRY = 50;
const SLOWEST_RETRY = 1000;
/** An outage passes through several causes, such as a reset and then refusals. Only one that stays this long is news. */
const LASTING_CAUSE = 60_000;

/** What a follower asks of its store. */
export interface FollowedStore {
  /** The newest version seen. */
  version(): unknown;
  /** Reads, and offers what is new to the provider. */
  refresh(): Promise<void>;
  report(error: Error): void;
}

/** One call of the backend's `watch`. */
interface Subscription {
  deadline: Deadline;
  stop?: Stop;
}

/** Decides when a watched store reads: when the backend says so, after each outage, and every `checkInterval`. */
export class Follower implements Watcher {
  readonly #interval: NodeJS.Timeout;
  #subscription: Subscription | undefined;
  #stopping: Promise<unknown> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #retryDelay = FIRST_RETRY;
  #refreshing: Promise<void> | undefined;
  #isStale = false;
  #isClosed = false;
  #announcements = 0;
  /** A lasting failure of reads, or of the watch, is reported once. */
  #readFailure: string | undefined;
  #watchFailure: string | undefined;
  /** What the last read failed with, and since when. */
  #cause: { message: string; since: number } | undefined;
  #reportedCause: string | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly settings: BackendSettings,
    private readonly store: FollowedStore,
  ) {
    this.#interval = setInterval(() => void this.#check(), settings.checkInterval);
  }

  /** Settles after a first try, which may have failed: a service started from its cache file must be able to watch. */
  async start(): Promise<void> {
    // Both at once, so that a silent source costs one wait.
    await Promise.all([this.#subscribe(), this.cue()]);
  }

  /** Refreshes now, or once more after the refresh under way, so that the last of a burst is never missed. */
  cue(): Promise<void> {
    this.#isStale = true;
    return (this.#refreshing ??= Promise.resolve().then(() => this.#refreshWhileStale()));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#interval);
    clearTimeout(this.#retry);
    this.#unsubscribe();
    await Promise.all([this.#refreshing, this.#stopping]);
  }

  async #refreshWhileStale(): Promise<void> {
    while (this.#isStale && !this.#isClosed) {
      this.#isStale = false;
      try {
        await this.store.refresh();
        this.#readFailure = this.#cause = undefined;
        if (!this.backend.watch) this.#retryDelay = FIRST_RETRY;
      } catch (error) {
        this.#reportReadFailure(error as Error);
        if (codeOf(error) !== 'UNAVAILABLE') continue;
        // The retry answers the cues that came meanwhile.
        this.#isStale = false;
        this.#retryLater();
      }
    }
    this.#refreshing = undefined;
  }

  #reportReadFailure(error: Error): void {
    const { message } = error;
    const failure = codeOf(error) === 'UNAVAILABLE' ? 'UNAVAILABLE' : message;
    if (this.#cause?.message !== message) this.#cause = { message, since: elapsed() };
    const hasNewCause = message !== this.#reportedCause && elapsed() - this.#cause.since >= LASTING_CAUSE;
    if (this.#isClosed || (failure === this.#readFailure && !hasNewCause)) return;
    [this.#readFailure, this.#reportedCause] = [failure, message];
    this.store.report(error);
  }

  /** A version that only the timer found means that the watch may be dead without knowing it. */
  async #check(): Promise<void> {
    const [version, announcements] = [this.store.version(), this.#announcements];
    await this.cue();
    const wasMissed = !isEqual(version, this.store.version()) && announcements === this.#announcements;
    if (!this.backend.watch || (this.#subscription && !wasMissed)) return;
    this.#unsubscribe();
    this.#retryLater();
  }

  async #subscribe(): Promise<void> {
    const { backend, settings } = this;
    if (!backend.watch) return;
    const subscription: Subscription = (this.#subscription = { deadline: new Deadline(settings.place) });
    const changed = (version?: unknown): void => {
      this.#announcements++;
      if (version === undefined || !isEqual(version, this.store.version())) void this.cue();
    };
    const failed = (error?: unknown): void => {
      if (subscription !== this.#subscription) return;
      this.#unsubscribe();
      this.#retryLater();
      if (error !== undefined) void this.#reportWatchFailure(error);
    };
    const begin = async (): Promise<void> => {
      subscription.stop = await backend.watch?.(changed, failed, subscription.deadline.signal);
      if (subscription !== this.#subscription) this.#stop(subscription);
    };
    try {
      await subscription.deadline.race(begin, settings.timeout);
    } catch (error) {
      if (subscription.deadline.hasPassed || subscription !== this.#subscription) return failed(error);
      // A refusal would come again, so the next try is left to the periodic check.
      this.#unsubscribe();
      return this.#reportWatchFailure(error);
    }
    if (subscription !== this.#subscription) return;
    // The source may have changed before the watch began.
    await this.cue();
    if (subscription === this.#subscription) this.#retryDelay = FIRST_RETRY;
  }

  /** While reads fail too, their report says it all. */
  async #reportWatchFailure(error: unknown): Promise<void> {
    if (this.#readFailure === undefined) await this.cue();
    const { code, message } = backendError(
      error,
      this.backend,
      `The watch of ${this.settings.place.replace(/^The /, 'the ')}`,
    );
    if (this.#isClosed || this.#readFailure !== undefined || message === this.#watchFailure) return;
    this.#watchFailure = message;
    this.store.report(
      new ConfigError(code, `${message}. Changes are looked for every ${this.settings.checkInterval} ms.`),
    );
  }

  /** The delay is partly random, so that a fleet does not return all at once. */
  #retryLater(): void {
    if (this.#isClosed || this.#retry) return;
    const retry = (): void => {
      this.#retry = undefined;
      if (!this.#subscription) void this.#subscribe();
      void this.cue();
    };
    this.#retry = setTimeout(retry, (this.#retryDelay * (1 + Math.random())) / 2);
    // A source that is polled may be failing because it is asked too often, or may charge for each request.
    const slowest = this.backend.watch ? SLOWEST_RETRY : Math.max(SLOWEST_RETRY, this.settings.checkInterval);
    this.#retryDelay = Math.min(this.#retryDelay * 2, slowest);
  }

  #unsubscribe(): void {
    const subscription = this.#subscription;
    this.#subscription = undefined;
    if (subscription) this.#stop(subscription);
  }

  /** A watch that cannot be stopped has nothing more to tell. */
  #stop(subscription: Subscription): void {
    const { deadline, stop } = subscription;
    subscription.stop = undefined;
    deadline.abort();
    this.#stopping = new Deadline(this.settings.place).race(() => stop?.(), this.settings.timeout).catch(() => {});
  }
}
