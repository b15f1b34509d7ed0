// The etcd store's options, completed from the variables that etcdctl reads.
import type { EtcdOptions } from '../../../types/key-value';
import type { TlsOptions } from '../../../types/remote';
import { usageError } from '../../errors';
import { firstVariable, flagVariable, serviceUrl, withScheme } from '../remote/address';

export const ETCD_STORE = 'The etcd store';

export interface EtcdSettings {
  /** They have no user or password. */
  members: URL[];
  user: { name: string; password: string } | undefined;
  tls: TlsOptions;
}

function userOf({ username, password }: EtcdOptions, urls: URL[]): EtcdSettings['user'] {
  if ([username, password].some((each) => each !== undefined && typeof each !== 'string'))
    throw usageError(`${ETCD_STORE}'s username and password are texts`);
  const inUrl = urls.find((url) => url.username);
  if (inUrl && !username)
    return { name: decodeURIComponent(inUrl.username), password: password ?? decodeURIComponent(inUrl.password) };
  const [user = '', apart] = [firstVariable('ETCDCTL_USER'), firstVariable('ETCDCTL_PASSWORD')];
  // To etcdctl, a colon is part of the name when the password is given apart.
  const [first, ...rest] = apart ? [user] : user.split(':');
  const [name, secret] = [
    username || first,
    password ?? apart ?? (username && username !== first ? '' : rest.join(':')),
  ];
  if (name ? !secret : password) throw usageError(`${ETCD_STORE} needs both a username and a password, or neither`);
  return name ? { name, password: secret } : undefined;
}

export function etcdSettings(options: EtcdOptions): EtcdSettings {
  const tls: TlsOptions = {
    caFile: firstVariable('ETCDCTL_CACERT'),
    certFile: firstVariable('ETCDCTL_CERT'),
    keyFile: firstVariable('ETCDCTL_KEY'),
    rejectUnauthorized: flagVariable('ETCDCTL_INSECURE_SKIP_TLS_VERIFY') ? false : undefined,
  };
  const wantsTls = Boolean(options.tls) || Object.values(tls).some((each) => each !== undefined);
  const what = options.url === undefined ? 'ETCDCTL_ENDPOINTS' : `${ETCD_STORE}'s url`;
  const urls = [options.url ?? firstVariable('ETCDCTL_ENDPOINTS') ?? []]
    .flat()
    .flatMap((each): unknown[] => (typeof each === 'string' ? (each.match(/[^\s,]+/g) ?? []) : [each]))
    .map((each) => serviceUrl(withScheme(each, wantsTls), what));
  if (urls.length === 0) throw usageError(`${ETCD_STORE} needs a url, or the variable ETCDCTL_ENDPOINTS`);
  return { members: urls.map((url) => new URL(url.origin + url.pathname)), user: userOf(options, urls), tls };
}
