import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError } from '../../errors';
import type { Draft } from '../persistent';
import { rebase } from '../three-way';
import { Codecs, type Codec } from './codec';
import { Connection } from './connection';
import { amend } from './amended';
import { changedNames, readField, toFields, type Field, type Fields } from './fields';
import { FORMAT, keysOf, MOST_LOGGED_FIELDS, parseJson, toHead, type Head, type LogEntry } from './layout';
import { advance, continues, treeAfter, type Reading, type Replica } from './replica';
import { COMMIT, READ, type ReadReply } from './scripts';
import { placeOf, type Settings } from './settings';

/** How long a save goes on trying while other saves keep coming first. */
const LONGEST_CONTENTION = 30_000;
/** The slowest rates that are waited for, beyond the timeout. */
const FIELDS_READ_PER_MS = 10;
const BYTES_SENT_PER_MS = 2000;

/** What a namespace asks of its store. */
export interface Owner {
  /** The draft's changes are in Redis. */
  saved(draft: Draft): void;
  checkSave(before: unknown, after: unknown): void;
  report(error: Error): void;
  /** What was known before this process started, for when its first read finds nothing. */
  remembered(): Promise<Replica | undefined>;
}

const randomId = (): string => randomBytes(12).toString('base64url');

/** Follows one namespace and saves into it. Call `read` and `save` from a task of `connection`. */
export class Namespace {
  readonly connection: Connection;
  readonly codecs: Codecs;
  /** The newest state seen, whether or not the store has taken it. */
  latest: Replica | undefined;
  /** Saves that were sent and never answered, by revision id. The log tells later whether one arrived. */
  readonly unanswered = new Map<string, Draft>();
  readonly #owner: Owner;
  readonly #place: string;
  readonly #keys: string[];
  readonly #channel: string;

  constructor(settings: Settings, owner: Owner) {
    const { values, log, channel } = keysOf(settings.namespace);
    this.connection = new Connection(settings);
    this.codecs = new Codecs(settings);
    this.#owner = owner;
    this.#place = placeOf(settings);
    this.#keys = [values, log];
    this.#channel = channel;
  }

