// HTTP servers inside the test's own process, and what the tests of remote stores share.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { ConfigError, Provider } from '.';

const cleanUps = [];

/** Call in `afterEach`. Closes each server and provider that was made here. */
export async function closeAll() {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
}

/** A server on loopback. `answer(response, request)` may be replaced later, and `requests` lists what came. */
export async function webServer(answer, tls?) {
  const listener = async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const request = { method, url, headers, socket, body: await text(incoming) };
    self.requests.push(request);
    self.answer(response, request);
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();
  const close = () => server.close().closeAllConnections();
  cleanUps.push(close);
  const url = `http${tls ? 's' : ''}://127.0.0.1:${port}`;
  const self = { answer, requests: [], close, reopen: () => listen(port), url };
  return self;
}

/** An answer for `webServer`. An object is sent as JSON. */
export const reply =
  (body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(body?.constructor === Object ? JSON.stringify(body) : body);

/** A provider whose one store, `remote`, waits long enough for a loaded machine. */
export function providerOf(options) {
  const conf = new Provider().add('remote', { timeout: 30_000, checkInterval: 20, ...options });
  cleanUps.push(() => conf.close());
  return conf;
}

/** `promise` must fail with this code and message, and its error must hold no "s3cret" anywhere. */
export async function refusal(promise, code, pattern) {
  const error = await promise.then(
    () => assert.fail(`no ${code} error`),
    (thrown) => thrown,
  );
  assert.ok(error instanceof ConfigError, inspect(error));
  assert.match(error.message, pattern);
  assert.equal(error.code, code, error.message);
  assert.doesNotMatch(inspect(error, { depth: 9, showHidden: true }), /s3cret/);
  return error;
}

export async function eventually(isTrue) {
  for (const end = Date.now() + 30_000; !(await isTrue()); await sleep(5)) assert.ok(Date.now() < end, `${isTrue}`);
}

/** Watches, and gives the list to which the message of each report is added. */
export async function reportsOf(conf) {
  const reports = [];
  await conf.watch({ onError: (error) => reports.push(error.message) });
  return reports;
}

/** What `action` gives, and the process warnings that it caused. */
export async function withWarnings(action) {
  const [warnings, listeners] = [[], process.listeners('warning')];
  process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message));
  try {
    const result = await action();
    await sleep(0);
    return { result, warnings };
  } finally {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  }
}
