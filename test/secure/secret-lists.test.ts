import assert from 'node:assert/strict';
import { encryptFile, rotateFile } from '../../lib/tools';
import { failure, Provider, read, scratch } from '../support';
import { fixture, KEY, load, OTHER_KEY, saved } from '../support/envelope';
import { rejection, warningsOf, withRedis } from '../support/redis-clients';

const LIST = ['first-long-phrase', 'second-long-phrase'];

describe('a list as the secret', () => {
  it('encrypts under its first secret, and no other list opens that', () => {
    const file = saved('a.json', { password: 'made-up' }, { secret: LIST });
    assert.equal(load(file, LIST[0]).get('password'), 'made-up');
    for (const secret of [['x', 'y'], LIST[1], Buffer.alloc(2)]) failure('DECRYPT', () => load(file, { secret }));
  });

  it('opens a file under a later secret, which the next save moves to the first', () => {
    const file = saved('a.yaml', { a: 1, b: 2 }, OTHER_KEY);
    const conf = load(file, { secret: [KEY, Buffer.from(OTHER_KEY)] });
    conf.save();
    assert.deepEqual(load(file, KEY).get(), { a: 1, b: 2 });
    failure('DECRYPT', () => load(file, OTHER_KEY));
    const rekeyed = read(file);
    conf.save();
    assert.equal(read(file), rekeyed);
  });

  it('opens inline values with a later key', () => {
    const file = saved('a.json', { password: 'made-up' }, { secret: KEY, hmac: true });
    assert.equal(load(file, { secret: [OTHER_KEY, KEY] }).get('password'), 'made-up');
  });

  it('opens a file that 0.1.0 stored under the weak key, warns once, and re-keys it', async () => {
    const file = scratch('a.json', fixture('native/v1-list-as-secret.json'));
    failure('DECRYPT', () => load(file, { secret: LIST, legacy: false }));
    const warnings = await warningsOf(async () => {
      const conf = load(file, { secret: LIST });
      conf.set('db:port', 1);
      conf.save();
    });
    assert.match(warnings.join('\n'), /^.*a\.json .* secrets are exposed.*$/);
    assert.deepEqual(load(file, LIST[0]).get('db'), { password: 'made-up', port: 1 });
    failure('DECRYPT', () => load(file, { secret: ['x', 'y'] }));
  });

  for (const secret of [
    42,
    true,
    { length: 8 },
    new Uint16Array(8),
    [1, 2],
    [['a']],
    ['a', undefined],
    ['a', ''],
    [],
  ]) {
    it(`refuses ${JSON.stringify(secret)} wherever a secret is taken`, async () => {
      const secure = { secret };
      failure('USAGE', () => load(scratch('a.json'), secure));
      failure('USAGE', () => new Provider().profile({ secure }));
      failure('USAGE', () => new Provider().add('redis', { url: 'redis://127.0.0.1:1', secure }));
      await rejection('USAGE', encryptFile(scratch('a.json', '{}'), { secure }));
      const file = saved('a.json', { a: 1 });
      await rejection('USAGE', rotateFile(file, { secure: { secret: KEY }, newSecure: secure }));
    });
  }
});

describe('a list as the secret of a Redis namespace', () => {
  const redis = withRedis();

  it('encrypts under the first, and opens with any', async () => {
    await redis.seeded({ a: 1 }, { secure: { secret: [KEY, OTHER_KEY] } });
    assert.deepEqual(await redis.stored({ secure: { secret: [OTHER_KEY, KEY] } }), { a: 1 });
    await rejection('DECRYPT', redis.loaded({ secure: { secret: ['x', 'y'] } }));
  });

  it('opens what 0.1.0 stored under the weak key, with a warning', async () => {
    for (const [key, hash] of Object.entries(JSON.parse(fixture('redis/list-as-secret-keys.json'))))
      redis.server.cli('HSET', key, ...Object.entries(hash).flat());
    const warnings = await warningsOf(async () =>
      assert.deepEqual(await redis.stored({ secure: { secret: LIST } }), { db: { password: 'made-up' } }),
    );
    assert.match(warnings.join('\n'), /"app" .* secrets are exposed/);
  });
});
