import { join } from 'node:path';
import { CacheFile } from '../../lib/stores/backend/cache-file';
import { Codecs } from '../../lib/fields/codec';
import { readField } from '../../lib/fields/fields';
import { redisBackend } from '../../lib/backends/redis';
import { redisSettings } from '../../lib/backends/redis/settings';
import { read, ROOT } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const TOKENS = ['[', ']', '{', '}', ',', 'null', '"length"', '"__proto__"', '"date"', '"bigint"', '1e999'];

describe('fuzzing the Redis store', () => {
  const options = { url: 'redis://127.0.0.1:1', namespace: 'app' };
  const codecs = new Codecs(options);

  it('reads any stored value', () => {
    const samples = ['[1,{"at":"1970-01-01T00:00:00.000Z"}]\t[[["1","at"],"date"]]', '"12"\t[[[],"bigint"]]', '{}'];
    fuzz(mutated(samples, TOKENS), (text) => readField('["a"]', text, codecs.fresh(), 'Redis'));
  });

  it('reads any cache file', () => {
    const sample = read(join(ROOT, 'test', 'fixtures', 'redis', 'plain-cache.json'));
    const cache = new CacheFile('cache.json', redisBackend(options));
    fuzz(mutated([sample], TOKENS), (text) => cache.parse(Buffer.from(text)));
  });

  it('takes any URL', () => {
    fuzz(mutated(['rediss://user:p%40ss@[::1]:6380/2'], ['%', '@', '/', '#', ':']), (url) => redisSettings({ url }));
  });
});
