import type { DocumentOptions, RemoteOptions } from './remote';

/** What the etcd and Consul stores share. */
export interface KeyValueOptions extends RemoteOptions, DocumentOptions {
  /** A prefix: under `/shop`, the key `/shop/db/port` is `db:port`. With `format`, one key that holds a document. */
  path: string;
  /** `false` loads a path that has no keys as empty. */
  required?: boolean;
}

export interface EtcdOptions extends KeyValueOptions {
  /** The members of the cluster, as a list or with commas, tried in order. By default `ETCDCTL_ENDPOINTS`. */
  url?: string | URL | readonly (string | URL)[];
  /** By default `ETCDCTL_USER`, which may be `name:password`. */
  username?: string;
  /** By default `ETCDCTL_PASSWORD`. */
  password?: string;
}

export interface ConsulOptions extends KeyValueOptions {
  /** The agent. By default `CONSUL_HTTP_ADDR`. */
  url?: string | URL;
  /** The secret ID of an ACL token. By default `CONSUL_HTTP_TOKEN`. */
  token?: string;
  /** A file that holds the token. It is read for each request. By default `CONSUL_HTTP_TOKEN_FILE`. */
  tokenFile?: string;
  /** By default the agent's own. */
  datacenter?: string;
}
