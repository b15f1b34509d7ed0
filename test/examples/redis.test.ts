import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../support';
import { eventually, withRedis } from '../support/redis-clients';

describe('examples/redis', () => {
  const redis = withRedis();

  it('changes a running service from another process', async () => {
    const options = { cwd: join(ROOT, 'examples', 'redis'), env: { ...process.env, REDIS_URL: redis.server.url } };
    const service = spawn(process.execPath, ['service.js'], options);
    redis.afterwards(() => service.kill('SIGKILL'));
    let output = '';
    for (const stream of [service.stdout, service.stderr]) stream.on('data', (chunk) => (output += chunk));

    await eventually(() => assert.equal(output, 'Hello, world\n'));
    execFileSync(process.execPath, ['set.js', 'greeting', 'Hej'], options);
    await eventually(() => assert.equal(output, 'Hello, world\nHej, world\n'));
    service.kill('SIGINT');
    assert.deepEqual(await once(service, 'exit'), [0, null]);
  });
});
