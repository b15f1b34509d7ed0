import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { createClient as createClient4 } from 'redis4';
import { read, ROOT } from '../support';
import { startRedis } from '../support/redis';
import { eventually, rejection, withRedis } from '../support/redis-clients';

const LINES = read(join(ROOT, 'docs/reference/redis.md')).match(/^ACL SETUSER .*/gm) ?? [];

describe('the Redis users of the manual', () => {
  const redis = withRedis();
  const as = (role) => ({
    url: `${redis.server.url.replace('//', `//shop-${role}:${role}-password@`)}/3`,
    namespace: 'shop',
    checkInterval: 3_600_000,
  });
  const change = (role, ...rules) => assert.equal(redis.server.cli('ACL', 'SETUSER', `shop-${role}`, ...rules), 'OK');
  beforeEach(() => {
    assert.equal(LINES.length, 2);
    for (const line of LINES) assert.equal(redis.server.cli(...line.split(' ')), 'OK');
  });

  it('load, watch and save, but the reader cannot save', async () => {
    const watchers = [await redis.watching(as('reader')), await redis.watching(as('writer'))];
    for (const values of [{ a: 1 }, { b: 2 }]) {
      await redis.seeded(values, as('writer'));
      for (const conf of watchers) await eventually(() => assert.deepEqual([conf.get(), conf.errors], [values, []]));
    }
    assert.match((await rejection('UNAVAILABLE', redis.seeded({ c: 3 }, as('reader')))).message, /run EVAL \(NOPERM\)/);
    assert.deepEqual(await redis.stored(as('reader')), { b: 2 });
  });

  for (const rules of [[], ['-eval_ro', '+eval'], ['resetkeys', '~*', '+@read']]) {
    it(`read through any client with ${rules.join(' ') || 'just those rules'}`, async () => {
      change('reader', '%R~x:*', '+info', ...rules);
      const { url, namespace } = as('reader');
      await redis.seeded({ a: 1 }, as('writer'));
      const prefixed = await redis.connected(new Redis(`${redis.server.url}/3`, { keyPrefix: 'x:' }));
      await redis.seeded({ a: 2 }, { client: prefixed, namespace });
      assert.deepEqual(await redis.stored({ url, namespace, readOnly: true }), { a: 1 });
      for (const [client, a] of [
        [createClient({ url }), 1],
        [createClient({ url, keyPrefix: 'x:' }), 2],
        [createClient4({ url, legacyMode: true }), 1],
        [new Redis(url, { keyPrefix: 'x:' }), 2],
      ])
        assert.deepEqual(await redis.stored({ client: await redis.connected(client), namespace }), { a });
    });
  }

  it('are told what they lack', async () => {
    const lacks = async (what, attempt) => {
      const { message } = await rejection('UNAVAILABLE', attempt);
      assert.ok(message.endsWith(`${what} (NOPERM)`), message);
      assert.doesNotMatch(message, /shop-|password/);
    };
    await redis.seeded({ a: 1 }, as('writer'));
    for (const command of ['SELECT', 'EVAL', 'HGET', 'HGETALL', 'HLEN', 'TIME', 'HSET', 'HDEL']) {
      change('writer', `-${command}`);
      await lacks(`run ${command}`, redis.seeded({ b: 2 }, as('writer')));
      change('writer', `+${command}`);
      assert.deepEqual(await redis.stored(as('writer')), { a: 1 });
    }
    change('reader', '-hgetall');
    await lacks('run HGETALL', redis.loaded(as('reader')));
    for (const role of ['reader', 'writer']) await lacks('keys', redis.loaded({ ...as(role), namespace: 'other' }));
    change('writer', 'resetchannels');
    assert.match((await redis.watching(as('writer'))).errors.join(), /channel \(NOPERM\)/);
  });

  it('need no EVAL_RO on a server that lacks it', async () => {
    const server = await startRedis({ without: 'EVAL_RO' });
    redis.afterwards(() => server.stop());
    await redis.seeded({ a: 1 }, { url: server.url });
    server.cli('ACL', 'SETUSER', 'ro', 'on', '>pw', '%R~*', '+@read', '+eval');
    assert.deepEqual(await redis.stored({ url: server.url.replace('//', '//ro:pw@') }), { a: 1 });
  });
});
