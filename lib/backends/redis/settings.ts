import type { RedisClient, RedisOptions } from '../../../types/redis';
import { usageError } from '../../errors';

/** The backend's options, checked and complete. */
export interface RedisSettings {
  url: URL | undefined;
  client: RedisClient | undefined;
  tls: RedisOptions['tls'];
  /** The server as messages name it, without user or password. */
  server: string;
  namespace: string;
  /** The store has a cache file. */
  isCaching: boolean;
}

function isDecodable(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

/** A `/`, `?` or `#` in a password would make its start pass for the host, so anything after the database is refused. */
function parseUrl(given: string | URL): URL {
  const url = URL.canParse(String(given)) ? new URL(given) : undefined;
  const isRedis = url && /^rediss?:$/.test(url.protocol) && url.hostname !== '';
  if (
    isRedis &&
    /^\/?\d*$/.test(url.pathname + url.search + url.hash) &&
    [url.username, url.password].every(isDecodable)
  )
    return url;
  throw usageError(
    'The Redis url must look like redis://[[user]:password@]host[:port][/db], or rediss:// for TLS. ' +
      'Pass a password through encodeURIComponent.',
  );
}

/** A client of node-redis 3, or what `legacy()` gives in 5 and later. ioredis 4 has `send_command` too. */
function takesOnlyCallbacks(client: object): boolean {
  return client.constructor?.name === 'RedisLegacyClient' || ('send_command' in client && !('defineCommand' in client));
}

export function redisSettings(options: RedisOptions): RedisSettings {
  const { client, tls, namespace = 'default' } = options;
  if (!options.url === !client) throw usageError('The Redis store needs either a url or a client');
  if (client && typeof client.eval !== 'function')
    throw usageError(`The Redis store's client must come from the redis or the ioredis package`);
  if (client && takesOnlyCallbacks(client))
    throw usageError(
      `The Redis store's client must give promises. Use redis 4 or later, and pass the client itself, not its legacy()`,
    );
  // Braces would end the hash tag that keeps the namespace in one cluster slot.
  if (typeof namespace !== 'string' || !/^[^{}\p{Cc}\p{Cs}]+$/u.test(namespace))
    throw usageError('A Redis namespace is text that is not empty and has no braces or control characters');
  const url = options.url ? parseUrl(options.url) : undefined;
  if (tls && url?.protocol !== 'rediss:') throw usageError(`The Redis store's tls option needs a rediss:// url`);
  return {
    url,
    client: client || undefined,
    tls,
    server: url ? `Redis at ${url.protocol}//${url.host}${url.pathname.replace(/^\/0?$/, '')}` : 'Redis',
    namespace,
    isCaching: Boolean(options.cacheFile),
  };
}

/** How a message starts. */
export function placeOf({ server, namespace }: RedisSettings): string {
  return `${server}, namespace "${namespace}"`;
}
