import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { needsProgram } from '../support';
import { startEtcd, startVault } from '../support/servers';
import { closeAll, reply, webServer } from '../support/web';
import { FIXTURES, user } from './support';

describe('--store', () => {
  afterEach(closeAll);

  it('says what is wrong with its value, and has no default address', async () => {
    const [me, { url }] = [user(), await webServer(reply({}))];
    me.fails(2, 'print --store valut:secret/a', /unknown type\. Did you mean vault\?/);
    me.fails(2, 'print --store secret/a', /needs a type and a path/);
    me.fails(2, 'print --store vault:shop', /needs the mount first/);
    me.fails(2, 'print --store vault:secret/a', /Set VAULT_ADDR/);
    for (const store of [url.replace('http://', 'etcd://me:pw@'), `etcd:${url}`])
      me.fails(2, `set a 1 --store ${store}/shop`, /after etcd:, and no address\. That comes from ETCDCTL_ENDPOINTS/);
    me.fails(
      2,
      `set a 1 --store ${url.replace('//', '//me:pw@')}/a.json?key`,
      /: http:\/\/127.0.0.1:\d+\/a.json can only be read/,
    );
    me.fails(2, 'print --store vault:secret/a --namespace team', /set VAULT_NAMESPACE/);
  });

  it('reads URLs, the first on top, and puts one under a key', async () => {
    const [one, two] = [await webServer(reply('a: 1')), await webServer(reply('a = 2\nb = 2'))];
    const stores = [`${one.url}/a.yaml?x=y:z`, `http:${two.url}`, `in:side=${one.url}/a.yaml`];
    const line = ['print', '--json', '--input-format', 'toml', ...stores.flatMap((store) => ['--store', store])];
    const { status, output } = await user().start(line).ended;
    assert.equal(status, 0, output);
    assert.deepEqual(JSON.parse(output), { a: 1, b: 2, in: { side: { a: 1 } } });
  });

  it('takes no address and no credential from .confstack.yaml', async () => {
    const [me, { url }] = [user(), await webServer(reply({}))];
    for (const [store, pattern] of [
      [`{ type: vault, path: secret/a, url: "${url}" }`, /:1: stacks:a:stores:0:url cannot be set by a repo/],
      ['{ type: vault, path: secret/a, tokenFile: a }', /tokenFile cannot be set/],
      ['{ type: ssm, path: /a, cacheFile: a }', /cacheFile is not a setting/],
      [`${url}/a.json`, /only --store may name/],
      [`"vault:${url}/a"`, /and no address/],
      ['{ vault: secret/a }', /no space after the colon/],
      ['{ type: redis, path: a }', /unknown type/],
    ]) {
      me.write('.confstack.yaml', `stacks: { a: { stores: [${store}] } }`);
      me.fails(1, 'print', pattern);
    }
  });

  describe('with Vault and etcd', () => {
    let vault, etcd, options;
    before(async function () {
      for (const program of ['vault', 'etcd']) needsProgram(this, program);
      [vault, etcd] = await Promise.all([startVault(), startEtcd()]);
      options = { env: { ...vault.env, ...etcd.env } };
    });
    after(() => Promise.all([vault?.stop(), etcd?.stop()]));

    const put = (path, data) => vault.api('POST', `/v1/secret/data/${path}`, { data });
    const stored = async (path) => (await vault.api('GET', `/v1/secret/data/${path}`)).data.data;

    it('writes to the first store or the one that --to names, and hands all of them to a process', async () => {
      const [me, stack] = [user(), '--store vault:secret/shop --store etcd:/shop'];
      me.ok('set db:port 79 --store etcd:/shop', options);
      me.fails(1, `get word ${stack}`, /there is no such secret\n/, options);
      assert.equal(me.run(`set word made-up-word ${stack}`, options).stderr, 'Set word in vault:secret/shop\n');
      me.ok(`set db:port 80 --to etcd ${stack}`, options);
      me.fails(1, `set copy made-up-word --to etcd ${stack}`, /etcd:\/shop would keep an encrypted value/, options);
      assert.deepEqual(await stored('shop'), { word: 'made-up-word' });
      assert.equal(etcd.cli('get', '--prefix', '/shop'), '/shop/db/port\n80');
      assert.match(me.ok(`explain word ${stack}`, options), /^\* vault +secret\/shop, version 1 +"\[redacted\]"$/m);
      const show = ['--', 'node', '-p', 'process.env.WORD + process.env.DB_PORT'];
      assert.equal(me.ok(['run', ...stack.split(' '), ...show], options), 'made-up-word80\n');
      me.ok(`unset word ${stack}`, options);
      assert.deepEqual(await stored('shop'), {});
    });

    it('edits a key that is named like a file as a document', () => {
      etcd.cli('put', '/files/app.yaml', 'port: 80 # the usual one\n');
      user().ok('set port 81 --store etcd:/files/app.yaml', options);
      assert.equal(etcd.cli('get', '--print-value-only', '/files/app.yaml'), 'port: 81 # the usual one\n');
    });

    it('reads the stores of a .confstack.yaml in version 1', async () => {
      await Promise.all([put('project', { a: '1' }), put('project-db', { password: 'made-up' })]);
      const me = user();
      cpSync(join(FIXTURES, 'cli/project-v1-stores'), me.dir, { recursive: true });
      assert.deepEqual(me.json('print --json --show', options), { a: '1', db: { password: 'made-up' } });
      me.ok('set db:user me --to vault2', options);
      me.fails(1, 'set user me --to vault2', /outside db/, options);
      assert.deepEqual(await stored('project-db'), { password: 'made-up', user: 'me' });
    });
  });
});
