import { resolve } from 'node:path';
import type { RedisClient, RedisOptions } from '../../../types/redis';
import type { SecureOptions } from '../../../types/secure';
import { usageError } from '../../errors';
import { secureOptions } from '../file/secure-options';

const LONGEST_TIMER = 2 ** 31 - 1;

/** The store's options, checked and complete. */
export interface Settings {
  url: URL | undefined;
  client: RedisClient | undefined;
  tls: RedisOptions['tls'];
  /** The server as messages name it, without user or password. */
  server: string;
  namespace: string;
  cacheFile: string | undefined;
  secure: SecureOptions | undefined;
  timeout: number;
  checkInterval: number;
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

function milliseconds(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 1 && value <= LONGEST_TIMER) return value;
  throw usageError(`The Redis store's ${name} is a number of milliseconds, from 1 to ${LONGEST_TIMER}`);
}

function secretOptions(given: RedisOptions['secure']): SecureOptions | undefined {
  const secure = secureOptions(given) || undefined;
  if (!secure || secure.secret?.length || secure.secretPath) return secure;
  throw usageError('The Redis store encrypts with secure.secret or secure.secretPath, and with no other kind of key');
}

export function settingsOf(options: RedisOptions): Settings {
  const { client, tls, namespace = 'default', cacheFile, timeout = 2500, checkInterval = 5000 } = options;
  if (!options.url === !client) throw usageError('The Redis store needs either a url or a client');
  if (client && typeof client.eval !== 'function')
    throw usageError(`The Redis store's client must come from the redis or the ioredis package`);
  // Braces would end the hash tag that keeps the namespace in one cluster slot.
  if (typeof namespace !== 'string' || !/^[^{}\p{Cc}\p{Cs}]+$/u.test(namespace))
    throw usageError('A Redis namespace is text that is not empty and has no braces or control characters');
  if (cacheFile && typeof cacheFile !== 'string') throw usageError(`The Redis store's cacheFile is a path`);
  const url = options.url ? parseUrl(options.url) : undefined;
  if (tls && url?.protocol !== 'rediss:') throw usageError(`The Redis store's tls option needs a rediss:// url`);
  return {
    url,
    client: client || undefined,
    tls,
    server: url ? `Redis at ${url.protocol}//${url.host}${url.pathname.replace(/^\/0?$/, '')}` : 'Redis',
    namespace,
    cacheFile: cacheFile ? resolve(cacheFile) : undefined,
    secure: secretOptions(options.secure),
    timeout: milliseconds('timeout', timeout),
    checkInterval: milliseconds('checkInterval', checkInterval),
  };
}

/** How a message starts. */
export function placeOf({ server, namespace }: Settings): string {
  return `${server}, namespace "${namespace}"`;
}
