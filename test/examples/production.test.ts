import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { needsProgram, ROOT } from '../support';
import { startEtcd, startVault } from '../support/servers';
import { eventually } from '../support/web';

describe('examples/production', () => {
  let vault, etcd, child;
  before(async function () {
    for (const program of ['vault', 'etcd']) needsProgram(this, program);
    [vault, etcd] = await Promise.all([startVault(), startEtcd()]);
  });
  after(() => Promise.all([child?.kill(), vault?.stop(), etcd?.stop()]));

  it('stacks Vault, etcd and a file, and follows both services', async () => {
    const putPassword = (password) => vault.api('POST', '/v1/secret/data/shop/db', { data: { password } });
    await putPassword('made-up');
    etcd.cli('put', '/shop/db/host', 'db.internal');
    let output = '';
    child = spawn(process.execPath, ['examples/production'], { cwd: ROOT, env: { ...vault.env, ...etcd.env } });
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    const printed = async (pattern) => {
      await eventually(() => pattern.test(output) || child.exitCode !== null);
      assert.match(output, pattern);
    };

    await printed(/^Watching$/m);
    assert.match(output, /^db:host = "db\.internal" from etcd \(.*\/shop\/db\/host.*\)$/m);
    assert.match(output, /^db:password = "\[redacted\]" from vault \(secret\/shop\/db, version 1\)$/m);
    assert.match(output, /^db:pool = 5 from file \(line 4\)$/m);
    await putPassword('made-up too');
    await printed(/^db:password = .* version 2\)$/m);
    etcd.cli('put', '/shop/db/pool', '500');
    await printed(/Keeping the last good values[^]*db:pool must be/);
    etcd.cli('put', '/shop/db/pool', '20');
    await printed(/^db:pool = 20 from etcd/m);
    assert.doesNotMatch(output, /made-up/);
  });
});
