import { randomBytes } from 'node:crypto';
import type { Backend, BackendRequest, CommitRequest, ReadRequest, Snapshot, Stop } from '../../types/backend';
import type { RedisOptions } from '../../types/redis';
import type { SecureOptions } from '../../types/secure';
import type { Place } from '../../types/store';
import type { Change, Tree } from '../../types/tree';
import { ConfigError } from '../errors';
import { Codecs, type Codec } from '../fields/codec';
import { damaged, tryJson } from '../fields/damage';
import { changedNames, readField, toFields, type Field, type Fields } from '../fields/fields';
import { amend } from './redis/amended';
import { discard, redisPackage, subscribe } from './redis/clients';
import { Connection, redisReason } from './redis/connection';
import { FORMAT, MOST_LOGGED_FIELDS, redisKeys, toHead, type Head, type LogEntry } from './redis/layout';
import { advance, continues, treeAfter, type NamespaceReading, type Replica } from './redis/replica';
import { COMMIT, READ, type ReadReply } from './redis/scripts';
import { placeOf, redisSettings, type RedisSettings } from './redis/settings';

/** The slowest rates that are waited for, beyond the timeout. */
const FIELDS_READ_PER_MS = 10;
const BYTES_SENT_PER_MS = 2000;

/** The version is the id of the newest revision. */
type RedisSnapshot = Replica & Snapshot<string>;

export function redisBackend(options: RedisOptions, secure: SecureOptions | undefined): Backend<string> {
  return new RedisBackend(redisSettings(options), secure);
}

/** One namespace. docs/redis.md has its key layout. */
class RedisBackend implements Backend<string> {
  readonly name: string;
  readonly namespace: string;
  readonly secret: boolean;
  readonly immutable = true;
  readonly #settings: RedisSettings;
  readonly #keys: ReturnType<typeof redisKeys>;
  readonly #connection: Connection;
  readonly #codecs: Codecs;

  constructor(settings: RedisSettings, secure: SecureOptions | undefined) {
    if (settings.url) redisPackage();
    this.name = placeOf(settings);
    this.namespace = settings.namespace;
    this.secret = secure !== undefined;
    this.#settings = settings;
    this.#keys = redisKeys(settings.namespace);
    this.#connection = new Connection(settings);
    this.#codecs = new Codecs({ secure, namespace: settings.namespace });
  }

  /** Fetches only what changed, unless this is a load. */
  async read(request: ReadRequest<string>): Promise<RedisSnapshot> {
    let last = request.last as RedisSnapshot | undefined;
    const isWhole = request.isLoad || Boolean(last?.isCached);
    const reply = await this.#fetch([last?.head?.id ?? '', `${last?.time ?? ''}`, isWhole ? 'whole' : ''], request);
    const head = reply.head === false ? undefined : toHead(tryJson(reply.head), this.name);
    if (last && !isWhole && head?.id === last.head?.id) return last;
    // An empty namespace may have lost what an earlier process saw.
    if (!head) last ??= (await request.cached()) as RedisSnapshot | undefined;

    const reading = this.#open(reply, head, last);
    const replica = advance(last, reading, this.name);
    if (last && replica.keptSince !== undefined && (last.isCached || !continues(last, reading))) {
      const what = head ? 'has lost revisions: it was emptied or rolled back' : 'has come back empty';
      const message = `${this.name} ${what}. The last known values are kept, and the next save puts them back.`;
      request.warn(new ConfigError('UNAVAILABLE', message));
    }
    return { ...this.#snapshotOf(replica), arrived: [...reading.log, ...(head ? [head] : [])].map(({ id }) => id) };
  }

  async commit(
    tree: Tree,
    version: string | undefined,
    changes: readonly Change[],
    request: CommitRequest<string>,
  ): Promise<RedisSnapshot | false> {
    const parent = request.last as RedisSnapshot;
    const codec = parent.codec ?? this.#codecs.fresh();
    const fields = toFields(tree, parent.fields, codec);
    const changed = changedNames(parent.fields, fields);
    // A value may differ and yet be stored the same, as a URL and its text are.
    if (changed.length === 0 && changes.length > 0) return parent;
    const head = nextHead(parent, codec, request.id);
    const revision = revisionText(head, parent, fields, changed, codec);
    request.allowMore(revision.length / BYTES_SENT_PER_MS);
    const time = Number(await this.#run(COMMIT, [version ?? '', revision, this.#keys.channel], request));
    if (time === 0) return false;
    return this.#snapshotOf({
      head: { ...head, time },
      fields,
      codec,
      tree: treeAfter(parent, fields, changed, this.name),
      time,
    });
  }

