// Lock packages judge a holder by a timer, which stands still during a synchronous save, and let two waiters break the
// same stale lock in turn. Here a lock is held by the writer whose entries are alone in it. The new content is one of
// those entries, so a writer whose lock was broken has nothing left to rename over the file.
import * as fs from 'node:fs';
import { elapsed } from '../../clock';
import { ConfigError } from '../../errors';
import { startHeartbeat } from './heartbeat';
import { hasCode, ifPossible } from '../io';
import { pause, type Steps } from '../steps';
import { entryIdOf, newEntryId, writerOf, type LockSite } from './site';
import { isAlive, thisWriter } from './writer';

/** How long a holder that cannot be seen from here may show no sign of life, and a waiter may let its turn pass. */
const SILENCE_MS = 1500;
/** The longest pause of the next in line. Each place further back adds as much. */
const PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 500;

/** The ids of this thread's claims and tickets. */
const ownIds = new Set<string>();

const isTicket = (entry: string): boolean => entry.endsWith('.wait');
const byArrival = (one: string, other: string): number => Number(one.split('.')[1]) - Number(other.split('.')[1]);

/** Windows lists a removed draft until it is closed. A save of this thread that lost its claim will not rename it. */
function holdersAmong(entries: string[]): string[] {
  const isSpent = (id: string): boolean => ownIds.has(id) && !entries.includes(id);
  return entries.filter((entry) => !isTicket(entry) && !isSpent(entryIdOf(entry)));
}

/** An asynchronous save of this thread cannot finish while a synchronous one waits for it. */
function isOwn(entry: string): boolean {
  const [writer, self] = [writerOf(entry), thisWriter()];
  return ownIds.has(entryIdOf(entry)) || (self.started > 0 && writer.pid === self.pid && writer.place === self.place);
}

/** Gives how long each sign it is shown has been the same. It trusts no other machine's clock. */
function stopwatch(): (sign: string) => number {
  let last: string | undefined;
  let since = 0;
  return (sign) => {
    if (sign !== last) [last, since] = [sign, elapsed()];
    return elapsed() - since;
  };
}

/** Gives pauses of about half the wait that is left, going by how fast the queue has moved. */
function pacer(): (ahead: number) => number {
  const began = elapsed();
  let mostAhead = 0;
  return (ahead) => {
    mostAhead = Math.max(mostAhead, ahead);
    const turn = (elapsed() - began) / (mostAhead - ahead + 1);
    return 1 + Math.random() + Math.min(turn * (ahead / 2 + 1 / 8), PAUSE_MS * (ahead + 1), LONGEST_PAUSE_MS);
  };
}

/** One writer's place in the queue of one lock. */
class Ticket {
  readonly #arrival = Date.now();
  #entry = '';

  constructor(private readonly site: LockSite) {}

