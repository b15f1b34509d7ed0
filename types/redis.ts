import type { BackendOptions } from './backend';
import type { Untyped } from './tree';

/** A single, cluster or sentinel client of `redis` or `ioredis`. Neither package is needed to compile against this. */
export interface RedisClient {
  eval(...parameters: Untyped[]): Untyped;
}

export interface RedisOptions extends BackendOptions {
  /** `redis://[[user]:password@]host[:port][/db]`, or `rediss:` for TLS. Give this or `client`. */
  url?: string | URL;
  /** A client that the caller connects and closes. */
  client?: RedisClient;
  /** Stores with the same namespace share their values. The default is `'default'`. */
  namespace?: string;
  /** Encrypts the values in Redis and in the cache file. */
  secure?: BackendOptions['secure'];
  /** Options of `tls.connect` for a `rediss:` URL, such as `ca`. */
  tls?: Record<string, unknown>;
}
