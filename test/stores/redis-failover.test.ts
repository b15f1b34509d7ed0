import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { createClient, createSentinel } from 'redis';
import { read, scratch, SEED } from '../support';
import { startSentinel } from '../support/redis';
import { eventually, warningsOf, withRedis } from '../support/redis-clients';

const [VALUES, LOG] = ['confstack:{app}:values', 'confstack:{app}:log'];
const many = (value) => Object.fromEntries(Array.from({ length: 501 }, (_, index) => [`key${index}`, value]));

/** An undefined value removes its key. */
async function save(conf, values) {
  for (const [key, value] of Object.entries(values)) {
    if (value === undefined) conf.clear(key);
    else conf.set(key, value);
  }
  await conf.saveAsync();
}

// Database 0 stands for the server that fails, and database 1 for the one that survives.
describe('two histories of one Redis namespace', () => {
  const redis = withRedis();
  const fork = () => [VALUES, LOG].forEach((key) => redis.server.cli('COPY', key, key, 'DB', '1', 'REPLACE'));
  const survivor = () => redis.loaded({ url: `${redis.server.url}/1` });
  const failOver = () => redis.server.cli('SWAPDB', '0', '1');

  /** `conf` shows `expected`, and its next save leaves that in Redis. Gives the warnings. */
  const endsWith = (conf, expected) =>
    warningsOf(async () => {
      assert.deepEqual(await conf.loadAsync(), expected);
      await save(conf, { last: 1 });
      assert.deepEqual(await redis.stored(), { ...expected, last: 1 });
    });

  for (const [title, start, survived, lost, expected] of [
    ['an earlier save', { limit: 1 }, [{ limit: 2 }], [{ note: 1 }], { limit: 2, note: 1 }],
    ['a save of the same key', { a: 1 }, [{ a: 2 }], [{ a: 3, b: 3 }], { a: 2, b: 3 }],
    ['a value that was changed back', { a: 1 }, [{ a: 2 }, { a: 1 }], [{ a: 3, b: 3 }], { a: 1, b: 3 }],
    ['a removed object', { a: 1, db: { x: 1, y: 1 } }, [{ db: undefined }], [{ a: 2 }], { a: 2 }],
    ['a key in what became an array', { a: { x: 1 } }, [{ 'a:y': 2 }], [{ a: [1], b: 1 }], { a: { x: 1, y: 2 }, b: 1 }],
    ['a removal too large to list', { a: 1, big: many(1) }, [{ big: undefined }], [{ a: 2 }], { a: 1 }],
  ]) {
    it(`keep ${title} of the surviving server`, async () => {
      const conf = await redis.seeded(start);
      fork();
      const other = await survivor();
      for (const values of survived) await save(other, values);
      for (const values of lost) await save(conf, values);
      failOver();
      assert.match((await endsWith(conf, expected))[0], /has lost revisions/);
    });
  }

  it('merge whatever the saves, their order and the moment of the load', async () => {
    const admin = await redis.connected(createClient({ url: redis.server.url }));
    const other = await redis.connected(createClient({ url: `${redis.server.url}/1` }));
    const saves = fc.array(
      fc.record({ key: fc.constantFrom('a', 'b', 'c', 'd'), removes: fc.boolean(), survives: fc.boolean() }),
      { maxLength: 8 },
    );
    const merges = async (before, after, loadsLate, isClockBehind) => {
      await admin.flushAll();
      const writer = await redis.seeded({ base: 0 }, { client: admin });
      // With the clock behind the head, both servers give their revisions the very same times.
      if (isClockBehind)
        for (const [key, field] of [
          [VALUES, 'head'],
          [LOG, '1'],
        ])
          await admin.hSet(key, field, (await admin.hGet(key, field)).replace(/"time":\d/, '"time":9'));
      let [count, conf] = [0, await redis.loaded({ client: admin })];
      const apply = (target, { key, removes }) => save(target, { [key]: removes ? undefined : ++count });
      await writer.close();
      for (const each of before) await apply(conf, each);
      for (const key of [VALUES, LOG]) await admin.copy(key, key, { DB: 1 });
      const [elsewhere, touched] = [await redis.loaded({ client: other }), new Set()];
      for (const each of after) {
        if (each.survives && (!each.removes || elsewhere.get(each.key))) touched.add(each.key);
        await apply(each.survives ? elsewhere : conf, each);
      }
      if (loadsLate) conf = await redis.loaded({ client: admin });
      const expected = { ...conf.get() };
      for (const key of touched) expected[key] = elsewhere.get(key);
      await admin.swapDb(0, 1);
      await warningsOf(() => save(conf, { last: 1 }));
      assert.deepEqual(await redis.stored({ client: admin }), JSON.parse(JSON.stringify({ ...expected, last: 1 })));
    };
    await fc.assert(fc.asyncProperty(saves, saves, fc.boolean(), fc.boolean(), merges), { seed: SEED, numRuns: 60 });
  });

  it('leave Redis as it is when its log is too short to tell', async () => {
    const conf = await redis.seeded({ a: 1, gone: 1 });
    fork();
    await save(await survivor(), { a: 2, gone: undefined });
    await save(conf, { note: 1 });
    failOver();
    redis.server.cli('DEL', LOG);
    assert.match((await endsWith(conf, { a: 2 }))[0], /log does not tell/);
  });

  it('keep later saves of a server whose clock is behind', async () => {
    await redis.seeded({ a: 1 });
    fork();
    for (const [key, field] of [
      [VALUES, 'head'],
      [LOG, '1'],
    ])
      redis.server.cli('HSET', key, field, redis.server.cli('HGET', key, field).replace(/"time":\d/, '"time":9'));
    const conf = await redis.seeded({ a: 1, note: 1 });
    failOver();
    await warningsOf(() => conf.loadAsync());
    await save(await redis.loaded(), { a: 2 });
    await endsWith(conf, { a: 2, note: 1 });
  });

  it('keep what a third client restored from a history of its own', async () => {
    const conf = await redis.seeded({ a: 1 });
    fork();
    const third = await survivor();
    await save(third, { a: 2 });
    redis.server.cli('-n', '1', 'FLUSHDB');
    await warningsOf(() => save(third, { b: 1 }));
    await save(conf, { note: 1 });
    failOver();
    await endsWith(conf, { a: 2, b: 1 });
  });

  it('let a save choose the value that the surviving server has', async () => {
    const conf = await redis.seeded({ a: 1 });
    fork();
    await save(conf, { a: 2 });
    failOver();
    await warningsOf(() => save(conf, { a: 1 }));
    await endsWith(conf, { a: 1 });
  });

  it('keep lost values beside large saves into an emptied server', async () => {
    const conf = await redis.seeded({ a: 1 });
    redis.server.cli('FLUSHALL');
    const newcomer = await redis.seeded(many(1));
    await warningsOf(() => conf.loadAsync());
    await save(newcomer, many(2));
    await endsWith(conf, { a: 1, ...many(2) });
  });

  for (const [kind, shared] of [
    ['with', 3],
    ['without', 2],
  ]) {
    it(`merge after a start from a cache file ${kind} the ids of earlier revisions`, async () => {
      const cacheFile = scratch('cache.json');
      const earlier = await redis.seeded({ limit: 1, shared: 2 }, { cacheFile });
      fork();
      await save(await survivor(), { limit: 2 });
      await save(earlier, { note: 1, shared: 3 });
      if (kind === 'without')
        writeFileSync(cacheFile, JSON.stringify({ ...JSON.parse(read(cacheFile)), lineage: undefined }));
      failOver();
      redis.server.cli('SAVE');
      await redis.server.stop();
      let conf;
      await warningsOf(async () => (conf = await redis.loaded({ cacheFile })));
      await redis.server.restart();
      await endsWith(conf, { limit: 2, note: 1, shared });
    });
  }
});

