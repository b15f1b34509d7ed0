import assert from 'node:assert/strict';
import fc from 'fast-check';
import { failure, Provider, read, runScript, scratch, SEED } from '../support';
import { eventually, rejection, startRelay, withRedis } from '../support/redis-clients';

const VALUES = 'confstack:{app}:values';

describe('the Redis store', () => {
  const redis = withRedis();
  const revision = () => JSON.parse(redis.server.cli('HGET', VALUES, 'head')).revision;

  it('is empty until it is loaded, and then reads locally', async () => {
    await redis.seeded({ db: { host: 'db1', port: 5432 } });
    const conf = redis.client();
    assert.equal(conf.get('db'), undefined);
    assert.deepEqual(await conf.loadAsync(), { db: { host: 'db1', port: 5432 } });
    await redis.server.stop();
    assert.equal(conf.get('db:port'), 5432);
  });

  it('keeps a change that is made while a load is under way', async () => {
    await redis.seeded({ a: 1 });
    const conf = redis.client();
    conf.set('earlier', 1);
    const loading = conf.loadAsync();
    conf.set('later', 2);
    await loading;
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 1, later: 2 });
  });

  it('keeps types and awkward keys', async () => {
    const values = () => ({
      scalars: { text: '1', one: 1, no: false, nothing: null, empty: '', odd: 'é\t\n\0😀\ud800' },
      beyondJson: [NaN, -Infinity, -0, 2n ** 70n, { at: new Date(0) }, Buffer.from([0, 255])],
      date: new Date('2026-01-02T03:04:05.678Z'),
      looksLikeDate: '2026-01-02T03:04:05.678Z',
      empty: { object: {}, array: [] },
      routes: { 'http://x': 1, http: { '//x': 2 }, '': 3, '"]\n': 4, 0: 5 },
      head: 'not the revision',
      constructor: { prototype: { toString: 1 } },
    });
    await redis.seeded(values());
    assert.deepEqual(await redis.stored(), values());
  });

  it('gives back any tree after any other', async () => {
    const tree = fc.dictionary(fc.constantFrom('a', 'b', 'a:b'), fc.jsonValue({ maxDepth: 3 }));
    const [writer, reader, watcher] = [await redis.loaded(), redis.client(), await redis.watching()];
    const roundTrips = async (given) => {
      const values = JSON.parse(JSON.stringify(given), (name, value) => (name === '__proto__' ? undefined : value));
      writer.set(null, structuredClone(values));
      await writer.saveAsync();
      assert.deepEqual(await reader.loadAsync(), values);
      await eventually(() => assert.deepEqual(watcher.get(), values));
    };
    await fc.assert(fc.asyncProperty(tree, roundTrips), { seed: SEED, numRuns: 100 });
  });

  it('saves a class instance as a file would, and drops undefined and __proto__', async () => {
    const hostile = JSON.parse('[{ "__proto__": { "polluted": 1 } }]');
    await redis.seeded({ url: new URL('https://example.com/'), gone: undefined, hostile });
    assert.deepEqual(await redis.stored(), { url: 'https://example.com/', hostile: [{}] });
  });

  it('refuses a value it cannot hold, naming the key, and saves nothing', async () => {
    const conf = await redis.seeded({ a: 1 });
    for (const value of [() => 1, new Map(), [new Date(NaN)]]) {
      conf.set('a', 2);
      conf.set('bad', value);
      assert.match((await rejection('INVALID', conf.saveAsync())).key, /^bad/);
    }
    assert.deepEqual(await redis.stored(), { a: 1 });
  });

  it('keeps namespaces and databases apart', async () => {
    await redis.seeded({ a: 1 });
    assert.deepEqual(await redis.stored({ namespace: 'app:values' }), {});
    assert.deepEqual(await redis.stored({ url: `${redis.server.url}/3` }), {});
  });

  it('makes one revision a save, and none when nothing changed', async () => {
    const conf = await redis.seeded({ a: 1, b: 2, c: 3 });
    conf.set('a', 1);
    await conf.saveAsync();
    assert.equal(revision(), 1);
    conf.set('a', 2);
    conf.clear('b');
    await conf.saveAsync();
    assert.equal(revision(), 2);
    assert.deepEqual(await redis.stored(), { a: 2, c: 3 });
  });

  it('moves only what changed, to a save and to a watcher', async () => {
    const relay = await startRelay(redis);
    const many = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`key${index}`, index]));
    const writer = await redis.seeded(many, { url: relay.url });
    const watcher = await redis.watching({ url: relay.url });
    Object.assign(relay, { sent: 0, received: 0 });
    const heard = new Promise((resolve) => watcher.onChange(resolve));
    writer.set('key7', 'new');
    await writer.saveAsync();
    assert.deepEqual(await heard, [{ key: 'key7', before: 7, after: 'new' }]);
    assert.ok(relay.sent + relay.received < 10_000, `${relay.sent} sent, ${relay.received} received`);
  });

  it('saves an object that was changed in place', async () => {
    const conf = await redis.seeded({ list: [1] });
    conf.get('list').push(2);
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { list: [1, 2] });
  });

  it('adds to what is there when it saves without having loaded', async () => {
    await redis.seeded({ db: { host: 'db1' } });
    const conf = redis.client();
    conf.set('db:port', 1);
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { db: { host: 'db1', port: 1 } });
  });

  it('loses nothing when twenty writers save different keys at once', async () => {
    const writers = await Promise.all(Array.from({ length: 20 }, () => redis.loaded()));
    const saveThrice = async (conf, index) => {
      for (const round of [0, 1, 2]) {
        conf.set(['shared', `${index}:${round}`], round);
        await conf.saveAsync();
      }
    };
    await Promise.all(writers.map(saveThrice));
    assert.equal(Object.keys((await redis.stored()).shared).length, 60);
    assert.equal(revision(), 60);
  });

  for (const [title, start, first, second, expected] of [
    ['a key under a new scalar', { a: {} }, ['a', 1], ['a:b', 2], { a: { b: 2 } }],
    ['a scalar over new keys', { a: 0 }, ['a:b', 2], ['a', 1], { a: 1 }],
    ['an empty object over new keys', { a: 0 }, ['a:b', 2], ['a', {}], { a: {} }],
    ['a key beside the last one, removed', { a: { x: 1 } }, ['a:y', 2], ['a:x', undefined], { a: { y: 2 } }],
    ['different items of an array', { a: [1, 2] }, ['a:0', 8], ['a:1', 9], { a: [8, 9] }],
    ['an item of an array that has gone', { a: [1, 2] }, ['a', 'text'], ['a:1', 9], { a: [1, 9] }],
    ['the value it had loaded', { a: 1 }, ['a', 2], ['a', 1], { a: 1 }],
  ]) {
    it(`lets the later of two writers set ${title}`, async () => {
      const [one, other] = [await redis.seeded(start), await redis.loaded()];
      one.set(...first);
      other.set(...second);
      await one.saveAsync();
      await other.saveAsync();
      assert.deepEqual(await redis.stored(), expected);
    });
  }

  it('orders saves that overlap each other and a load', async () => {
    const conf = await redis.loaded();
    const calls = [conf.loadAsync()];
    for (let count = 1; count <= 20; count++) {
      conf.set('count', count);
      calls.push(conf.saveAsync());
      await new Promise(setImmediate);
    }
    await Promise.all(calls);
    assert.deepEqual([conf.get('count'), await redis.stored()], [20, { count: 20 }]);
  });

  it('drops unsaved changes on a load, as a file does', async () => {
    const conf = await redis.seeded({ a: 1 });
    conf.set('a', 2);
    assert.deepEqual(await conf.loadAsync(), { a: 1 });
  });

  it('refuses a synchronous save only when it has changes', async () => {
    const conf = await redis.seeded({ a: 1 });
    assert.deepEqual(conf.save(), { a: 1 });
    conf.set('a', 2);
    assert.match(failure('USAGE', () => conf.save()).message, /saveAsync/);
    await conf.saveAsync();
    assert.deepEqual(await redis.stored(), { a: 2 });
  });

  it('refuses a synchronous load at first, and later lets it reload the other stores', async () => {
    await redis.seeded({ a: 1 });
    const conf = redis.client().file(scratch('app.json', '{ "b": 2 }'));
    assert.match(failure('USAGE', () => conf.load()).message, /loadAsync/);
    await conf.loadAsync();
    assert.deepEqual(conf.load(), { a: 1, b: 2 });
  });

  it('leaves writes to the next store when it is read-only', async () => {
    const file = scratch('app.json', '{}');
    const conf = (await redis.loaded({ readOnly: true })).file(file);
    conf.set('a', 1);
    await conf.saveAsync();
    assert.deepEqual([JSON.parse(read(file)), redis.server.cli('DBSIZE')], [{ a: 1 }, '0']);
  });

  it('is kept by use() with the same options, and names its key as the origin', async () => {
    const conf = await redis.seeded({ a: 1 });
    conf.use('redis', { url: redis.server.url, namespace: 'app' });
    assert.deepEqual(conf.explain('a').origins, [{ store: 'redis', value: 1, name: VALUES }]);
  });

  for (const [field, value, code, reason] of [
    ['["a"]', 'hunter2', 'PARSE', /the value of a is damaged/],
    ['["a"]', '"hunter2"\t[[[],"bigint"]]', 'PARSE', /the value of a is damaged/],
    ['["a","b"]', '1', 'PARSE', /a has both a value and keys/],
    ['hunter2', '1', 'PARSE', /name is not a path/],
    ['head', '{"format":2}', 'PARSE', /needs a newer confstack/],
    ['head', 'hunter2', 'PARSE', /confstack did not write it/],
    ['["a"]', '['.repeat(9000) + ']'.repeat(9000), 'LIMIT', /nested/],
  ]) {
    it(`neither loads nor overwrites a namespace with ${field} = ${value.slice(0, 30)}`, async () => {
      const conf = await redis.seeded({ a: 1 });
      redis.server.cli('HSET', VALUES, field, value);
      const { message } = await rejection(code, conf.loadAsync());
      assert.match(message, reason);
      assert.doesNotMatch(message, /hunter2/);
      assert.equal(conf.get('a'), 1);
      const other = redis.client();
      other.set('a', 2);
      await rejection(code, other.saveAsync());
      assert.equal(redis.server.cli('HGET', VALUES, field), value);
    });
  }

  for (const [title, ending] of [
    ['only loads and saves', ''],
    ['has closed its watcher', 'await (await conf.watch()).close();'],
    ['has closed the provider', 'await conf.watch(); await conf.close();'],
  ]) {
    it(`lets a process that ${title} exit`, async () => {
      const { status, stderr } = runScript(
        `conf.add('redis', { url: '${redis.server.url}', namespace: 'app' });
         (async () => { await conf.loadAsync(); conf.set('a', 1); await conf.saveAsync(); ${ending} })();`,
        { timeout: 30_000 },
      );
      assert.deepEqual([status, stderr, await redis.stored()], [0, '', { a: 1 }]);
    });
  }
});

