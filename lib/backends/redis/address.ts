// Where a caller's client keeps its keys, so that a cache file is restored only into the place that it came from.
import { resolve } from 'node:path';
import { commandsOf, isIoredis, type Client } from './clients';

/** A server, in the options of either package. */
interface Endpoint {
  url?: string;
  socket?: Endpoint;
  host?: string;
  port?: number | string;
  path?: string;
  tls?: unknown;
}

interface ClientOptions extends Endpoint {
  keyPrefix?: string | Buffer;
  name?: string;
  /** node-redis only. */
  database?: number;
  rootNodes?: Endpoint[];
  sentinelRootNodes?: Endpoint[];
  nodeClientOptions?: ClientOptions;
  /** ioredis only. */
  db?: number;
  sentinels?: Endpoint[] | null;
  Connector?: unknown;
}

/** What the kinds of client show of their settings. */
interface Described extends Client {
  options?: ClientOptions;
  /** ioredis: the database in use, and the nodes that a cluster client was given. */
  condition?: { select?: number } | null;
  startupNodes?: (Endpoint | string | number)[];
  /** node-redis: a cluster client, a sentinel client and a pool. */
  _options?: ClientOptions;
  masters?: Endpoint[];
  getSentinelNode?: unknown;
  _self?: unknown;
  _keyPrefix?: ClientOptions['keyPrefix'];
  execute?<Result>(task: (member: Client) => Result): Promise<Awaited<Result>>;
}

/** Never a user or a password. */
function hostOf(node: Endpoint | string | number): string {
  if (typeof node === 'number' || (typeof node === 'string' && /^\d+$/.test(node))) return `localhost:${node}`;
  if (typeof node === 'string') return new URL(node.includes('://') ? node : `redis://${node}`).host;
  const { path, host, port } = node.socket ?? node;
  if (path) return resolve(path);
  return node.url ? hostOf(node.url) : `${host ?? 'localhost'}:${port ?? 6379}`;
}

const hostsOf = (nodes: (Endpoint | string | number)[]): string => nodes.map(hostOf).sort().join(',');

/** A node-redis sentinel client shows its options to nothing but the constructor that `duplicate` calls. */
function sentinelOptionsOf(client: Described): ClientOptions | undefined {
  class Recorder {
    constructor(readonly options?: ClientOptions) {}
  }
  const copy: Described | undefined = client.duplicate?.call(Object.assign(new Recorder(), { _self: client._self }));
  return copy?.options;
}

/** `select()` leaves no trace on a node-redis client, so the server is asked. It may be too old, or refuse. */
async function databaseOf(client: Described): Promise<number | undefined> {
  if (isIoredis(client)) return client.condition?.select ?? client.options?.db;
  try {
    return (await commandsOf(client).clientInfo?.())?.db ?? client.options?.database;
  } catch (error) {
    if (error instanceof Error && /^(?:NOPERM|ERR) /.test(error.message)) return client.options?.database;
    throw error;
  }
}

interface Location {
  servers: string;
  options: ClientOptions;
  isCluster?: boolean;
  /** Where the options settle it. */
  database?: number;
}

/** Undefined for a client that does not show where it connects. */
export function locationOf(given: Client): Location | undefined {
  const client = given as Described;
  try {
    const options = client.getSentinelNode ? sentinelOptionsOf(client) : (client.options ?? client._options);
    const nodes = client.startupNodes ?? options?.rootNodes ?? client.masters;
    if (nodes?.length === 0) return undefined;
    if (nodes) return { servers: `cluster ${hostsOf(nodes)}`, options: options ?? {}, isCluster: true, database: 0 };
    if (!options || options.Connector) return undefined;
    const sentinels = options.sentinels ?? options.sentinelRootNodes;
    if (sentinels) {
      const database = options.sentinelRootNodes && (options.nodeClientOptions?.database ?? 0);
      return { servers: `${options.name} of sentinels ${hostsOf(sentinels)}`, options, database };
    }
    const { path, tls } = options.socket ?? options;
    return { servers: `${path ? 'unix' : tls ? 'rediss' : 'redis'}://${hostOf(options)}`, options };
  } catch {
    // Another release of the package may keep its settings elsewhere.
    return undefined;
  }
}

/** As the cache file names it: servers, database and key prefix. Undefined when that cannot be known. */
export async function addressOf(
  client: Described,
  poolPrefix?: ClientOptions['keyPrefix'],
): Promise<string | undefined> {
  if ('totalClients' in client) return client.execute?.((member) => addressOf(member, client._keyPrefix));
  const location = locationOf(client);
  if (!location) return undefined;
  const database = Number(location.database ?? (await databaseOf(client)) ?? 0);
  const prefix = String(poolPrefix ?? location.options.keyPrefix ?? '');
  return `Redis at ${location.servers}${database ? `/${database}` : ''}${prefix && `, key prefix ${JSON.stringify(prefix)}`}`;
}
