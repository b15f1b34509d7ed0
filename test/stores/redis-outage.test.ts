import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { read, scratch } from '../support';
import { eventually, rejection, startRelay, warningsOf, withRedis } from '../support/redis-clients';

describe('while Redis is down', () => {
  const redis = withRedis();

  it('a save fails and keeps its changes for a retry', async () => {
    const conf = await redis.seeded({ a: 1 });
    redis.server.cli('SAVE');
    await redis.server.stop();
    conf.set('b', 2);
    assert.match((await rejection('UNAVAILABLE', conf.saveAsync())).message, /127\.0\.0\.1.*"app".*ECONNREFUSED/);
    await rejection('UNAVAILABLE', conf.loadAsync());
    await redis.server.restart();
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 1, b: 2 });
  });

  it('a frozen server fails every waiting call after one wait, and can be closed', async () => {
    const conf = await redis.seeded({ a: 1 }, { timeout: 1000 });
    redis.server.freeze();
    conf.set('a', 2);
    // In turn, these waits would outlast the test.
    const calls = Array.from({ length: 100 }, () => conf.saveAsync());
    calls.push(conf.loadAsync(), redis.client({ timeout: 1000 }).loadAsync());
    for (const error of await Promise.all(calls.map((call) => rejection('UNAVAILABLE', call))))
      assert.match(error.message, /no answer in 100\d ms/);
    await conf.close();
    redis.server.thaw();
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 2 });
  });

  it('a save whose answer was lost is not repeated over a later one', async () => {
    const relay = await startRelay(redis);
    const conf = await redis.seeded({ a: 1 }, { url: relay.url, timeout: 1000 });
    relay.nextCommit = 'unanswered';
    conf.set('a', 2);
    await rejection('UNAVAILABLE', conf.saveAsync());
    assert.deepEqual(await redis.stored(), { a: 2 });
    await redis.seeded({ a: 3 });
    conf.set('b', 1);
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 3, b: 1 });
  });

  it('a save whose connection broke after it arrived counts once', async () => {
    const relay = await startRelay(redis);
    const conf = await redis.seeded({ a: 1 }, { url: relay.url });
    relay.nextCommit = 'cut';
    conf.set('a', 2);
    await conf.saveAsync();
    assert.equal(JSON.parse(redis.server.cli('HGET', 'confstack:{app}:values', 'head')).revision, 2);
  });

  it('a failed save that arrives late does not undo the next', async () => {
    const relay = await startRelay(redis);
    const conf = await redis.seeded({ a: 1 }, { url: relay.url, timeout: 1000 });
    relay.nextCommit = 'held';
    conf.set('a', 2);
    await rejection('UNAVAILABLE', conf.saveAsync());
    conf.set('a', 1);
    await conf.saveAsync();
    await relay.deliverHeld();
    assert.deepEqual(await redis.stored(), { a: 1 });
  });
});

describe('the cache file', () => {
  const redis = withRedis();

  it('is private, and holds what was loaded and saved but nothing unsaved', async () => {
    const cacheFile = join(scratch('new'), 'cache.json');
    await redis.seeded({ a: 1 });
    const conf = await redis.loaded({ cacheFile });
    assert.deepEqual(JSON.parse(read(cacheFile)).values, { '["a"]': '1' });
    assert.equal(statSync(cacheFile).mode & 0o777, 0o600);
    conf.set('b', 2);
    await conf.saveAsync();
    conf.set('unsaved', 3);
    await redis.server.stop();
    await warningsOf(async () => {
      assert.deepEqual(await conf.loadAsync(), { a: 1, b: 2, unsaved: 3 });
      assert.deepEqual(await redis.stored({ cacheFile }), { a: 1, b: 2 });
    });
  });

  it('starts a service during an outage, with a warning, and the service then catches up', async () => {
    const cacheFile = scratch('cache.json');
    await redis.seeded({ a: 1, gone: 1 }, { cacheFile });
    await redis.seeded({ a: 2 });
    redis.server.cli('SAVE');
    await redis.server.stop();
    let conf;
    const warnings = await warningsOf(async () => (conf = await redis.watching({ cacheFile })));
    assert.match(warnings.join('\n'), /^Redis at .* is unavailable: .* Using the cache file .*$/);
    assert.deepEqual(conf.get(), { a: 1, gone: 1 });
    await redis.server.restart();
    await eventually(() => assert.deepEqual(conf.get(), { a: 2 }));
  });

  it('outlives a Redis that is empty at start-up, and refills it', async () => {
    const cacheFile = scratch('cache.json');
    await redis.seeded({ a: 1 }, { cacheFile });
    await redis.server.restart();
    for (const action of [async () => {}, (conf) => conf.saveAsync()]) {
      const warnings = await warningsOf(async () => action(await redis.loaded({ cacheFile })));
      assert.match(warnings.join('\n'), /has come back empty/);
    }
    assert.deepEqual(await redis.stored(), { a: 1 });
  });

  it('is never copied into another database', async () => {
    const cacheFile = scratch('cache.json');
    await redis.seeded({ a: 1 }, { cacheFile });
    assert.deepEqual(await redis.stored({ cacheFile, url: `${redis.server.url}/1` }), {});
  });

  it('fails the load clearly when it is missing, damaged or for another namespace', async () => {
    const cacheFile = scratch('cache.json');
    await redis.seeded({ a: 1 }, { cacheFile });
    await redis.server.stop();
    const message = async (code, options) => (await rejection(code, redis.stored(options))).message;
    assert.match(await message('UNAVAILABLE', { cacheFile: scratch('none.json') }), /unavailable.*no cache file/);
    assert.match(await message('PARSE', { cacheFile, namespace: 'other' }), /unavailable.*another namespace/);
    writeFileSync(cacheFile, read(cacheFile).slice(0, 50));
    assert.match(await message('PARSE', { cacheFile }), /unavailable.*Cannot read the cache file/);
  });

  it('is reported, and fails nothing, when it cannot be written', async () => {
    const cacheFile = join(scratch('file', ''), 'cache.json');
    const warnings = await warningsOf(() => redis.seeded({ a: 1 }, { cacheFile }));
    assert.deepEqual([warnings.length, await redis.stored()], [2, { a: 1 }]);
    assert.match(warnings[1], /cache\.json/);
  });
});
