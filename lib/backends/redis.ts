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
import { Connection } from './redis/connection';
import { FORMAT, MOST_LOGGED_FIELDS, redisKeys, toHead, type Head, type LogEntry } from './redis/layout';
import { advance } from './redis/recovery';
import { isDenial, isUnknownCommand, redisReason } from './redis/refusals';
import { lineageOf, markOf, treeAfter, type NamespaceReading, type Replica } from './redis/replica';
import { COMMIT, READ, type ReadReply } from './redis/scripts';
import { placeOf, redisSettings, type RedisSettings } from './redis/settings';

/** The slowest rates that are waited for, beyond the timeout. */
const FIELDS_READ_PER_MS = 10;
const BYTES_SENT_PER_MS = 2000;

const FATES = {
  kept: 'The last known values are kept, and the next save puts them back.',
  dropped: 'Its log does not tell which values were saved since, so those that it holds are taken.',
};

/** The version is the id of the newest revision. `server` is the address that a cache file names. */
type RedisSnapshot = Replica & Snapshot<string> & { server?: unknown };

export function redisBackend(options: RedisOptions, secure: SecureOptions | undefined): Backend<string> {
  return new RedisBackend(redisSettings(options), secure);
}

/** One namespace. docs/reference/redis.md has its key layout. */
class RedisBackend implements Backend<string> {
  readonly name: string;
  readonly namespace: string;
  readonly secret: boolean;
  readonly immutable = true;
  readonly #settings: RedisSettings;
  readonly #keys: ReturnType<typeof redisKeys>;
  readonly #connection: Connection;
  readonly #codecs: Codecs;
  /** Known from the first read, where there is a cache file and the client tells it. */
  #address: string | undefined;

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
    if (this.#settings.isCaching && (isWhole || !last)) this.#address = await this.#connection.address(request.signal);
    if (last?.isCached) last = this.#ifFromHere(last);
    const position = [last?.head?.id ?? '', last ? `${last.head?.revision ?? 0}` : '', isWhole ? 'whole' : ''];
    const reply = await this.#fetch(position, request);
    const head = reply.head === false ? undefined : toHead(tryJson(reply.head), this.name);
    if (last && !isWhole && head?.id === last.head?.id) return last;
    // An empty namespace may have lost what an earlier process saw.
    if (!head) last ??= this.#ifFromHere((await request.cached()) as RedisSnapshot | undefined);

    const reading = this.#open(reply, head, last);
    const { replica, loss } = advance(last, reading, this.name);
    if (loss) {
      const what = head ? 'has lost revisions: it was emptied or rolled back' : 'has come back empty';
      request.warn(new ConfigError('UNAVAILABLE', `${this.name} ${what}. ${FATES[loss]}`));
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
    if (changed.length === 0 && changes.length > 0 && !parent.needsCommit) return parent;
    const head = nextHead(parent, codec, request.id);
    const revision = revisionText(head, parent, fields, changed, codec);
    request.allowMore(revision.length / BYTES_SENT_PER_MS);
    const values = [version ?? '', revision, this.#keys.channel];
    const time = Number(
      await this.#connection.write(COMMIT, [this.#keys.values, this.#keys.log], values, request.signal),
    );
    if (time === 0) return false;
    return this.#snapshotOf({
      head: { ...head, time },
      fields,
      codec,
      tree: treeAfter(parent, fields, changed, this.name),
      time,
      lineage: lineageOf([{ ...head, time }], parent.lineage),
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
      if (isDenial(error) || isUnknownCommand(error)) throw refusal(redisReason(error));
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

  restore(tree: Tree, memo: Tree, place: string): RedisSnapshot {
    const { server, time, keptSince, lineage } = memo;
    if (![time, keptSince ?? 0].every(Number.isSafeInteger)) throw damaged(place, 'it is damaged');
    const head = memo.head === undefined ? undefined : toHead(memo.head, place);
    const snapshot = this.#snapshotOf({
      head,
      fields: new Map(),
      codec: undefined,
      tree,
      time: time as number,
      keptSince: (keptSince ?? undefined) as number | undefined,
      lineage: !head ? [] : typeof lineage === 'string' ? lineage.split(' ') : [markOf(head)],
      isCached: true,
    });
    // A save writes the file again, and only by then is this server's address known. A mix belongs to neither server.
    const memoNow = (): Tree => (this.#isHere(server) ? memo : { server: this.#settings.server, time: 0 });
    return {
      ...snapshot,
      server,
      get memo() {
        return memoNow();
      },
    };
  }

  /** Another server's values may stand in during an outage, but this server has not lost them and must not be sent them. */
  #ifFromHere(cached: RedisSnapshot | undefined): RedisSnapshot | undefined {
    return this.#isHere(cached?.server) ? cached : undefined;
  }

  #isHere(server: unknown): boolean {
    return this.#address !== undefined && server === this.#address;
  }

  #snapshotOf(replica: Replica): RedisSnapshot {
    const { head, time, keptSince, lineage } = replica;
    const server = this.#address ?? this.#settings.server;
    const memo = this.#settings.isCaching ? { server, head, time, keptSince, lineage: lineage.join(' ') } : undefined;
    return { ...replica, version: head?.id, needsCommit: keptSince !== undefined, memo };
  }

  /** A large namespace is announced first, so that it gets more time and a silent server does not. */
  async #fetch(position: string[], request: BackendRequest): Promise<ReadReply> {
    const keys = [this.#keys.values, this.#keys.log];
    const ask = async (size: string): Promise<ReadReply> =>
      JSON.parse(await this.#connection.read(READ, keys, [...position, size], request.signal)) as ReadReply;
    const reply = await ask('');
    if (reply.size === undefined) return reply;
    request.allowMore(reply.size / FIELDS_READ_PER_MS);
    return ask('large');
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
    return { head, fields, codec, log, follows: Boolean(reply.follows), changed };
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
