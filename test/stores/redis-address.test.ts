import assert from 'node:assert/strict';
import { Cluster, Redis } from 'ioredis';
import { createClient, createClientPool, createCluster } from 'redis';
import { createClient as createClient4, createCluster as createCluster4 } from 'redis4';
import { failure, read, scratch } from '../support';
import { eventually, warningsOf, withRedis } from '../support/redis-clients';

/** Saves through the client that `open` gives for `home`, empties Redis, and starts from the cache file at each place. */
async function refillsOnlyItsOwn(redis, open, home, others) {
  const cacheFile = scratch('cache.json');
  await redis.seeded({ db: 'staging' }, { client: await open(home), cacheFile });
  assert.doesNotMatch(read(cacheFile), /hunter2/);
  redis.server.cli('FLUSHALL');
  for (const place of [...others, home]) {
    const client = await open(place);
    await warningsOf(async () => {
      const conf = await redis.loaded({ client, cacheFile: scratch('copy.json', read(cacheFile)) });
      conf.set('own', 1);
      await conf.saveAsync();
    });
    assert.deepEqual(await redis.stored({ client }), { own: 1, ...(place === home && { db: 'staging' }) });
  }
}

describe(`a cache file of the caller's Redis client`, () => {
  const [redis, second] = [withRedis({ password: 'hunter2' }), withRedis({ password: 'hunter2' })];
  const password = 'hunter2';
  const selecting = async (client, db) => (await client.select(db), client);

  for (const [kind, hasPrefix, open] of [
    [
      'node-redis',
      true,
      ({ server, db, keyPrefix }) => redis.connected(createClient({ url: `${server.url}/${db}`, keyPrefix })),
    ],
    [
      'node-redis on a socket',
      false,
      ({ server, db }) => redis.connected(createClient({ socket: { path: server.socket }, password, database: db })),
    ],
    [
      'node-redis after select()',
      false,
      async ({ server, db }) => selecting(await redis.connected(createClient({ url: server.url })), db),
    ],
    [
      'a node-redis pool',
      true,
      ({ server, db, keyPrefix }) => redis.connected(createClientPool({ url: `${server.url}/${db}`, keyPrefix })),
    ],
    [
      'node-redis 4 in legacyMode',
      false,
      ({ server, db }) => redis.connected(createClient4({ url: `${server.url}/${db}`, legacyMode: true })),
    ],
    ['ioredis', true, ({ server, db, keyPrefix }) => redis.connected(new Redis(`${server.url}/${db}`, { keyPrefix }))],
    ['ioredis on a socket', false, ({ server, db }) => redis.connected(new Redis(server.socket, { password, db }))],
    [
      'ioredis after select()',
      false,
      async ({ server, db }) => selecting(await redis.connected(new Redis(server.url)), db),
    ],
  ]) {
    it(`refills only the place that it came from, with ${kind}`, () => {
      const home = { server: redis.server, db: 0 };
      const others = [
        { ...home, server: second.server },
        { ...home, db: 2 },
      ];
      return refillsOnlyItsOwn(redis, open, home, hasPrefix ? [...others, { ...home, keyPrefix: 'x:' }] : others);
    });
  }

  it('refills nothing when the client hides its address', async () => {
    const [client, cacheFile] = [await redis.connected(createClient({ url: redis.server.url })), scratch('cache.json')];
    const other = await redis.connected(createClient({ url: second.server.url }));
    await redis.seeded({ a: 1 }, { client: { eval: client.eval.bind(client) }, cacheFile });
    assert.deepEqual(await redis.stored({ client: { eval: other.eval.bind(other) }, cacheFile }), {});
  });

  it('stands in during an outage when it names its server just Redis, and is not sent there later', async () => {
    const cache = { format: 1, server: 'Redis', namespace: 'app', time: 5, keptSince: 5, values: { '["a"]': '1' } };
    const cacheFile = scratch('cache.json', JSON.stringify(cache));
    const client = createClient({ url: redis.server.url });
    const conf = redis.client({ client, cacheFile });
    await warningsOf(async () => assert.deepEqual(await conf.loadAsync(), { a: 1 }));
    await redis.connected(client);
    conf.set('b', 1);
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { b: 1 });
    redis.server.cli('FLUSHALL');
    assert.deepEqual(await redis.stored({ client, cacheFile }), {});
  });
});

describe('a cache file of a Redis cluster client', () => {
  const [redis, second] = [withRedis({ cluster: true }), withRedis({ cluster: true })];

  it('refills only the cluster that it came from', async () => {
    const servers = [redis.server, second.server];
    for (const server of servers) server.cli('CLUSTER', 'ADDSLOTSRANGE', '0', '16383');
    for (const server of servers) await eventually(() => assert.match(server.cli('CLUSTER', 'INFO'), /state:ok/));
    for (const create of [
      ({ url }) => createCluster({ rootNodes: [{ url }] }),
      ({ url }) => createCluster4({ rootNodes: [{ url }] }),
      ({ url }) => new Cluster([url]),
      ({ host, port }) => new Cluster([{ host, port }]),
    ]) {
      for (const server of servers) server.cli('FLUSHALL');
      await refillsOnlyItsOwn(redis, (server) => redis.connected(create(server)), redis.server, [second.server]);
    }
  });
});

describe('a Redis client that takes callbacks', () => {
  const redis = withRedis();

  it('saves and watches if it is node-redis 4 in legacyMode', async () => {
    const client = await redis.connected(createClient4({ url: redis.server.url, legacyMode: true }));
    const conf = await redis.watching({ client, checkInterval: 3_600_000 });
    await redis.seeded({ a: 1 }, { client });
    await eventually(() => assert.equal(conf.get('a'), 1));
    assert.deepEqual(conf.errors, []);
  });

  it('is refused if it came from legacy()', () => {
    const client = createClient({ url: redis.server.url }).legacy();
    assert.match(failure('USAGE', () => redis.client({ client })).message, /not its legacy\(\)/);
  });
});
