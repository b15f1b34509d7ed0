// etcd and Consul behind one face, through their own clients.
import { request as send } from 'node:http';
import { startConsul, startEtcd } from './servers';
import { webServer } from './web';

let places = 0;

/** A path that no other test uses. */
export const newPath = () => `place${places++}`;

export const ETCD = {
  type: 'etcd',
  counter: 'revision',
  start: startEtcd,
  put: ({ cli }, key, value) => cli('put', '--', key, value),
  remove: ({ cli }, key) => cli('del', key),
  /** The `{ key, value, version }` of each key that starts with `prefix`. */
  list: ({ cli }, prefix) =>
    (JSON.parse(cli('get', '--prefix', prefix, '-w', 'json')).kvs ?? []).map(({ key, value = '', mod_revision }) => ({
      key: `${Buffer.from(key, 'base64')}`,
      value: `${Buffer.from(value, 'base64')}`,
      version: mod_revision,
    })),
  putBytes: ({ api }, key, bytes) => api('POST', '/v3/kv/put', { key: btoa(key), value: bytes.toString('base64') }),
};

export const CONSUL = {
  type: 'consul',
  counter: 'index',
  start: startConsul,
  put: ({ cli }, key, value) => cli('kv', 'put', '--', key, value),
  remove: ({ cli }, key) => cli('kv', 'delete', key),
  list: ({ cli }, prefix) =>
    JSON.parse(cli('kv', 'export', prefix)).map(({ key, value }) => ({
      key,
      value: `${Buffer.from(value, 'base64')}`,
      get version() {
        return Number(/ModifyIndex +(\d+)/.exec(cli('kv', 'get', '-detailed', key))[1]);
      },
    })),
  putBytes: ({ api }, Key, bytes) =>
    api('PUT', '/v1/txn', [{ KV: { Verb: 'set', Key, Value: bytes.toString('base64') } }]),
};

/** Passes requests on to `server`. `before(request, response)` comes first, and gives true if it has answered. */
export function proxyTo(server, before = () => false) {
  return webServer(async (response, request) => {
    if ((await before(request, response)) === true) return;
    const { method, headers, url, body } = request;
    const onward = send(server.url + url, { method, headers, agent: false }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      answer.on('error', () => response.destroy()).pipe(response);
    });
    onward.on('error', () => response.destroy()).end(body);
    response.on('close', () => onward.destroy());
  });
}
