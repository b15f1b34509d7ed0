import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError, needsProgram, Provider } from '.';
import { startRedis } from './redis';

/** Gives each test of the calling `describe` a server, and closes whatever the test opened through the result. */
export function withRedis(serverOptions = {}) {
  const endings = [];
  const redis = {
    server: undefined,
    /** Runs `ending` after the test, before those that were added earlier. */
    afterwards: (ending) => void endings.unshift(ending),
    /** A provider whose only store is the namespace `app`. */
    client(options = {}) {
      const where = options.client ? {} : { url: redis.server.url };
      const conf = new Provider().add('redis', { ...where, namespace: 'app', ...options });
      redis.afterwards(() => conf.close());
      return conf;
    },
    async loaded(options = {}) {
      const conf = redis.client(options);
      await conf.loadAsync();
      return conf;
    },
    /** A provider that has saved `values`. */
    async seeded(values, options = {}) {
      const conf = await redis.loaded(options);
      conf.set(null, values);
      await conf.saveAsync();
      return conf;
    },
    /** A loaded provider that watches. It collects its `errors` and `changes`. */
    async watching(options = {}) {
      const conf = Object.assign(await redis.loaded(options), { errors: [], changes: [] });
      conf.onChange((changes) => conf.changes.push(changes));
      await conf.watch({ onError: (error) => conf.errors.push(error) });
      return conf;
    },
    /** Connects a client of either package, and ends it after the test. */
    async connected(client) {
      client.on('error', () => {});
      if (!client.defineCommand) await client.connect();
      redis.afterwards(() => (client.destroy ? client.destroy() : client.disconnect()));
      return client;
    },
    /** What a new client finds. */
    stored: async (options = {}) => (await redis.loaded(options)).get(),
  };
  beforeEach(async function () {
    needsProgram(this, 'redis-server');
    const server = (redis.server = await startRedis(serverOptions));
    redis.afterwards(() => server.stop());
  });
  afterEach(async () => {
    for (const ending of endings.splice(0)) await ending();
  });
  return redis;
}

/** Waits until `check` stops throwing. */
export async function eventually(check) {
  for (const deadline = Date.now() + 20_000; ; await sleep(5)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** The ConfigError that `promise` rejects with, which must have `code`. */
export async function rejection(code, promise) {
  let thrown;
  await assert.rejects(promise, (error) => (thrown = error) instanceof ConfigError);
  assert.equal(thrown.code, code, thrown.message);
  return thrown;
}

/** The messages of the process warnings that `action` causes, which are kept off the console. */
export async function warningsOf(action) {
  const [messages, emit] = [[], process.emitWarning];
  process.emitWarning = (message) => void messages.push(message);
  try {
    await action();
  } finally {
    process.emitWarning = emit;
  }
  return messages;
}

/** A relay to the server that counts bytes and loses or holds traffic on request, as a network may. */
export async function startRelay(redis) {
  const sockets = new Set();
  const relay = { url: '', sent: 0, received: 0, nextCommit: undefined, deliverHeld: undefined, dropsMessages: false };
  const listener = createServer((client) => {
    const upstream = connect(redis.server.port, redis.server.host);
    let fate;
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => fate !== 'held' && upstream.end());
    upstream.on('close', () => client.destroy());
    client.on('data', (chunk) => {
      relay.sent += chunk.length;
      if (relay.nextCommit && chunk.includes('PUBLISH')) [fate, relay.nextCommit] = [relay.nextCommit, undefined];
      if (fate === 'held') relay.deliverHeld = () => once(upstream.end(chunk), 'data');
      else upstream.write(chunk);
    });
    upstream.on('data', (chunk) => {
      relay.received += chunk.length;
      if (fate === 'cut') client.destroy();
      else if (!fate && !(relay.dropsMessages && chunk.includes('\r\nmessage\r\n'))) client.write(chunk);
    });
  }).listen(0, redis.server.host);
  await once(listener, 'listening');
  redis.afterwards(() => {
    listener.close();
    sockets.forEach((socket) => socket.destroy());
  });
  relay.url = `redis://${redis.server.host}:${listener.address().port}`;
  return relay;
}
