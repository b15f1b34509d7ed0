import assert from 'node:assert/strict';
import { read, scratch } from '../support';
import { eventually, rejection, startRelay, warningsOf, withRedis } from '../support/redis-clients';

const NEVER = 3_600_000;
const PORT_SCHEMA = { type: 'object', properties: { port: { type: 'integer' } } };

async function save(conf, key, value) {
  conf.set(key, value);
  await conf.saveAsync();
}

describe('watching Redis', () => {
  const redis = withRedis();

  it('gives one event a save, and none for the echo of its own', async () => {
    const writer = await redis.seeded({ a: 1, b: { c: 1 } });
    const conf = await redis.watching({ checkInterval: NEVER });
    await save(conf, 'own', 1);
    writer.set('a', 2);
    await save(writer, 'b', 'flat');
    await eventually(() => assert.deepEqual(conf.get(), { a: 2, b: 'flat', own: 1 }));
    assert.equal(conf.changes.length, 2);
    assert.deepEqual(conf.errors, []);
  });

  it('never shows half of a save, and ends on the last of a burst', async () => {
    const writer = await redis.seeded({ left: 0, right: 0 });
    const conf = await redis.watching({ checkInterval: NEVER });
    const gaps = new Set();
    conf.onChange(() => gaps.add(conf.get('left') - conf.get('right')));
    for (let count = 1; count <= 100; count++) {
      writer.set('left', count);
      await save(writer, 'right', count);
    }
    await eventually(() => assert.equal(conf.get('right'), 100));
    assert.deepEqual([...gaps], [0]);
  });

  it('brings watchers that all write to the same tree', async () => {
    const all = await Promise.all([0, 1, 2, 3, 4].map(() => redis.watching({ checkInterval: NEVER })));
    const write = async (conf, index) => {
      for (const key of ['a', 'a:b', `own${index}`, 'a:c']) await save(conf, key, index);
    };
    await Promise.all(all.map(write));
    const stored = await redis.stored();
    assert.equal(Object.keys(stored).length, 6);
    for (const conf of all) await eventually(() => assert.deepEqual(conf.get(), stored));
  });

  it('keeps unsaved changes on top of a remote one', async () => {
    const [writer, conf] = [await redis.seeded({ a: 1, b: 1 }), await redis.watching()];
    conf.set('a', 'mine');
    await save(writer, null, { a: 2, b: 2 });
    await eventually(() => assert.deepEqual(conf.get(), { a: 'mine', b: 2 }));
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 'mine', b: 2 });
  });

  it('lets a listener save', async () => {
    const [writer, conf] = [await redis.loaded(), await redis.watching()];
    const answered = new Promise((resolve) => conf.onChange('ping', () => resolve(save(conf, 'pong', 1))));
    await save(writer, 'ping', 1);
    await answered;
    assert.deepEqual(await redis.stored(), { ping: 1, pong: 1 });
  });

  it('refuses a change that breaks the schema, keeps it out of the cache file, and takes the next', async () => {
    const cacheFile = scratch('cache.json');
    const writer = await redis.seeded({ port: 80 });
    const conf = (await redis.watching({ cacheFile })).schema(PORT_SCHEMA);
    await save(writer, 'port', 'eighty');
    await eventually(() => assert.equal(conf.errors[0]?.code, 'INVALID'));
    await save(conf, 'other', 1);
    assert.equal(conf.get('port'), 80);
    await rejection('INVALID', conf.loadAsync());
    assert.doesNotMatch(read(cacheFile), /eighty/);
    await save(writer, 'port', 81);
    await eventually(() => assert.deepEqual(conf.get(), { port: 81, other: 1 }));
    await eventually(() => assert.match(read(cacheFile), /"81"/));
  });

  it('finds a change whose message was lost', async () => {
    const relay = Object.assign(await startRelay(redis), { dropsMessages: true });
    const conf = await redis.watching({ url: relay.url, checkInterval: 50 });
    await redis.seeded({ a: 1 });
    await eventually(() => assert.equal(conf.get('a'), 1));
  });

  it('catches up from further back than the log reaches, which stays bounded', async () => {
    const [writer, behind] = [await redis.seeded({ gone: 1 }), await redis.loaded()];
    writer.clear('gone');
    for (let count = 1; count <= 1005; count++) await save(writer, 'count', count);
    assert.equal(redis.server.cli('HLEN', 'confstack:{app}:log'), '1000');
    await behind.watch({ onError: assert.ifError });
    assert.deepEqual(behind.get(), { count: 1005 });
  });

  it('takes a save too large to list, and a deliberate reset', async () => {
    const [writer, conf] = [await redis.seeded({ a: 1 }), await redis.watching()];
    const many = Object.fromEntries(Array.from({ length: 12_000 }, (_, index) => [`key${index}`, index]));
    await save(writer, null, many);
    await eventually(() => assert.deepEqual(conf.get(), many));
    writer.reset();
    await writer.saveAsync();
    await eventually(() => assert.deepEqual(conf.get(), {}));
    assert.deepEqual(conf.errors, []);
  });

  it('reports an outage once, and compares revisions when the server is back', async () => {
    const [writer, conf] = [await redis.seeded({ a: 1 }), await redis.watching({ checkInterval: NEVER })];
    redis.server.cli('SAVE');
    await redis.server.stop();
    await eventually(() => assert.equal(conf.errors[0]?.code, 'UNAVAILABLE'));
    assert.equal(conf.get('a'), 1);
    await redis.server.restart();
    for (const value of [2, 3]) {
      await save(writer, 'a', value);
      await eventually(() => assert.equal(conf.get('a'), value));
    }
    assert.equal(conf.errors.length, 1);
  });

  it('says so, and polls, when the user may not use channels', async () => {
    redis.server.cli('ACL', 'SETUSER', 'app', 'on', '>pw', '~confstack:*', 'resetchannels', '+@all');
    const url = redis.server.url.replace('//', '//app:pw@');
    const conf = await redis.watching({ url, checkInterval: 50 });
    await redis.seeded({ a: 1 }, { url });
    await eventually(() => assert.equal(conf.get('a'), 1));
    assert.match(conf.errors.join('\n'), /^ConfigError: Cannot subscribe .*NOPERM.*$/);
  });

  it('leaves no connection behind after close', async () => {
    await (await redis.watching()).close();
    await eventually(() => assert.equal(redis.server.cli('CLIENT', 'LIST').split('\n').length, 1));
  });
});

