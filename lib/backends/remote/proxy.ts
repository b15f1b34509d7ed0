// HTTPS_PROXY and NO_PROXY, by the rules of the services' own clients. Node 20 reads neither. A plain HTTP request never
// goes through a proxy, which could read its token.
import type { ClientRequest, RequestOptions } from 'node:http';
import { BlockList, isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { codeOf } from '../../errors';
import { firstVariable, serviceUrl } from './address';
import { outageOf } from './reply';

const NEVER_PROXIED = 'localhost,127.0.0.0/8,::1';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** An entry is `*`, a range such as `10.0.0.0/8`, or an address or a domain with or without a port. */
function covers(entry: string, url: URL): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const [, bracketed, bare, port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? [];
  if (port && port !== (url.port || '443')) return false;
  const [name = '', bits] = (bracketed ?? bare ?? entry).split('/');
  if (name === '*') return true;
  if (!isIP(name)) return /^\*?\./.test(name) ? host.endsWith(name.replace('*', '')) : `.${host}`.endsWith(`.${name}`);
  const width = isIP(name) === 4 ? 32 : 128;
  if (!isIP(host) || !/^\d*$/.test(bits ?? '') || Number(bits) > width) return false;
  const range = new BlockList();
  range.addSubnet(name, bits ? Number(bits) : width, familyOf(name));
  return range.check(host, familyOf(host));
}

/** Undefined where the connection is direct. */
export function proxyFor(url: URL): URL | undefined {
  const given = url.protocol === 'https:' && firstVariable('HTTPS_PROXY', 'https_proxy');
  if (!given) return undefined;
  const entries = `${NEVER_PROXIED},${firstVariable('NO_PROXY', 'no_proxy') ?? ''}`.toLowerCase().match(/[^\s,]+/g);
  if (entries?.some((entry) => covers(entry, url))) return undefined;
  return serviceUrl(given.includes('://') ? given : `http://${given}`, 'HTTPS_PROXY');
}

/** A connection to `url`'s host through `proxy`, on which TLS has yet to start. `place` starts a message. */
export function openTunnel(
  request: (url: string, options: RequestOptions) => ClientRequest,
  { proxy, url, place, signal }: { proxy: URL; url: URL; place: string; signal: AbortSignal },
): Promise<Duplex> {
  const target = `${url.hostname}:${url.port || 443}`;
  const login = Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`)).toString('base64');
  const headers = { host: target, ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }) };
  return new Promise((resolve, reject) => {
    const fail = (how: string): void => reject(outageOf(place, `the proxy ${proxy.origin} ${how}`));
    request(proxy.origin, { method: 'CONNECT', path: target, headers, agent: false, signal })
      .on('socket', (socket) => socket.unref())
      .on('error', (error) => fail(`could not be reached (${codeOf(error) ?? error.name})`))
      .on('connect', ({ statusCode }, socket) => {
        if (statusCode === 200) return resolve(socket);
        socket.destroy();
        fail(`${statusCode === 407 ? 'wants a user and a password' : 'did not connect to it'} (status ${statusCode})`);
      })
      .end();
  });
}
