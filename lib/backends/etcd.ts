import type { Backend } from '../../types/backend';
import type { EtcdOptions } from '../../types/key-value';
import { codeOf } from '../errors';
import { EtcdCluster, etcdRefusal, refusalKind, type EtcdAnswer } from './etcd/cluster';
import { ETCD_STORE, etcdSettings } from './etcd/settings';
import { shownUrl } from './remote/address';
import { base64Of, bystanders, decodedValue, keyRangeOf, keyValueBackend } from './remote/key-value';
import type { StoredKey, KeyListing, Waiting, Writes } from './remote/key-value';
import { jsonObjectIn, outageOf, pastMaxBytes } from './remote/reply';

const PAGE_KEYS = 1000;
const MOST_LISTINGS = 3;
/** etcd's default for --max-txn-ops, which bounds the comparisons apart from the writes. */
const MOST_COMPARISONS = 128;

/** The gateway leaves out whatever is empty, false or 0. */
interface Pair {
  key: string;
  value?: string;
  mod_revision: string;
}
type Page = EtcdAnswer & { kvs?: Pair[]; more?: boolean; count?: string };
type WatchEvent = { type?: 'DELETE'; kv: Pair };
type WatchResult = { canceled?: boolean; events?: WatchEvent[] };

const keyOf = ({ key }: Pair): string => Buffer.from(key, 'base64').toString();
const entryOf = (pair: Pair): StoredKey => ({ value: decodedValue(pair.value), version: Number(pair.mod_revision) });

/** The keys below a prefix of etcd, or one key that holds a document. */
export function etcdBackend(options: EtcdOptions): Backend<string> {
  const range = keyRangeOf(options, ETCD_STORE);
  const settings = etcdSettings(options);
  const name = `etcd ${options.path} at ${settings.members.map(shownUrl).join(',')}`;
  const cluster = new EtcdCluster(name, settings, options);
  // A prefix ends in `/`, and `0` is the next character.
  const span = { key: base64Of(range.key), range_end: range.isPrefix ? base64Of(`${range.key.slice(0, -1)}0`) : '' };

  /** Every page is read at the revision of the first. */
  async function everyPage(request: Waiting): Promise<KeyListing> {
    const entries = new Map<string, StoredKey>();
    for (let [key, revision, bytes] = [span.key, 0, 0]; ; request.allowMore?.(0)) {
      const page = await cluster.call<Page>('kv/range', { ...span, key, revision, limit: PAGE_KEYS }, request);
      revision ||= Number(page.header.revision);
      for (const pair of page.kvs ?? []) {
        entries.set(keyOf(pair), entryOf(pair));
        bytes += pair.key.length + (pair.value?.length ?? 0);
      }
      if (bytes > cluster.client.maxBytes) throw pastMaxBytes(name, cluster.client.maxBytes);
      if (!page.more) return { entries, revision };
      const last = page.kvs?.at(-1);
      if (!last) throw outageOf(name, 'its reply was cut short');
      key = base64Of(Buffer.concat([Buffer.from(last.key, 'base64'), Buffer.of(0)]));
    }
  }

  async function list(request: Waiting, triesLeft = MOST_LISTINGS): Promise<KeyListing> {
    try {
      return await everyPage(request);
    } catch (error) {
      if (refusalKind(error) !== 'compacted' || triesLeft === 1) throw error;
      return list(request, triesLeft - 1);
    }
  }

  /** `count` is of the whole span, whatever the filter lets through. */
  async function isCurrent({ entries, revision }: KeyListing, request: Waiting): Promise<boolean> {
    const newer = { ...span, min_mod_revision: revision + 1, keys_only: true, limit: 1 };
    const { header, kvs, count } = await cluster.call<Page>('kv/range', newer, request);
    return !kvs?.length && Number(count) === entries.size && Number(header.revision) >= revision;
  }

  async function write(parent: KeyListing, writes: Writes, request: Waiting): Promise<number | false> {
    // One comparison finds any key that was written since. A deleted key leaves no trace, so each needs its own.
    const stored = [...writes.keys()].filter((key) => parent.entries.has(key));
    const checked = [...stored, ...bystanders(parent, writes, MOST_COMPARISONS)].slice(0, MOST_COMPARISONS - 1);
    const compare = [
      { ...span, target: 'MOD', result: 'LESS', mod_revision: parent.revision + 1 },
      ...checked.map((key) => ({ key: base64Of(key), target: 'MOD', mod_revision: parent.entries.get(key)?.version })),
    ];
    const success = Array.from(writes, ([key, bytes]) =>
      bytes
        ? { request_put: { key: base64Of(key), value: base64Of(bytes) } }
        : { request_delete_range: { key: base64Of(key) } },
    );
    const answer = await cluster.call<EtcdAnswer & { succeeded?: boolean }>('kv/txn', { compare, success }, request);
    return answer.succeeded === true && Number(answer.header.revision);
  }

  function resultIn(line: string): WatchResult {
    const result = jsonObjectIn(line)?.result as WatchResult | undefined;
    if (!result || result.canceled) throw etcdRefusal(name, line, 500);
    return result;
  }

  /** Ends when the member goes away or the watch falls behind a compaction. A new watch mends both, or says why not. */
  async function* eventsIn(lines: AsyncIterable<string>): AsyncGenerator<WatchEvent[]> {
    try {
      for await (const line of lines) yield resultIn(line).events ?? [];
    } catch (error) {
      if (codeOf(error) !== 'UNAVAILABLE') throw error;
    }
  }

  /** The watch stands before the keys are listed, so no change falls between, and it needs no history. */
  async function* states(lines: AsyncGenerator<string>, signal: AbortSignal): AsyncGenerator<KeyListing> {
    let listing = await list({ signal });
    yield listing;
    for await (const events of eventsIn(lines)) {
      const news = events.filter(({ kv }) => Number(kv.mod_revision) > listing.revision);
      if (news.length === 0) continue;
      const entries = new Map(listing.entries);
      for (const { type, kv } of news) {
        if (type === 'DELETE') entries.delete(keyOf(kv));
        else entries.set(keyOf(kv), entryOf(kv));
      }
      yield (listing = { entries, revision: Number(news.at(-1)?.kv.mod_revision) });
    }
  }

  async function follow(signal: AbortSignal): Promise<AsyncIterable<KeyListing>> {
    // A watch cannot tell an expired token from a missing right, so a small read renews the token first.
    await cluster.call('kv/range', { ...span, count_only: true }, { signal });
    const lines = (await cluster.open('watch', { create_request: span }, { signal })).lines();
    resultIn(((await lines.next()).value as string | undefined) ?? '');
    return states(lines, signal);
  }

  const names = { type: 'etcd', store: ETCD_STORE, name, counter: 'revision' };
  return keyValueBackend(options, range, {
    ...names,
    list,
    isCurrent,
    write,
    follow,
    close: () => cluster.client.close(),
  });
}
