import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { Cluster, Redis } from 'ioredis';
import { createClient, createCluster } from 'redis';
import { needsProgram, read, scratch } from '../support';
import { eventually, rejection, warningsOf, withRedis } from '../support/redis-clients';

const PASSWORD = 'hunter2/@#% x';
const everything = (value) => inspect(value, { depth: Infinity, showHidden: true });

async function savesAndWatches(redis, options) {
  const conf = await redis.watching({ ...options, checkInterval: 3_600_000 });
  const writer = await redis.seeded({ a: { b: 'é' } }, options);
  await eventually(() => assert.equal(conf.get('a:b'), 'é'));
  assert.deepEqual(conf.errors, []);
  return [conf, writer];
}

describe('Redis with a password', () => {
  const redis = withRedis({ password: PASSWORD });

  it('saves and watches', () => savesAndWatches(redis, {}));

  it('says that the password is wrong or missing, and never shows it', async () => {
    const wrong = await rejection('UNAVAILABLE', redis.loaded({ url: redis.server.url.replace('2', '22') }));
    assert.match(wrong.message, /password was refused/);
    assert.doesNotMatch(everything(wrong), /hunter/);
    const missing = await rejection('UNAVAILABLE', redis.loaded({ url: redis.server.url.replace(/:hunter.*@/, '') }));
    assert.match(missing.message, /needs a password/);
  });

  it('keeps it out of logs, errors, warnings and the cache file', async () => {
    const cacheFile = scratch('cache.json');
    const conf = await redis.watching({ cacheFile });
    await redis.server.stop();
    conf.set('a', 1);
    const error = await rejection('UNAVAILABLE', conf.saveAsync());
    const warnings = await warningsOf(() => redis.loaded({ cacheFile }));
    await eventually(() => assert.equal(conf.errors.length, 1));
    const shown = [conf, error, warnings, JSON.stringify(conf.stores), conf.explain('a'), read(cacheFile)];
    assert.doesNotMatch(everything(shown), /hunter/);
  });
});

describe('Redis over TLS', () => {
  before(function () {
    needsProgram(this, 'openssl');
  });
  const redis = withRedis({ password: PASSWORD, tls: true });

  it('saves and watches', () => savesAndWatches(redis, { tls: { ca: read(redis.server.cert) } }));

  it('refuses a certificate it does not trust', async () => {
    assert.match((await rejection('UNAVAILABLE', redis.loaded())).message, /UNABLE_TO_VERIFY/);
  });
});

describe(`the caller's own Redis client`, () => {
  const redis = withRedis();
  const quiet = (client) => client.on('error', () => {});

  for (const [name, open] of Object.entries({
    'node-redis': (url) => quiet(createClient({ url })).connect(),
    'node-redis on RESP2': (url) => quiet(createClient({ url, RESP: 2 })).connect(),
    ioredis: (url) => quiet(new Redis(url)),
    'lazy ioredis with a key prefix': (url) => quiet(new Redis(url, { lazyConnect: true, keyPrefix: 'x:' })),
  })) {
    it(`may be ${name}, outlives a restart, and is left open`, async () => {
      const client = await open(redis.server.url);
      redis.afterwards(() => (client.destroy ? client.destroy() : client.disconnect()));
      const [conf, writer] = await savesAndWatches(redis, { client });
      redis.server.cli('SAVE');
      await redis.server.restart();
      writer.set('a', 2);
      await eventually(() => writer.saveAsync());
      await eventually(() => assert.equal(conf.get('a'), 2));
      await Promise.all([conf.close(), writer.close()]);
      assert.equal(await client.ping(), 'PONG');
      await eventually(() => assert.equal(redis.server.cli('CLIENT', 'LIST').split('\n').length, 2));
    });
  }

  it('is not waited on for ever', async () => {
    const client = quiet(new Redis(redis.server.url));
    redis.afterwards(() => client.disconnect());
    redis.server.freeze();
    await rejection('UNAVAILABLE', redis.loaded({ client, timeout: 100 }));
  });

  it('can start a watch while its server is down', async () => {
    const client = quiet(new Redis(redis.server.url));
    redis.afterwards(() => client.disconnect());
    const [conf, errors] = [redis.client({ client, timeout: 1500 }), []];
    await redis.server.stop();
    await conf.watch({ onError: (error) => errors.push(error.code) });
    assert.deepEqual(errors, ['UNAVAILABLE']);
    await redis.server.restart();
    await redis.seeded({ a: 1 });
    await eventually(() => assert.equal(conf.get('a'), 1));
  });

  it('must be connected', async () => {
    const client = createClient({ url: redis.server.url });
    assert.match((await rejection('UNAVAILABLE', redis.loaded({ client }))).message, /not connected/);
  });
});

describe('a Redis cluster', () => {
  const [redis, second] = [withRedis({ cluster: true }), withRedis({ cluster: true })];

  it('serves both kinds of cluster client, with each namespace in one slot', async () => {
    const nodes = [redis.server, second.server];
    const busPort = /@(\d+)/.exec(second.server.cli('CLUSTER', 'NODES'))[1];
    redis.server.cli('CLUSTER', 'ADDSLOTSRANGE', '0', '8191');
    second.server.cli('CLUSTER', 'ADDSLOTSRANGE', '8192', '16383');
    redis.server.cli('CLUSTER', 'MEET', second.server.host, `${second.server.port}`, busPort);
    for (const node of nodes) await eventually(() => assert.match(node.cli('CLUSTER', 'INFO'), /cluster_state:ok/));

    const nodeRedis = await createCluster({ rootNodes: [{ url: redis.server.url }] })
      .on('error', () => {})
      .connect();
    const ioredis = new Cluster([{ host: redis.server.host, port: redis.server.port }]).on('error', () => {});
    redis.afterwards(() => Promise.all([nodeRedis.destroy(), ioredis.disconnect()]));
    for (const namespace of ['a', 'b']) await savesAndWatches(redis, { client: nodeRedis, namespace });
    for (const namespace of ['c', 'd']) await savesAndWatches(redis, { client: ioredis, namespace });
    assert.deepEqual(
      nodes.map((node) => node.cli('DBSIZE')),
      ['4', '4'],
    );
    assert.match((await rejection('UNAVAILABLE', redis.loaded({ namespace: 'a' }))).message, /cluster client/);
  });
});