  /** Catches up, fetching only what changed unless `whole` is set. */
  async read(whole = false): Promise<Replica> {
    let last = this.latest;
    const isWhole = whole || Boolean(last?.isCached);
    const reply = await this.#fetch([last?.head?.id ?? '', `${last?.time ?? ''}`, isWhole ? 'whole' : '']);
    const head = reply.head === false ? undefined : toHead(parseJson(reply.head), this.#place);
    if (last && !isWhole && head?.id === last.head?.id) return last;
    if (!head) last ??= await this.#owner.remembered();

    const reading = this.#open(reply, head, last);
    const replica = (this.latest = advance(last, reading, this.#place));
    if (head?.id !== last?.head?.id) this.#settleUnanswered(reading);
    if (last && replica.keptSince !== undefined && (last.isCached || !continues(last, reading))) {
      const what = head ? 'has lost revisions: it was emptied or rolled back' : 'has come back empty';
      const message = `${this.#place} ${what}. The last known values are kept, and the next save puts them back.`;
      this.#owner.report(new ConfigError('UNAVAILABLE', message));
    }
    return replica;
  }

  /**
   * Lays the draft over the newest revision and stores the result as the next, starting again if another save came
   * first. Gives the revision it built on.
   */
  async save(takeDraft: () => Draft): Promise<Replica> {
    const deadline = performance.now() + LONGEST_CONTENTION;
    for (let round = 1; ; round++) {
      const parent = await this.read();
      if (await this.#commit(parent, takeDraft())) return parent;
      if (performance.now() > deadline)
        throw new ConfigError('LOCKED', `${this.#place}: other saves kept coming first for ${LONGEST_CONTENTION} ms`);
      await sleep(Math.random() * Math.min(2 ** round, 200));
    }
  }

  /** A large namespace is announced first, so that it gets more time and a silent server does not. */
  async #fetch(position: string[]): Promise<ReadReply> {
    const reply = JSON.parse(await this.connection.run(READ, this.#keys, position)) as ReadReply;
    if (reply.size === undefined) return reply;
    const extraTime = reply.size / FIELDS_READ_PER_MS;
    return JSON.parse(await this.connection.run(READ, this.#keys, [...position, 'large'], extraTime)) as ReadReply;
  }

  #open(reply: ReadReply, head: Head | undefined, last: Replica | undefined): Reading {
    const codec = head ? this.codecs.existing(head.encryption, this.#place) : last?.codec;
    const known = codec === last?.codec ? last?.fields : undefined;
    const read = new Map<string, Field | undefined>();
    const list = reply.fields ?? [];
    for (let index = 0; index < list.length; index += 2) {
      const [name, stored] = [list[index] as string, list[index + 1] as string | false];
      const old = known?.get(name);
      if (stored === false) read.set(name, undefined);
      else if (name !== 'head')
        read.set(name, old?.stored === stored ? old : readField(name, stored, codec as Codec, this.#place));
    }
    const fields = amend((reply.partial && known) || new Map<string, Field>(), read);
    const log = (reply.log ?? []).map(parseJson).filter(Boolean) as LogEntry[];
    const changed = reply.partial ? (list.filter((_, index) => index % 2 === 0) as string[]) : undefined;
    return { head, fields, codec, log, before: reply.before, changed };
  }

  /** Once the head has moved, a save that is not in the log can no longer arrive. */
  #settleUnanswered({ head, log }: Reading): void {
    const ids = new Set([head?.id, ...log.map(({ id }) => id)]);
    for (const [id, draft] of this.unanswered) if (ids.has(id)) this.#owner.saved(draft);
    this.unanswered.clear();
  }

  async #commit(parent: Replica, draft: Draft): Promise<boolean> {
    const intended = rebase(draft, parent.tree);
    this.#owner.checkSave(parent.tree, intended);
    const codec = parent.codec ?? this.codecs.fresh();
    const fields = toFields(intended, parent.fields, codec);
    const changed = changedNames(parent.fields, fields);
    // An unanswered save may still be on its way. Even an empty revision shuts it out.
    if (changed.length > 0 || this.unanswered.size > 0) {
      const head = nextHead(parent, codec);
      const request = requestFor(head, parent, fields, changed, codec);
      this.unanswered.set(head.id, draft);
      const time = Number(
        await this.connection.run(
          COMMIT,
          this.#keys,
          [parent.head?.id ?? '', request, this.#channel],
          request.length / BYTES_SENT_PER_MS,
        ),
      );
      // A client that sends again after a reconnect is refused because of its own first try, so the log decides.
      if (time === 0) return false;
      this.unanswered.clear();
      this.latest = {
        head: { ...head, time },
        fields,
        codec,
        tree: treeAfter(parent, fields, changed, this.#place),
        time,
      };
    }
    this.#owner.saved(draft);
    return true;
  }
}

/** The server raises `time`. */
function nextHead({ head, time, keptSince }: Replica, { encryption }: Codec): Head {
  const restored = keptSince === undefined ? head?.restored : Math.max(keptSince, head?.restored ?? 0);
  const [history, revision] = [head?.history ?? randomId(), (head?.revision ?? 0) + 1];
  return { format: FORMAT, history, revision, id: randomId(), time, restored, encryption };
}

function requestFor(head: Head, parent: Replica, fields: Fields, changed: string[], codec: Codec): string {
  const restores = parent.keptSince !== undefined;
  const own = restores ? changedNames(toFields(parent.tree, fields, codec), fields) : changed;
  return JSON.stringify({
    head,
    entry: { id: head.id, ...(restores && { restores }) },
    // As text, because Lua would write an empty list as an object.
    fields: own.length <= MOST_LOGGED_FIELDS ? JSON.stringify(own) : undefined,
    remove: changed.filter((name) => !fields.has(name)),
    set: changed.flatMap((name) => (fields.has(name) ? [name, fields.get(name)?.stored] : [])),
  });
}