  /** A lost connection is no error of its own: the read that follows says what is wrong. */
  async watch(changed: (version: string) => void, failed: () => void, signal: AbortSignal): Promise<Stop> {
    const refusal = (reason: string): Error =>
      new ConfigError('UNAVAILABLE', `Cannot subscribe to ${this.name}: ${reason}`);
    const subscription = subscribe(this.#settings, this.#keys.channel, { message: changed, lost: () => failed() });
    if (!subscription) throw refusal('the client has no duplicate()');
    signal.addEventListener('abort', () => discard(subscription.client));
    try {
      await subscription.ready;
    } catch (error) {
      if (error instanceof Error && /^(?:NOPERM|ERR unknown command)/.test(error.message))
        throw refusal(redisReason(error));
      failed();
    }
    return () => discard(subscription.client);
  }

  /** A caller's own client stays open. */
  close(): void {
    this.#connection.close();
  }

  origin(): Place {
    return { name: this.#keys.values };
  }

  restore(tree: Tree, { server, head, time, keptSince }: Tree, place: string): RedisSnapshot {
    if (![time, keptSince ?? 0].every(Number.isSafeInteger)) throw damaged(place, 'it is damaged');
    const cached = { head: undefined, fields: new Map(), codec: undefined, tree, time: 0, isCached: true };
    // Another server's values may stand in during an outage, but this server has not lost them and must not be sent them.
    if (server !== this.#settings.server) return this.#snapshotOf(cached);
    const times = { time: time as number, keptSince: (keptSince ?? undefined) as number | undefined };
    return this.#snapshotOf({ ...cached, ...times, head: head === undefined ? undefined : toHead(head, place) });
  }

  #snapshotOf(replica: Replica): RedisSnapshot {
    const { head, time, keptSince } = replica;
    const memo = { server: this.#settings.server, head, time, keptSince };
    return { ...replica, version: head?.id, needsCommit: keptSince !== undefined, memo };
  }

  #run(script: string, values: string[], { signal }: BackendRequest): Promise<string> {
    return this.#connection.run(script, [this.#keys.values, this.#keys.log], values, signal);
  }

  /** A large namespace is announced first, so that it gets more time and a silent server does not. */
  async #fetch(position: string[], request: BackendRequest): Promise<ReadReply> {
    const reply = JSON.parse(await this.#run(READ, position, request)) as ReadReply;
    if (reply.size === undefined) return reply;
    request.allowMore(reply.size / FIELDS_READ_PER_MS);
    return JSON.parse(await this.#run(READ, [...position, 'large'], request)) as ReadReply;
  }

  #open(reply: ReadReply, head: Head | undefined, last: Replica | undefined): NamespaceReading {
    const codec = head ? this.#codecs.existing(head.encryption, this.name) : last?.codec;
    const known = codec === last?.codec ? last?.fields : undefined;
    const read = new Map<string, Field | undefined>();
    const list = reply.fields ?? [];
    for (let index = 0; index < list.length; index += 2) {
      const [name, stored] = [list[index] as string, list[index + 1] as string | false];
      const old = known?.get(name);
      if (stored === false) read.set(name, undefined);
      else if (name !== 'head')
        read.set(name, old?.stored === stored ? old : readField(name, stored, codec as Codec, this.name));
    }
    const fields = amend((reply.partial && known) || new Map<string, Field>(), read);
    const log = (reply.log ?? []).map(tryJson).filter(Boolean) as LogEntry[];
    const changed = reply.partial ? (list.filter((_, index) => index % 2 === 0) as string[]) : undefined;
    return { head, fields, codec, log, before: reply.before, changed };
  }
}

/** The server raises `time`. */
function nextHead({ head, time, keptSince }: Replica, { encryption }: Codec, id: string): Head {
  const restored = keptSince === undefined ? head?.restored : Math.max(keptSince, head?.restored ?? 0);
  const [history, revision] = [head?.history ?? randomBytes(12).toString('base64url'), (head?.revision ?? 0) + 1];
  return { format: FORMAT, history, revision, id, time, restored, encryption };
}

function revisionText(head: Head, parent: Replica, fields: Fields, changed: string[], codec: Codec): string {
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
