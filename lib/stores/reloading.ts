import type { Watcher, WatchHost } from '../../types/store';
import { FolderEvents, type Interest } from '../disk/watch';
import { usageError } from '../errors';
import { isContainer, namesOf } from '../tree/values';

/** Lets the several system calls of one save arrive together. */
const GATHER_MS = 4;
/** How long content that may be half written has to stay the same before it is believed. */
const SETTLE_MS = 500;
/** Under writes that never pause, such content is believed after this long. */
const LONGEST_DOUBT_MS = 5000;
/** A read that a write overlapped is made again, but not for ever. */
const MOST_REREADS = 5;
const POLL_MS = 250;

/** Content on disk that differs from what the store holds. */
export interface Edit {
  /** Equal for equal content. */
  mark: Buffer;
  /** Parses and decrypts, without changing the store. */
  open(): Promise<{ swap: () => void; mayBeUnfinished: boolean }>;
}

export interface Source {
  interest(): Interest;
  /** Undefined when the store is up to date. */
  read(): Promise<Edit | undefined>;
  /** Something that is replaced whenever the store loads or saves. */
  revision(): unknown;
}

/** Whether `after` lacks a key or an item of `before`, as content that was cut short does. */
export function losesKeys(before: unknown, after: unknown): boolean {
  if (!isContainer(before)) return false;
  const isLost = (name: string): boolean =>
    !isContainer(after) || !Object.hasOwn(after, name) || losesKeys(before[name], after[name]);
  return namesOf(before).some(isLost);
}

/** A failure to read, treated as an edit that cannot be opened. */
function unreadable(error: Error): Edit {
  return { mark: Buffer.from(`\0${error.message}`), open: () => Promise.reject(error) };
}

/** Looks at a source after each cue, one look at a time, and hands what is finished and new to the host. */
class Reloader implements Watcher {
  #source: Source;
  #host: WatchHost;
  #events: FolderEvents | undefined;
  #poller: NodeJS.Timeout | undefined;
  #next: NodeJS.Timeout | undefined;
  #settling: NodeJS.Timeout | undefined;
  #looking: Promise<void> | undefined;
  #isCued = false;
  #isClosed = false;
  #rereads = 0;
  #doubt: { mark: Buffer; sameSince: number; began: number } | undefined;
  #refused: Buffer | undefined;

  constructor(source: Source, host: WatchHost) {
    [this.#source, this.#host] = [source, host];
    const { poll } = host.options;
    if (!poll) this.#events = new FolderEvents(this.#cue, (error) => host.report(error));
    else if (poll !== true && !(poll > 0 && poll < 2 ** 31)) throw usageError('`poll` is true, or milliseconds');
    else this.#poller = setInterval(this.#poll, poll === true ? POLL_MS : poll);
  }

  look(): Promise<void> {
    this.#next = undefined;
    this.#looking = this.#reload()
      .catch((error: Error) => this.#host.report(error))
      .finally(() => {
        this.#looking = undefined;
        if (this.#isCued) this.#cue();
      });
    return this.#looking;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const timer of [this.#poller, this.#next, this.#settling]) clearTimeout(timer);
    await this.#looking;
    await this.#events?.close();
  }

  #cue = (): void => {
    this.#isCued = true;
    if (!this.#isClosed && !this.#looking) this.#next ??= setTimeout(() => void this.look(), GATHER_MS);
  };

  #poll = (): void => {
    if (!this.#looking) this.#cue();
  };

  /** True if something may have been missed. */
  async #aim(): Promise<boolean> {
    return (await this.#events?.aim(this.#source.interest())) ?? false;
  }

  async #reload(): Promise<void> {
    this.#isCued = false;
    const revision = this.#source.revision();
    const edit = await this.#source.read().catch(unreadable);
    const wasOverlapped = this.#isCued;
    // Links may lead elsewhere now, and folders may have come or gone.
    if (await this.#aim()) this.#isCued = true;
    if (!edit) this.#doubt = this.#refused = undefined;
    if (!edit || this.#refused?.equals(edit.mark) || this.#isClosed) return;
    if (wasOverlapped && this.#rereads++ < MOST_REREADS) return;
    this.#rereads = 0;

    const opened = await edit.open().catch((error: Error) => ({ error, mayBeUnfinished: true }));
    if (this.#isClosed) return;
    // The store has loaded or saved meanwhile, so what was read may be older than what it holds.
    if (this.#source.revision() !== revision) return this.#cue();
    if (opened.mayBeUnfinished && !this.#hasSettled(edit.mark)) return;
    this.#doubt = undefined;
    this.#refused = edit.mark;
    if ('error' in opened) this.#host.report(opened.error);
    else if (this.#host.apply(opened.swap)) this.#refused = undefined;
  }

  /** If not, another look follows when it may have. */
  #hasSettled(mark: Buffer): boolean {
    const now = performance.now();
    if (!this.#doubt?.mark.equals(mark)) this.#doubt = { mark, sameSince: now, began: this.#doubt?.began ?? now };
    const left = Math.min(this.#doubt.sameSince + SETTLE_MS, this.#doubt.began + LONGEST_DOUBT_MS) - now;
    clearTimeout(this.#settling);
    if (left > 0) this.#settling = setTimeout(this.#cue, left);
    return left <= 0;
  }
}

/** Keeps a store in step with the disk. The first look takes in whatever changed since it was loaded. */
export async function keepReloading(source: Source, host: WatchHost): Promise<Watcher> {
  const reloader = new Reloader(source, host);
  await reloader.look();
  return reloader;
}