describe('the options of the Redis store', () => {
  const url = 'redis://127.0.0.1:1';
  for (const [options, reason] of [
    [{}, /either a url or a client/],
    [{ url, client: { eval() {} } }, /either a url or a client/],
    [{ client: {} }, /redis or the ioredis package/],
    [{ url: 'redis://' }, /must look like/],
    [{ url: 'http://:hunter2@127.0.0.1' }, /must look like/],
    [{ url: 'redis://:hunter2/x@127.0.0.1' }, /encodeURIComponent/],
    [{ url: 'redis://user:12#hunter2@127.0.0.1' }, /encodeURIComponent/],
    [{ url: 'redis://:hunter2%@127.0.0.1' }, /encodeURIComponent/],
    [{ url, namespace: '' }, /namespace/],
    [{ url, namespace: 'a}b' }, /namespace/],
    [{ url, tls: {} }, /rediss/],
    [{ url, timeout: '5s' }, /timeout/],
    [{ url, secure: '' }, /secret/],
    [{ url, secure: { recipients: 'age1x' } }, /secret/],
  ]) {
    it(`refuses ${JSON.stringify(options)}`, () => {
      const error = failure('USAGE', () => new Provider().add('redis', options));
      assert.match(error.message, reason);
      assert.doesNotMatch(error.stack, /hunter2/);
    });
  }

  it('gives the install command when the package is missing', () => {
    const { stdout } = runScript(`
      const Module = require('node:module'), load = Module._load;
      Module._load = (name, ...rest) => load(name === 'redis' ? 'redis-is-not-installed' : name, ...rest);
      try { conf.add('redis', { url: '${url}' }); } catch (error) { console.log(error.code, error.message); }`);
    assert.match(stdout, /^USAGE .*npm install redis/);
  });

  it('gives way to a type assigned to nconf.Redis', () => {
    const { stdout } = runScript(`
      conf.Redis = class extends conf.Memory { get() { return 'theirs'; } };
      console.log(new conf.Provider().use('redis').get('a'));`);
    assert.equal(stdout, 'theirs\n');
  });
});