  /** The tickets that come first. */
  aheadAmong(entries: string[]): string[] {
    const queue = entries.filter(isTicket).sort(byArrival);
    return queue.includes(this.#entry) ? queue.slice(0, queue.indexOf(this.#entry)) : queue;
  }

  /** A waiter that was passed over gets its old place back. */
  keepAmong(entries: string[]): void {
    if (entries.includes(this.#entry)) return;
    this.drop();
    this.#entry = `${newEntryId()}.${this.#arrival}.wait`;
    ownIds.add(entryIdOf(this.#entry));
    this.site.add(this.#entry);
  }

  drop(): void {
    if (ownIds.delete(entryIdOf(this.#entry))) this.site.remove(this.#entry);
  }
}

export interface LockOptions {
  /** The file that the lock guards, for messages. */
  file: string;
  /** Milliseconds to wait for one live holder. */
  patience: number;
  /** The wait blocks this thread. */
  isBlocking: boolean;
}

/** The claims of one save. All saves take their sites in one order, so none waits for another in a circle. */
export class Lock {
  readonly #id = newEntryId();
  readonly #held: LockSite[] = [];
  /** Writers that were found silent at one site are not waited for at the next. */
  readonly #givenUp = new Set<string>();
  readonly #heldFor = stopwatch();
  #stopHeartbeat: (() => void) | undefined;

  constructor(private readonly options: LockOptions) {
    ownIds.add(this.#id);
  }

  /** Where the holder of `site` writes the new content. */
  draftIn(site: LockSite): string {
    return site.pathOf(`${this.#id}.new`);
  }

  isHeld(): boolean {
    return this.#held.every((site) => !site.counts(`${this.#id}.void`) && site.counts(this.#id));
  }

  /** Shows other machines that the holder lives, however long it is busy. It costs a thread. */
  keepAlive(): void {
    this.#stopHeartbeat ??= startHeartbeat(this.#held.map((site) => site.pathOf(this.#id)));
  }

  release(): void {
    this.#stopHeartbeat?.();
    ownIds.delete(this.#id);
    for (const site of this.#held.splice(0).reverse()) {
      for (const entry of [`${this.#id}.new`, this.#id]) site.remove(entry);
      site.close();
    }
  }

  /**
   * Waits its turn at `site`. False when no one holds the site, but another user has left it closed to this one.
   * `later` are the sites at which its holder may be waiting in turn.
   */
  *take(site: LockSite, later: LockSite[] = []): Steps<boolean> {
    const [ticket, silentFor, pauseFor] = [new Ticket(site), stopwatch(), pacer()];
    try {
      for (;;) {
        const { entries, isTaken, isShut } = this.#visit(site, ticket);
        if (isTaken) return true;

        const [holders, ahead] = [holdersAmong(entries), ticket.aheadAmong(entries)];
        const inTheWay = holders.length > 0 ? holders : ahead.slice(0, 1);
        const touched = inTheWay.map((entry) => ifPossible(() => fs.statSync(site.pathOf(entry)).mtimeMs));
        const isSilent = silentFor([...inTheWay, ...touched].join()) > SILENCE_MS;
        const abandoned = inTheWay.filter((entry) => this.#isAbandoned(entry, isSilent));
        for (const entry of abandoned) this.#givenUp.add(entryIdOf(entry));
        const isCleared = abandoned.filter((entry) => site.cancel(entry)).length > 0;
        const isDeserted = inTheWay.length > 0 ? abandoned.length === inTheWay.length : isSilent;
        if (isShut && isDeserted && !isCleared) return false;

        if (holders.length > 0 || ahead.length === 0) this.#checkPatience(site, holders[0], later);
        for (const held of this.#held) ifPossible(() => fs.utimesSync(held.pathOf(this.#id), new Date(), new Date()));
        yield* pause(isCleared ? 0 : pauseFor(ahead.length));
      }
    } finally {
      ticket.drop();
      if (!this.#held.includes(site)) site.close();
    }
  }

  /** Claims the site if it is free and no one is ahead, and otherwise queues. */
  #visit(site: LockSite, ticket: Ticket): { entries: string[]; isTaken?: boolean; isShut?: boolean } {
    const isAnothers = site.open();
    let entries: string[] = [];
    try {
      entries = site.list();
      if (holdersAmong(entries).length === 0 && ticket.aheadAmong(entries).length === 0) {
        site.add(this.#id);
        // Of two that claim at once, at least one sees the other here and steps back.
        if (holdersAmong(site.list()).join() === this.#id) {
          this.#held.push(site);
          return { entries, isTaken: true };
        }
        site.remove(this.#id);
      }
      ticket.keepAmong(entries);
      return { entries };
    } catch (error) {
      site.remove(this.#id);
      site.close();
      if (isAnothers && hasCode(error, 'EACCES', 'EPERM')) return { entries, isShut: true };
      // The last holder has just removed the folder.
      if (hasCode(error, 'ENOENT') && site.isTransient) return { entries };
      throw error;
    }
  }

  #isAbandoned(entry: string, isSilent: boolean): boolean {
    if (this.#givenUp.has(entryIdOf(entry)) || (this.options.isBlocking && isOwn(entry))) return true;
    const lives = isAlive(writerOf(entry));
    return lives === false || (isSilent && (lives === undefined || isTicket(entry)));
  }

  /** Only a holder that stays fails a save, however long the queue. One that waits further on is not to blame. */
  #checkPatience(site: LockSite, holder: string | undefined, later: LockSite[]): void {
    let [blamed, sign] = [{ site, holder }, holder ?? ''];
    for (const next of later) {
      const [found] = holdersAmong(ifPossible(() => next.list()) ?? []);
      if (found && isAlive(writerOf(found))) [blamed, sign] = [{ site: next, holder: found }, found];
      else sign += found ?? '';
    }
    const { file, patience } = this.options;
    if (this.#heldFor(sign) <= patience) return;
    const who = blamed.holder ? `process ${writerOf(blamed.holder).pid}` : 'another process';
    const where = blamed.site.pathOf(blamed.holder ?? '');
    throw new ConfigError('LOCKED', `Cannot save ${file}: ${who} still holds its lock, ${where}`, { file });
  }
}
