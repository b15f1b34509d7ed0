import { LONGEST_DOUBT_MS, SETTLE_MS } from '../../disk/unfinished';
import { elapsed } from '../../clock';
import type { FolderEvents, Interest } from '../../disk/watch';

/** Content on disk that differs from what the store holds. */
export interface DiskEdit {
  /** Equal for equal content. */
  mark: Buffer;
  /** Parses and decrypts, without changing the store. */
  open(): Promise<{ swap: () => void; mayBeUnfinished: boolean }>;
}

export interface WatchedSource {
  interest(): Interest;
  /** Undefined when the store is up to date. */
  read(): Promise<DiskEdit | undefined>;
  /** Something that is replaced whenever the store loads or saves. */
  revision(): unknown;
}

type Opened = { mayBeUnfinished: boolean } & ({ swap: () => void } | { error: Error });

/** A failure to read, treated as an edit that cannot be opened. */
function unreadable(error: Error): DiskEdit {
  return { mark: Buffer.from(`\0${error.message}`), open: () => Promise.reject(error) };
}

/** One source under watch, and what the latest look found there. */
export class Followed {
  #edit: DiskEdit | undefined;
  #revision: unknown;
  #opened: Opened | undefined;
  #doubt: { mark: Buffer; sameSince: number; began: number } | undefined;
  #refused: Buffer | undefined;

  constructor(
    private readonly source: WatchedSource,
    readonly events: FolderEvents | undefined,
  ) {}

  /** Whether it has an edit that has not been refused yet. */
  get hasNews(): boolean {
    return this.#edit !== undefined && !this.#refused?.equals(this.#edit.mark);
  }

  /** Whether the store has loaded or saved since the read, which may then be older than what it holds. */
  get isOvertaken(): boolean {
    return this.#edit !== undefined && this.source.revision() !== this.#revision;
  }

  /** Puts the edit into the store. An edit that the schema refused keeps it, since another file's edit may mend that. */
  get swap(): (() => void) | undefined {
    return this.#opened && 'swap' in this.#opened ? this.#opened.swap : undefined;
  }

  get error(): Error | undefined {
    return this.#opened && 'error' in this.#opened ? this.#opened.error : undefined;
  }

  async read(): Promise<void> {
    this.#revision = this.source.revision();
    this.#edit = await this.source.read().catch(unreadable);
    if (!this.#edit) this.markTaken();
    else if (this.hasNews) this.#refused = this.#opened = undefined;
  }

  /** True if something may have been missed. */
  async aim(): Promise<boolean> {
    return (await this.events?.aim(this.source.interest())) ?? false;
  }

  async open(): Promise<void> {
    this.#opened = await this.#edit?.open().catch((error: Error) => ({ error, mayBeUnfinished: true }));
  }

  /** How many milliseconds the edit must yet stay as it is, to be believed. */
  timeInDoubt(): number {
    if (!this.#edit || !this.#opened?.mayBeUnfinished) return 0;
    const [{ mark }, now] = [this.#edit, elapsed()];
    if (!this.#doubt?.mark.equals(mark)) this.#doubt = { mark, sameSince: now, began: this.#doubt?.began ?? now };
    return Math.min(this.#doubt.sameSince + SETTLE_MS, this.#doubt.began + LONGEST_DOUBT_MS) - now;
  }

  markRefused(): void {
    [this.#refused, this.#doubt] = [this.#edit?.mark, undefined];
  }

  markTaken(): void {
    this.#edit = this.#opened = this.#doubt = this.#refused = undefined;
  }
}
