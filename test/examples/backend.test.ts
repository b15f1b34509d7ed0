import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { ROOT } from '../support';

describe('examples/backend', () => {
  it('merges saves, gates a reload, watches and falls back to its cache file', () => {
    const { status, stdout, stderr } = spawnSync(process.execPath, ['examples/backend'], {
      cwd: ROOT,
      encoding: 'utf8',
    });
    assert.equal(status, 0, stderr);
    const [kept, ...rest] = stdout.trim().split('\n');
    assert.match(kept, /^Both saves are kept: (?=.*enabled: true)(?=.*limit: 5)/);
    assert.deepEqual(rest, [
      'The schema refuses: checkout:limit',
      "The watcher hears: [ { key: 'checkout:limit', before: 5, after: 9 } ]",
      'The cache file stands in: { checkout: { enabled: true, limit: 9 } }',
    ]);
    assert.match(stderr, /"flags" is unavailable: ENOENT.* Using the cache file/);
  });
});
