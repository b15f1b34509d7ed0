import type { Backend } from '../../types/backend';
import type { ConsulOptions } from '../../types/key-value';
import { elapsed } from '../clock';
import { ConfigError, usageError } from '../errors';
import { consulListing, type ConsulListing, type ConsulPair } from './consul/listing';
import { CONSUL_STORE, consulSettings } from './consul/settings';
import { shownUrl, urlBelow } from './remote/address';
import { base64Of, bystanders, keyRangeOf, keyValueBackend, tooLargeToSave } from './remote/key-value';
import type { Waiting, Writes } from './remote/key-value';
import { jsonObjectIn, outageOf, statusError } from './remote/reply';
import { HttpClient, pauseFor, type Reply } from './remote/request';

/** What every version of Consul takes in one transaction. Later ones take 128. */
const SAFE_OPERATIONS = 64;
/** Below the minute after which many proxies end a silent request. */
const LONGEST_BLOCK = '50s';
/** The least time between the starts of two blocking queries, after a change and after none. */
const [BUSY_GAP, IDLE_GAP] = [20, 1000];
const LOST_RACE = /index is stale|failed index check|failed to check index/;

/** Consul's own words are never shown, since a proxy could have put anything there. */
const REFUSALS: [words: RegExp, reason: string][] = [
  [/ACL not found/, 'it does not know the token'],
  [/Permission denied/, 'permission was denied for this path: the token is missing, or lacks the right'],
  [/No path to datacenter/, 'it knows no such datacenter'],
  [/No cluster leader|No known Consul servers|leadership lost/, 'it has no leader'],
  [/rate limit/i, 'it is limiting requests'],
  [/Enterprise feature/, 'CONSUL_NAMESPACE and CONSUL_PARTITION need Consul Enterprise'],
  [/HTTP request to an HTTPS server/, 'it wants an address with https://'],
];

function consulRefusal(name: string, { status, body }: Reply): ConfigError {
  const words = body.toString();
  if (status === 413 && /too many operations/.test(words))
    return tooLargeToSave(name, 'it changes more keys than Consul allows in one transaction');
  if (status === 413) return tooLargeToSave(name, "it is larger than Consul's txn_max_req_len or kv_max_value_size");
  if (status === 404) return outageOf(name, "Consul's API is not at this address (status 404)");
  const reason = REFUSALS.find(([pattern]) => pattern.test(words))?.[1];
  return reason ? outageOf(name, reason) : statusError(name, status);
}

