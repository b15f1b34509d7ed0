import type { Watcher, WatchHost } from '../../types/store';
import { clearTimeout, setInterval, setTimeout } from '../clock';
import { FolderEvents } from '../disk/watch';
import { usageError } from '../errors';
import { Followed, type WatchedSource } from './reloading/followed';

export type { DiskEdit } from './reloading/followed';

/** Lets the several system calls of one save arrive together. */
const GATHER_MS = 4;
/** A read that a write overlapped is made again, but not for ever. */
const MOST_REREADS = 5;
const POLL_MS = 250;

/**
 * Looks at all the sources of one watch after each cue, one look at a time, and hands what is finished and new to the
 * host. Files that changed together, as in a Kubernetes swap, are taken as one change.
 */
class Reloader {
  #followed = new Set<Followed>();
  #poller: NodeJS.Timeout | undefined;
  #next: NodeJS.Timeout | undefined;
  #settling: NodeJS.Timeout | undefined;
  #looking: Promise<void> | undefined;
  #isCued = false;
  #rereads = 0;

  constructor(private readonly host: WatchHost) {
    const { poll } = host.options;
    if (poll && poll !== true && !(poll > 0 && poll < 2 ** 31)) throw usageError('`poll` is true, or milliseconds');
  }

  async follow(source: WatchedSource): Promise<Watcher> {
    const { poll } = this.host.options;
    if (poll) this.#poller ??= setInterval(this.#poll, poll === true ? POLL_MS : poll);
    const events = poll ? undefined : new FolderEvents(this.#cue, (error) => this.host.report(error));
    const followed = new Followed(source, events);
    this.#followed.add(followed);
    // A look that is under way began without it.
    await this.#looking;
    await this.#look();
    return { close: () => this.#drop(followed) };
  }

  async #drop(followed: Followed): Promise<void> {
    this.#followed.delete(followed);
    if (this.#followed.size === 0) {
      for (const timer of [this.#poller, this.#next, this.#settling]) clearTimeout(timer);
      this.#poller = this.#next = undefined;
    }
    await this.#looking;
    await followed.events?.close();
  }

  #look(): Promise<void> {
    clearTimeout(this.#next);
    this.#next = undefined;
    return (this.#looking ??= this.#reload([...this.#followed])
      .catch((error: Error) => this.host.report(error))
      .finally(() => {
        this.#looking = undefined;
        if (this.#isCued) this.#cue();
      }));
  }

  #cue = (): void => {
    this.#isCued = true;
    if (this.#followed.size > 0 && !this.#looking) this.#next ??= setTimeout(() => void this.#look(), GATHER_MS);
  };

  #poll = (): void => {
    if (!this.#looking) this.#cue();
  };

  async #reload(all: Followed[]): Promise<void> {
    this.#isCued = false;
    await Promise.all(all.map((each) => each.read()));
    // A swap of several files may have come between two of those reads.
    const quiet = all.filter((each) => !each.hasNews);
    if (quiet.length < all.length) await Promise.all(quiet.map((each) => each.read()));
    const wasOverlapped = this.#isCued;
    // Links may lead elsewhere now, and folders may have come or gone.
    if ((await Promise.all(all.map((each) => each.aim()))).includes(true)) this.#isCued = true;
    const news = all.filter((each) => each.hasNews);
    if (news.length === 0 || (wasOverlapped && this.#rereads++ < MOST_REREADS)) return;
    this.#rereads = 0;

    await Promise.all(news.map((each) => each.open()));
    const current = all.filter((each) => this.#followed.has(each) && !each.isOvertaken);
    if (current.length < all.length) this.#cue();
    const wait = Math.max(0, ...current.filter((each) => each.hasNews).map((each) => each.timeInDoubt()));
    clearTimeout(this.#settling);
    if (wait > 0) this.#settling = setTimeout(this.#cue, wait);
    else this.#take(current);
  }

  /** Takes the new edits with those refused before, else by themselves, else each alone, so that a bad one stops no other. */
  #take(all: Followed[]): void {
    const news = all.filter((each) => each.hasNews);
    for (const each of news) {
      each.markRefused();
      if (each.error) this.host.report(each.error);
    }
    const tryTogether = (group: Followed[], isTrial: boolean): boolean => {
      const isTaken = this.host.apply(() => group.forEach((each) => each.swap?.()), isTrial);
      if (isTaken) for (const each of group) each.markTaken();
      return isTaken;
    };
    const [waiting, fresh] = [all.filter((each) => each.swap), news.filter((each) => each.swap)];
    if (fresh.length === 0 || (waiting.length > fresh.length && tryTogether(waiting, true))) return;
    if (fresh.length > 1 && tryTogether(fresh, true)) return;
    for (const each of fresh) tryTogether([each], false);
  }
}

const reloaders = new WeakMap<WatchHost, Reloader>();

/** Keeps a store in step with the disk. The first look takes in whatever changed since it was loaded. */
export async function keepReloading(source: WatchedSource, host: WatchHost): Promise<Watcher> {
  const reloader = reloaders.get(host) ?? new Reloader(host);
  reloaders.set(host, reloader);
  return reloader.follow(source);
}
