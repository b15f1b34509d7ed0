// The Consul store's options, completed from the variables that the consul command reads.
import { resolve } from 'node:path';
import type { ConsulOptions } from '../../../types/key-value';
import type { TlsOptions } from '../../../types/remote';
import { readExistingSync } from '../../disk/read';
import { usageError } from '../../errors';
import { firstVariable, flagVariable, serviceUrl, withScheme } from '../remote/address';
import { base64Of } from '../remote/key-value';

export const CONSUL_STORE = 'The Consul store';

export interface ConsulSettings {
  url: URL;
  /** The query that chooses a datacenter, namespace and partition. It may be empty. */
  scope: string;
  tls: TlsOptions;
  headers: () => Record<string, string | undefined>;
}

/** An option wins over a variable, and among variables the file does. */
function tokenSource({ token, tokenFile }: ConsulOptions): () => string | undefined {
  const given = token ? undefined : tokenFile || firstVariable('CONSUL_HTTP_TOKEN_FILE');
  const [file, fixed] = [given && resolve(given), token || firstVariable('CONSUL_HTTP_TOKEN')];
  return () => (file ? readExistingSync(file).toString() : fixed)?.trim() || undefined;
}

export function consulSettings(options: ConsulOptions): ConsulSettings {
  for (const name of ['token', 'tokenFile', 'datacenter'] as const)
    if (typeof (options[name] ?? '') !== 'string') throw usageError(`${CONSUL_STORE}'s ${name} is text`);
  const address = options.url ?? firstVariable('CONSUL_HTTP_ADDR');
  if (!address) throw usageError(`${CONSUL_STORE} needs a url, or the variable CONSUL_HTTP_ADDR`);
  const wantsTls = flagVariable('CONSUL_HTTP_SSL') === true;
  const what = options.url ? `${CONSUL_STORE}'s url` : 'CONSUL_HTTP_ADDR';
  const url = serviceUrl(withScheme(address, wantsTls || Boolean(options.tls)), what);
  if (wantsTls && !options.url) url.protocol = 'https:';
  const scope = Object.entries({
    dc: options.datacenter,
    ns: firstVariable('CONSUL_NAMESPACE'),
    partition: firstVariable('CONSUL_PARTITION'),
  }).flatMap(([name, value]) => (value ? `&${name}=${encodeURIComponent(value)}` : []));
  const [token, login] = [tokenSource(options), url.username ? undefined : firstVariable('CONSUL_HTTP_AUTH')];
  const authorization = login && `Basic ${base64Of(login.includes(':') ? login : `${login}:`)}`;
  const tls: TlsOptions = {
    caFile: firstVariable('CONSUL_CACERT', 'CONSUL_CAPATH'),
    certFile: firstVariable('CONSUL_CLIENT_CERT'),
    keyFile: firstVariable('CONSUL_CLIENT_KEY'),
    servername: firstVariable('CONSUL_TLS_SERVER_NAME'),
    rejectUnauthorized: flagVariable('CONSUL_HTTP_SSL_VERIFY'),
  };
  return { url, scope: scope.join(''), tls, headers: () => ({ 'x-consul-token': token(), authorization }) };
}