/** The keys below a prefix of Consul's KV store, or one key that holds a document. */
export function consulBackend(options: ConsulOptions): Backend<string> {
  const given = keyRangeOf(options, CONSUL_STORE);
  const range = { ...given, key: given.key.replace(/^\//, '') };
  // A URL with such a part would lead to another key.
  if (/(?:^|\/)\.{0,2}\//.test(range.isPrefix ? range.key : `${range.key}/`))
    throw usageError(`${CONSUL_STORE}'s path cannot have a part that is empty, . or ..`);
  const { url, scope, tls, headers } = consulSettings(options);
  const name = `Consul ${options.path} at ${shownUrl(url)}`;
  const client = new HttpClient({ store: CONSUL_STORE, place: name }, options, tls);
  let wasFiltered = false;

  function get(key: string, query: string, signal: AbortSignal): Promise<Reply> {
    const escaped = key.split('/').map(encodeURIComponent).join('/');
    return client.send(urlBelow(url, `v1/kv/${escaped}?${query}${scope}`), { headers: headers(), signal });
  }

  async function query(mode: string, { signal, warn }: Waiting, known?: ConsulListing): Promise<ConsulListing> {
    const reply = await get(range.key, range.isPrefix ? `recurse&${mode}` : mode, signal);
    const revision = Number(reply.headers['x-consul-index']);
    if (reply.status !== 200 && (reply.status !== 404 || Number.isNaN(revision))) throw consulRefusal(name, reply);
    const listing = consulListing(reply.status === 404 ? Buffer.from('[]') : reply.body, revision, known);
    if (!listing || Number.isNaN(revision)) throw outageOf(name, "its answer is not one of Consul's");
    const isFiltered = reply.headers['x-consul-results-filtered-by-acls'] === 'true' && listing.entries.size > 0;
    if (isFiltered && !wasFiltered)
      warn?.(new ConfigError('UNAVAILABLE', `${name} has keys that are left out, as the token may not read them`));
    if (warn) wasFiltered = isFiltered;
    return listing;
  }

  async function list(request: Waiting): Promise<ConsulListing> {
    const listing = await query('consistent', request);
    if (listing.entries.size > 0 || !range.isPrefix) return listing;
    // A listing silently leaves out what the token may not read. Only a read of one key is refused.
    const reply = await get(range.key || 'any', 'consistent', request.signal);
    if (reply.status !== 200 && reply.status !== 404) throw consulRefusal(name, reply);
    return listing;
  }

  async function isCurrent(known: ConsulListing, { signal }: Waiting): Promise<boolean> {
    // What a save made of its parent lacks any change that the transaction did not check.
    if (!known.body) return false;
    const reply = await get(range.key, 'keys&separator=/&consistent', signal);
    return reply.status === 200 && Number(reply.headers['x-consul-index']) === known.revision;
  }

  async function write(parent: ConsulListing, writes: Writes, { signal }: Waiting): Promise<number | false> {
    const at = (Key: string): object => ({ Key, Index: parent.entries.get(Key)?.version ?? 0 });
    const changes = Array.from(writes, ([key, bytes]) => {
      const flags = parent.entries.get(key)?.flags;
      const Flags = Number.isSafeInteger(flags) ? flags : 0;
      return bytes ? { Verb: 'cas', ...at(key), Value: base64Of(bytes), Flags } : { Verb: 'delete-cas', ...at(key) };
    });
    // Consul has no check of a whole prefix, so the operations that are left check single keys.
    const checks = bystanders(parent, writes, SAFE_OPERATIONS - writes.size).map((key) => ({
      Verb: 'check-index',
      ...at(key),
    }));
    const json = [...checks, ...changes].map((KV) => ({ KV }));
    const call = { method: 'PUT', json, headers: headers(), signal };
    const reply = await client.send(urlBelow(url, `v1/txn?${scope.slice(1)}`), call);
    if (reply.status === 409 && LOST_RACE.test(reply.body.toString())) return false;
    if (reply.status !== 200) throw consulRefusal(name, reply);
    const results = jsonObjectIn(reply.body)?.Results as { KV?: ConsulPair }[] | null | undefined;
    if (results !== null && !Array.isArray(results)) throw outageOf(name, "its answer is not one of Consul's");
    // A deletion has no result, and so tells no index.
    return results?.find(({ KV }) => KV && writes.get(KV.Key))?.KV?.ModifyIndex ?? Infinity;
  }

  async function* states(first: ConsulListing, signal: AbortSignal): AsyncGenerator<ConsulListing> {
    yield first;
    for (let listing = first; ;) {
      // An index of 0 would not block.
      const [{ revision }, start] = [listing, elapsed()];
      listing = await query(`index=${Math.max(revision, 1)}&wait=${LONGEST_BLOCK}`, { signal }, listing);
      const hasMoved = listing.revision > revision;
      if (hasMoved) yield listing;
      const rest = start + (hasMoved ? BUSY_GAP : IDLE_GAP) * (1 + Math.random()) - elapsed();
      if (rest > 0) await pauseFor(rest, signal);
      // A snapshot that is restored ends the query and takes the index back, so the next one would block on the future.
      if (!hasMoved) yield (listing = await query('consistent', { signal }, listing));
    }
  }

  const follow = async (signal: AbortSignal): Promise<AsyncIterable<ConsulListing>> =>
    states(await query('consistent', { signal }), signal);
  const names = { type: 'Consul', store: CONSUL_STORE, name, scope, counter: 'index' };
  return keyValueBackend(options, range, { ...names, list, isCurrent, write, follow, close: () => client.close() });
}