describe('a Redis that has lost data', () => {
  const redis = withRedis();
  const reported = (conf, pattern) => eventually(() => assert.match(conf.errors.join('\n'), pattern));

  it('is reported, wipes nothing, and gets the whole tree back from the next save', async () => {
    const [writer, conf] = [await redis.seeded({ a: 1, b: 1, c: 1 }), await redis.watching()];
    await writer.watch({ onError() {} });
    await redis.server.restart();
    await reported(conf, /has come back empty/);
    assert.deepEqual(await conf.loadAsync(), { a: 1, b: 1, c: 1 });
    writer.clear('c');
    await save(writer, 'a', 2);
    assert.deepEqual(await redis.stored(), { a: 2, b: 1 });
    await eventually(() => assert.deepEqual(conf.get(), { a: 2, b: 1 }));
  });

  it('does not shrink a watcher to what a newcomer saves', async () => {
    await redis.seeded({ db: { host: 'db1', port: 1 } });
    const conf = await redis.watching({ checkInterval: NEVER });
    redis.server.cli('FLUSHALL');
    await redis.seeded({ db: { port: 2 } });
    await reported(conf, /has lost revisions/);
    assert.deepEqual(conf.get(), { db: { host: 'db1', port: 2 } });
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { db: { host: 'db1', port: 2 } });
  });

  it('does not take a watcher back to what a less informed client restores', async () => {
    const stale = await redis.seeded({ a: 1, b: 1 });
    const conf = await redis.watching({ checkInterval: NEVER });
    await save(conf, null, { a: 1, b: 2, c: 2 });
    redis.server.cli('FLUSHALL');
    stale.set('a', 3);
    assert.match((await warningsOf(() => stale.saveAsync()))[0], /has come back empty/);
    await eventually(() => assert.deepEqual(conf.get(), { a: 3, b: 2, c: 2 }));
  });

  it('is noticed after a rollback, even once the revision number has caught up', async () => {
    const writer = await redis.seeded({ a: 1, b: 1, removed: 1 });
    redis.server.cli('SAVE');
    await save(writer, null, { a: 2, b: 1 });
    await redis.server.restart();
    const newcomer = await redis.loaded();
    await save(newcomer, 'b', 2);
    await save(newcomer, 'c', 2);
    const errors = [];
    await writer.watch({ onError: (error) => errors.push(error) });
    assert.match(errors.join('\n'), /rolled back/);
    assert.deepEqual(writer.get(), { a: 2, b: 2, c: 2 });
    await newcomer.watch();
    await writer.saveAsync();
    await eventually(() => assert.deepEqual(newcomer.get(), { a: 2, b: 2, c: 2 }));
  });

  it('has lost nothing when only the log was evicted', async () => {
    const [writer, conf] = [await redis.seeded({ a: 1, b: 1 }), await redis.watching()];
    redis.server.cli('DEL', 'confstack:{app}:log');
    await save(writer, null, { a: 2 });
    await eventually(() => assert.deepEqual(conf.get(), { a: 2 }));
    assert.deepEqual(conf.errors, []);
  });
});
