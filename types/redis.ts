import type { MemoryOptions } from './options';
import type { SecureOptions } from './secure';
import type { Untyped } from './tree';

/** A client or cluster client of `redis` or `ioredis`. Neither package is needed to compile against this. */
export interface RedisClient {
  eval(...parameters: Untyped[]): Untyped;
}

export interface RedisOptions extends Omit<MemoryOptions, 'loadFrom'> {
  /** `redis://[[user]:password@]host[:port][/db]`, or `rediss:` for TLS. Give this or `client`. */
  url?: string | URL;
  /** A client that the caller connects and closes. */
  client?: RedisClient;
  /** Stores with the same namespace share their values. The default is `'default'`. */
  namespace?: string;
  /** A copy on disk, which a load falls back to while Redis is down. */
  cacheFile?: string;
  secure?: string | Buffer | Pick<SecureOptions, 'secret' | 'secretPath'> | false;
  /** Options of `tls.connect` for a `rediss:` URL, such as `ca`. */
  tls?: Record<string, unknown>;
  readOnly?: boolean;
  /** Milliseconds to wait for an answer. The default is 2500. */
  timeout?: number;
  /** Milliseconds between a watcher's comparisons of revisions. The default is 5000. */
  checkInterval?: number;
}
