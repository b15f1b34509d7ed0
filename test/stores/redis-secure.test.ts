import assert from 'node:assert/strict';
import { join } from 'node:path';
import { read, ROOT, scratch } from '../support';
import { eventually, rejection, warningsOf, withRedis } from '../support/redis-clients';

const VALUES = 'confstack:{app}:values';
const secure = '0123456789abcdef'.repeat(4);

describe('an encrypted Redis namespace', () => {
  const redis = withRedis();
  const dump = () => redis.server.cli('HGETALL', VALUES) + redis.server.cli('HGETALL', 'confstack:{app}:log');

  it('holds only ciphertext, as does its cache file, and its values count as secrets', async () => {
    const cacheFile = scratch('cache.json');
    const conf = await redis.watching({ secure: 'a passphrase', cacheFile });
    const secretPath = scratch('secret', 'a passphrase');
    await redis.seeded({ motto: 'hunter2', list: ['hunter2', 1n] }, { secure: { secretPath } });
    await eventually(() => assert.match(read(cacheFile), /motto/));
    assert.deepEqual(conf.get(), { motto: 'hunter2', list: ['hunter2', 1n] });
    assert.equal(conf.redacted().motto, '[redacted]');
    assert.doesNotMatch(dump() + read(cacheFile), /hunter2|68756e74657232|passphrase/);
    await redis.server.stop();
    await warningsOf(async () =>
      assert.equal((await redis.stored({ secure: 'a passphrase', cacheFile })).motto, 'hunter2'),
    );
    await rejection('DECRYPT', redis.stored({ cacheFile }));
  });

  for (const [title, first, second, reason] of [
    ['no secret', secure, undefined, /it is encrypted/],
    ['secure: false', secure, false, /it is encrypted/],
    ['the wrong secret', secure, 'f'.repeat(64), /secret is wrong/],
    ['a secret, when it is plain', undefined, secure, /not encrypted/],
  ]) {
    it(`is neither read nor written with ${title}`, async () => {
      const early = await redis.loaded({ secure: second });
      await redis.seeded({ a: 1 }, { secure: first });
      const before = dump();
      early.set('b', 2);
      assert.match((await rejection('DECRYPT', early.saveAsync())).message, reason);
      await rejection('DECRYPT', redis.loaded({ secure: second }));
      assert.equal(dump(), before);
    });
  }

  it('agrees on one salt when two first saves race', async () => {
    await Promise.all([redis.seeded({ a: 1 }, { secure }), redis.seeded({ b: 2 }, { secure })]);
    assert.deepEqual(await redis.stored({ secure }), { a: 1, b: 2 });
  });

  it('refuses a value that was moved to another key or namespace, or is plain', async () => {
    await redis.seeded({ a: 1, b: 2 }, { secure });
    redis.server.cli('COPY', VALUES, 'confstack:{other}:values');
    await rejection('DECRYPT', redis.loaded({ secure, namespace: 'other' }));
    for (const value of [redis.server.cli('HGET', VALUES, '["a"]'), '2']) {
      redis.server.cli('HSET', VALUES, '["b"]', value);
      assert.equal((await rejection('DECRYPT', redis.loaded({ secure }))).key, 'b');
    }
  });

  it('is restored encrypted, and its cache file is not overwritten without the secret', async () => {
    const cacheFile = scratch('cache.json');
    const conf = await redis.seeded({ a: 'hunter2' }, { secure, cacheFile });
    await redis.server.restart();
    await rejection('DECRYPT', redis.loaded({ cacheFile }));
    conf.set('b', 2);
    await warningsOf(() => conf.saveAsync());
    assert.doesNotMatch(dump(), /hunter2/);
    assert.deepEqual(await redis.stored({ secure }), { a: 'hunter2', b: 2 });
  });
});

describe('format 1 of the Redis store', () => {
  const redis = withRedis();
  const fixture = (name) => read(join(ROOT, 'test', 'fixtures', 'redis', name));
  const expected = { db: { host: 'db1', port: 5433 }, 'a:b': [1, { at: new Date(0) }], empty: {}, big: 2n ** 70n };

  for (const [kind, options] of Object.entries({ plain: {}, secure: { secure: 'fixture passphrase' } })) {
    it(`opens and extends ${kind} data`, async () => {
      for (const [key, hash] of Object.entries(JSON.parse(fixture(`${kind}-keys.json`))))
        redis.server.cli('HSET', key, ...Object.entries(hash).flat());
      const conf = await redis.watching(options);
      assert.deepEqual(conf.get(), expected);
      await redis.seeded({ ...expected, added: 1 }, options);
      await eventually(() => assert.deepEqual(conf.get(), { ...expected, added: 1 }));
    });

    it(`opens a ${kind} cache file`, async () => {
      await redis.server.stop();
      const cacheFile = scratch('cache.json', fixture(`${kind}-cache.json`));
      await warningsOf(async () => assert.deepEqual(await redis.stored({ ...options, cacheFile }), expected));
    });
  }
});
