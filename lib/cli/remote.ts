// The stores that `--store` and the `stores` of .confstack.yaml name. Addresses and credentials come from variables.
import type { StoreOptions } from '../../types/options';
import { closest, formatOf } from '../tools';
import { didYouMean, wrongUsage } from './errors';

const WRITABLE_TYPES = ['vault', 'etcd', 'consul'];
const TYPES = [...WRITABLE_TYPES, 'ssm', 'secrets-manager', 'http'];
const ADDRESS_VARIABLES: Partial<Record<string, string>> = {
  vault: 'VAULT_ADDR',
  etcd: 'ETCDCTL_ENDPOINTS',
  consul: 'CONSUL_HTTP_ADDR',
};
/** A person can wait longer than a service, and AWS may first have to fetch credentials. */
const TIMEOUT = 10_000;

export interface RemoteSpec {
  type: string;
  /** For `vault` it starts with the mount, and for `http` it is the URL. */
  path: string;
  under?: string;
  format?: string;
}

/** Reads `[KEY=]TYPE:PATH`, or `[KEY=]URL`. */
export function parseRemote(text: string): RemoteSpec {
  const [, under, type = '', path = ''] = /^(?:([^=/]+)=)?([\w-]+):(.*)$/s.exec(text) ?? [];
  const isUrl = /^https?$/.test(type) && path.startsWith('//');
  return { type: isUrl ? 'http' : type, path: isUrl ? `${type}:${path}` : path, under };
}

/** What is wrong with `spec`, to follow the name of the flag or setting. A path may be a URL with a password. */
export function faultOfRemote({ type, path, format }: Partial<RemoteSpec>): string | undefined {
  if (!type || !path) return 'needs a type and a path, as in vault:secret/shop';
  if (!TYPES.includes(type))
    return `has an unknown type${didYouMean(closest(type, TYPES)) || `. Use one of ${TYPES.join(', ')}`}`;
  if (type !== 'http' && /^(?:https?:)?\/\//i.test(path))
    return `takes a path after ${type}:, and no address. That comes from ${ADDRESS_VARIABLES[type] ?? 'AWS_REGION'}`;
  if (format !== undefined && (type === 'vault' || type === 'ssm')) return `cannot have a format with the type ${type}`;
  return type === 'vault' && !/[^/]\/+[^/]/.test(path) ? 'needs the mount first, as in vault:secret/shop' : undefined;
}

/** `format` is for a secret, and for a URL that does not tell it. It never makes a document of a prefix. */
export function remotesFromFlags(texts: readonly string[], format: string | undefined): RemoteSpec[] {
  return texts.map(parseRemote).map((spec) => {
    const fault = faultOfRemote(spec);
    if (fault) throw wrongUsage(`--store ${fault}`);
    const isUntold =
      spec.type === 'secrets-manager' || (spec.type === 'http' && !formatOf(spec.path.replace(/[?#].*/s, '')));
    return isUntold ? { ...spec, format } : spec;
  });
}

/** Each by the name of its store: `vault`, `vault2`, `etcd`. */
export function namedRemotes(specs: readonly RemoteSpec[] = []): Map<string, RemoteSpec> {
  const counts = new Map<string, number>();
  return new Map(
    specs.map((spec) => {
      const count = (counts.get(spec.type) ?? 0) + 1;
      counts.set(spec.type, count);
      return [count === 1 ? spec.type : `${spec.type}${count}`, spec];
    }),
  );
}

export function writableRemotes(specs: readonly RemoteSpec[] | undefined): string[] {
  return [...namedRemotes(specs)].filter(([, { type }]) => WRITABLE_TYPES.includes(type)).map(([name]) => name);
}

/** The store as messages name it. A URL may hold a password, or a token in its query. */
export function remoteLabel({ type, path }: RemoteSpec): string {
  if (type !== 'http') return `${type}:${path}`;
  const url = URL.canParse(path) ? new URL(path) : undefined;
  return url ? url.origin + url.pathname : 'a URL';
}

/** `identityFile` only supplies keys: a plain document is read too. */
export function remoteOptions(spec: RemoteSpec, identityFile: string[] | undefined, mayBeNew: boolean): StoreOptions {
  const { type, path, under, format } = spec;
  const common = { type, under, timeout: TIMEOUT, ...(mayBeNew && { required: false }) };
  const keys = identityFile?.length ? { identityFile, allowPlain: true } : {};
  if (type === 'http') return { ...common, ...keys, url: path, format };
  if (type === 'secrets-manager') return { ...common, ...keys, path, format };
  if (type === 'ssm') return { ...common, path };
  if (type === 'vault') {
    const [mount, ...rest] = path.replace(/^\/+/, '').split('/');
    return { ...common, mount, path: rest.join('/') };
  }
  // A key that is named like a file holds a whole document. Any other path is a prefix.
  const documentFormat = format ?? formatOf(path);
  return { ...common, path, ...(documentFormat && { ...keys, format: documentFormat }) };
}
