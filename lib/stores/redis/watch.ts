import type { Watcher } from '../../../types/store';
import { codeOf, ConfigError } from '../../errors';
import { discard, subscribe, type Client } from './clients';
import { reasonFor, within } from './connection';
import { keysOf } from './layout';
import { placeOf, type Settings } from './settings';

const FIRST_RETRY = 50;
const SLOWEST_RETRY = 1000;

/** What a watcher asks of its store. */
export interface Follower {
  /** The id of the newest revision seen. */
  seen(): string | undefined;
  /** Reads what changed and offers it to the provider. */
  refresh(): Promise<void>;
  report(error: Error): void;
}

/** Decides when to compare revisions: on a message, after each reconnect, and periodically. Messages are only cues. */
export class RedisWatcher implements Watcher {
  readonly #settings: Settings;
  readonly #follower: Follower;
  readonly #interval: NodeJS.Timeout;
  #subscriber: Client | undefined;
  #retry: NodeJS.Timeout | undefined;
  #retryDelay = FIRST_RETRY;
  #refreshing: Promise<void> | undefined;
  #isStale = false;
  #isClosed = false;
  #lastMessage: string | undefined;
  /** A lasting failure is reported once. */
  #lastFailure: string | undefined;
  #hasReportedDeafness = false;

  constructor(settings: Settings, follower: Follower) {
    this.#settings = settings;
    this.#follower = follower;
    this.#interval = setInterval(() => void this.#check(), settings.checkInterval);
  }

  /** Settles after a first try, which may have failed: a service started from its cache file must be able to watch. */
  async start(): Promise<void> {
    // The first read shows an outage as soon as the subscription does, so that a silent server costs one wait.
    await Promise.all([this.#listen(), this.cue()]);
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
    await this.#refreshing;
  }

  async #refreshWhileStale(): Promise<void> {
    while (this.#isStale && !this.#isClosed) {
      this.#isStale = false;
      try {
        await this.#follower.refresh();
        this.#lastFailure = undefined;
      } catch (error) {
        const failure = codeOf(error) === 'UNAVAILABLE' ? 'UNAVAILABLE' : (error as Error).message;
        if (failure !== this.#lastFailure && !this.#isClosed) this.#follower.report(error as Error);
        this.#lastFailure = failure;
        if (failure !== 'UNAVAILABLE') continue;
        // The retry answers the cues that came meanwhile.
        this.#isStale = false;
        this.#retryLater();
      }
    }
    this.#refreshing = undefined;
  }

  /** A revision that only the timer found means that the subscription may be dead without knowing it. */
  async #check(): Promise<void> {
    const before = this.#follower.seen();
    await this.cue();
    const after = this.#follower.seen();
    if (this.#subscriber && (after === before || after === this.#lastMessage)) return;
    this.#unsubscribe();
    this.#retryLater();
  }

  async #listen(): Promise<void> {
    let client: Client | undefined;
    const lost = (): void => {
      if (client !== this.#subscriber) return;
      this.#unsubscribe();
      this.#retryLater();
    };
    const message = (id: string): void => {
      this.#lastMessage = id;
      if (id !== this.#follower.seen()) void this.cue();
    };
    try {
      const subscription = subscribe(this.#settings, keysOf(this.#settings.namespace).channel, { message, lost });
      if (!subscription) return this.#reportDeafness('the client has no duplicate()');
      client = this.#subscriber = subscription.client;
      await within(this.#settings.timeout, subscription.ready);
    } catch (error) {
      if (!(error instanceof Error && /^(?:NOPERM|ERR unknown command)/.test(error.message))) return lost();
      // Asking again soon would not help, so that is left to the periodic check.
      if (client === this.#subscriber) this.#unsubscribe();
      return this.#reportDeafness(reasonFor(error));
    }
    this.#retryDelay = FIRST_RETRY;
    await this.cue();
  }

  #reportDeafness(reason: string): void {
    if (this.#hasReportedDeafness) return;
    this.#hasReportedDeafness = true;
    const consequence = `Changes are looked for every ${this.#settings.checkInterval} ms.`;
    const message = `Cannot subscribe to ${placeOf(this.#settings)}: ${reason}. ${consequence}`;
    this.#follower.report(new ConfigError('UNAVAILABLE', message));
  }

  /** The delay is partly random, so that a fleet does not return all at once. */
  #retryLater(): void {
    if (this.#isClosed || this.#retry) return;
    const retry = (): void => {
      this.#retry = undefined;
      if (!this.#subscriber) void this.#listen();
      void this.cue();
    };
    this.#retry = setTimeout(retry, (this.#retryDelay * (1 + Math.random())) / 2);
    this.#retryDelay = Math.min(this.#retryDelay * 2, SLOWEST_RETRY);
  }

  #unsubscribe(): void {
    const client = this.#subscriber;
    this.#subscriber = undefined;
    if (client) discard(client);
  }
}