describe('Redis Sentinel', () => {
  const [redis, second] = [withRedis(), withRedis()];
  const kinds = {
    ioredis: (address, name, db) => new Redis({ sentinels: [address], name, db }),
    'node-redis': (address, name, database) =>
      createSentinel({ sentinelRootNodes: [address], name, nodeClientOptions: { database } }),
  };
  async function sentinelOf(primaries) {
    const sentinel = await startSentinel(primaries);
    redis.afterwards(() => sentinel.stop());
    return sentinel;
  }

  it('fails over without a watcher hiding or undoing a save of the new primary', async () => {
    const [a, b] = [redis.server, second.server];
    b.cli('REPLICAOF', a.host, `${a.port}`);
    await eventually(() => assert.match(a.cli('INFO', 'replication'), /state=online/));
    const sentinel = await sentinelOf({ main: a });
    const direct = await redis.seeded({ limit: 1 });
    const watchers = [];
    for (const open of Object.values(kinds)) {
      const client = await redis.connected(open(sentinel.address, 'main'));
      watchers.push(await redis.watching({ client, checkInterval: 200 }));
    }
    const show = (expected) => eventually(() => watchers.forEach((conf) => assert.deepEqual(conf.get(), expected)));
    await eventually(async () => assert.deepEqual(await second.stored(), { limit: 1 }));
    await eventually(() => assert.match(sentinel.cli('SENTINEL', 'REPLICAS', 'main'), /master-link-status\nok/));

    // The replica is cut off, and each server takes a save before the clients move.
    b.cli('CONFIG', 'SET', 'replica-read-only', 'no');
    a.cli('ACL', 'SETUSER', 'default', '-psync', '-sync');
    a.cli('CLIENT', 'KILL', 'TYPE', 'replica');
    await save(await second.loaded(), { limit: 2 });
    await save(direct, { note: 1 });
    await show({ limit: 1, note: 1 });
    await eventually(() => assert.equal(sentinel.cli('SENTINEL', 'FAILOVER', 'main'), 'OK'));
    await eventually(() =>
      assert.match(sentinel.cli('SENTINEL', 'MASTER', 'main'), new RegExp(`^port\\n${b.port}$`, 'm')),
    );
    await a.stop();

    await show({ limit: 2, note: 1 });
    for (const [index, conf] of watchers.entries()) await eventually(() => save(conf, { [`own${index}`]: 1 }));
    const expected = { limit: 2, note: 1, own0: 1, own1: 1 };
    assert.deepEqual(await second.stored(), expected);
    await show(expected);
  });

  for (const [kind, open] of Object.entries(kinds)) {
    it(`has a cache file of ${kind} refill only the primary and database that it came from`, async () => {
      const { address } = await sentinelOf({ one: redis.server, two: second.server });
      const through = async (...place) => ({ client: await redis.connected(open(address, ...place)) });
      const cacheFile = scratch('cache.json');
      await redis.seeded({ a: 1 }, { ...(await through('one')), cacheFile });
      redis.server.cli('FLUSHALL');
      const found = async (...place) =>
        redis.stored({ ...(await through(...place)), cacheFile: scratch('copy.json', read(cacheFile)) });
      await warningsOf(async () =>
        assert.deepEqual([await found('two'), await found('one', 1), await found('one')], [{}, {}, { a: 1 }]),
      );
    });
  }
});
