import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { failure, needsProgram, scratch, withEnv } from '../support';
import { newPath, proxyTo } from '../support/key-value';
import { startEtcd, startEtcdCluster } from '../support/servers';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf } from '../support/web';

const NEVER = 2 ** 31 - 1;

describe('etcd', () => {
  let [servers, path] = [[], ''];
  before(function () {
    needsProgram(this, 'etcd');
  });
  beforeEach(() => (path = `/${newPath()}`));
  afterEach(async () => {
    await closeAll();
    await Promise.all(servers.splice(0).map((server) => server.stop()));
  });

  const started = async (starting) => (servers = [...servers, await starting].flat()).at(-1);
  const open = (url, options?) => providerOf({ type: 'etcd', url, path, checkInterval: NEVER, ...options });

  it('gives every page at one revision, and starts again after a compaction', async () => {
    const etcd = await started(startEtcd({ flags: ['--max-txn-ops=3000'] }));
    const keys = Object.fromEntries(Array.from({ length: 2500 }, (_, index) => [`k${1000 + index}`, 'old']));
    const writer = open(etcd.url);
    writer.merge(keys);
    await writer.saveAsync();
    let betweenPages;
    const proxy = await proxyTo(etcd, ({ body }) => void (JSON.parse(body).revision && betweenPages.shift()?.()));
    const change = (value) => JSON.parse(etcd.cli('put', `${path}/k3499`, value, '-w', 'json')).header.revision;

    betweenPages = [() => change('new')];
    assert.deepEqual([await open(proxy.url).loadAsync(), proxy.requests.length], [keys, 3]);
    const compact = () => etcd.cli('compact', `${change('newer')}`);
    betweenPages = [compact];
    assert.deepEqual(await open(proxy.url).loadAsync(), { ...keys, k3499: 'newer' });
    betweenPages = [compact, compact, compact];
    await refusal(open(proxy.url).loadAsync(), 'UNAVAILABLE', /compacted/);
    await refusal(open(etcd.url, { maxBytes: 50_000 }).loadAsync(), 'LIMIT', /maxBytes/);
  });

  it('is followed across a broken stream, a compaction and the loss of its data', async () => {
    const [etcd, fresh] = [await started(startEtcd()), await started(startEtcd())];
    etcd.cli('put', `${path}/a`, '1');
    const target = { url: etcd.url };
    const streams = [];
    const proxy = await proxyTo(target, ({ url }, response) => void (url.endsWith('watch') && streams.push(response)));
    const conf = open(proxy.url);
    const reports = await reportsOf(conf);

    streams[0].destroy();
    etcd.cli('put', `${path}/a`, '2');
    etcd.cli('put', `${path}/b`, '2');
    etcd.cli('compact', '4');
    await eventually(() => conf.get('b') === '2' && streams[1]?.headersSent);
    streams[1].write('{"result":{"canceled":true,"compact_revision":"4"}}\n');
    await eventually(() => streams.length === 3);
    etcd.cli('put', `${path}/a`, '3');
    await eventually(() => conf.get('a') === '3');
    assert.deepEqual(reports, []);

    fresh.cli('put', `${path}/c`, '1');
    target.url = fresh.url;
    await etcd.stop();
    await eventually(() => conf.get('c') === '1');
    fresh.cli('put', `${path}/c`, '2');
    await eventually(() => conf.get('c') === '2');
    assert.deepEqual(conf.get(), { c: '2' });
  });

  it('says that its database is full', async () => {
    const etcd = await started(startEtcd({ flags: ['--quota-backend-bytes=100000'] }));
    const conf = open(etcd.url);
    conf.set('a', 'x'.repeat(200_000));
    await refusal(conf.saveAsync(), 'LIMIT', /nothing was written: etcd's database is full/);
    assert.equal(etcd.cli('get', '--prefix', path), '');
  });

  describe('with users', () => {
    const ann = { username: 'ann', password: 's3cret:1' };
    async function withUsers(flags = []) {
      const etcd = await started(startEtcd({ flags }));
      const lines = ['user add root:root', 'user grant-role root root', 'user add ann:s3cret:1', 'role add shop'];
      lines.push(`role grant-permission shop --prefix readwrite ${path}/`, 'user grant-role ann shop');
      lines.push('role grant-permission shop --prefix read /shared/', `put ${path}/a 1`, 'put /shared/a 1');
      for (const line of lines) etcd.cli(...line.split(' '));
      const early = open(etcd.url, ann);
      await early.loadAsync();
      etcd.cli('auth', 'enable');
      return { ...etcd, early, asRoot: (line) => etcd.cli('--user=root:root', ...line.split(' ')) };
    }

    it('logs in by options, variables or the URL, and names each refusal', async () => {
      const { url, early } = await withUsers();
      for (const conf of [
        early,
        open(url, ann),
        open(url.replace('//', '//ann:s3cret%3A1@')),
        withEnv({ ETCDCTL_USER: 'ann:s3cret:1' }, () => open(url)),
        withEnv({ ETCDCTL_USER: 'ann', ETCDCTL_PASSWORD: ann.password }, () => open(url)),
        withEnv({ ETCDCTL_USER: 'bob:other' }, () => open(url, ann)),
      ])
        assert.deepEqual(await conf.loadAsync(), { a: '1' });
      for (const [options, words] of [
        [{}, /wants a username and password/],
        [{ ...ann, password: 's3cret:2' }, /username or password was refused/],
        [{ ...ann, path: '/other' }, /permission was denied/],
      ])
        await refusal(open(url, { ...options, required: false }).loadAsync(), 'UNAVAILABLE', words);
      const reader = open(url, { ...ann, path: '/shared' });
      reader.set('a', '2');
      await refusal(reader.saveAsync(), 'UNAVAILABLE', /permission was denied/);
      assert.match(failure('USAGE', () => open(url, { username: 'ann' })).message, /both a username and a password/);
    });

    it('logs in again once its token has expired or is out of date', async () => {
      const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });
      const keyFile = scratch('key.pem', privateKey.export({ type: 'sec1', format: 'pem' }));
      const etcd = await withUsers([`--auth-token=jwt,priv-key=${keyFile},sign-method=ES256,ttl=2s`]);
      const streams = [];
      const proxy = await proxyTo(etcd, ({ url }, response) => void (url.endsWith('watch') && streams.push(response)));
      const logins = () => proxy.requests.filter(({ url }) => url.endsWith('authenticate')).length;
      const [conf, watcher] = [open(proxy.url, ann), open(proxy.url, ann)];
      await conf.loadAsync();
      const reports = await reportsOf(watcher);
      for (const [value, spoil] of [
        ['2', () => sleep(3100)],
        ['3', () => etcd.asRoot('user add bob:other')],
      ]) {
        await spoil();
        const [before, count] = [logins(), streams.length];
        streams.at(-1).destroy();
        await eventually(() => streams.length > count);
        conf.set('a', value);
        await conf.saveAsync();
        await eventually(() => watcher.get('a') === value);
        assert.ok(logins() >= before + 2);
      }
      assert.deepEqual(reports, []);
    });
  });

  it('passes over members that are down, silent or not etcd, and then stays with the one that answers', async () => {
    const etcd = await started(startEtcd());
    etcd.cli('put', `${path}/a`, '1');
    const [down, silent, page] = await Promise.all([
      proxyTo(etcd),
      proxyTo(etcd, () => true),
      proxyTo(etcd, (_, response) => !!reply('<html>', 502)(response)),
    ]);
    down.close();
    const endpoints = [down, silent, page, etcd].map(({ url }) => url).join(', ');
    const conf = withEnv({ ETCDCTL_ENDPOINTS: endpoints }, () => open(undefined, { timeout: 3000 }));
    for (let load = 0; load < 2; load++) assert.deepEqual(await conf.loadAsync(), { a: '1' });
    assert.deepEqual([silent.requests.length, page.requests.length], [1, 1]);
  });

  it('loses no save when the leader of three members is killed, and says when there is no leader', async () => {
    await started(startEtcdCluster());
    const roles = await Promise.all(servers.map((member) => member.isLeader()));
    const [leader, others] = [servers[roles.indexOf(true)], servers.filter((_, index) => !roles[index])];
    const urls = [leader, ...others].map(({ url }) => url);
    const watcher = open(urls, { required: false });
    await reportsOf(watcher);

    const expected = {};
    let saves = 0;
    async function write(_, writer) {
      const conf = open([...urls.slice(writer % 3), ...urls.slice(0, writer % 3)], { timeout: 2500 });
      for (let round = 0; round < 8; round++) {
        const key = `w${writer}r${round}`;
        conf.merge({ keys: { [key]: (expected[key] = 'saved') }, last: { one: key, other: key } });
        // An election may outlast the timeout, and the changes then wait for the next save.
        const isOutage = (error) => assert.equal(error.code, 'UNAVAILABLE', error.message);
        await eventually(() => conf.saveAsync().then(() => true, isOutage));
        if (++saves === 16) void leader.stop();
      }
    }
    const torn = [];
    watcher.onChange(() => watcher.get('last:one') === watcher.get('last:other') || torn.push(watcher.get('last')));
    await Promise.all(Array.from({ length: 8 }, write));
    await assert.rejects(leader.isLeader(), { code: 'ECONNREFUSED' });
    const stored = await open(urls).loadAsync();
    assert.deepEqual(stored.keys, expected);
    await eventually(() => Object.keys(watcher.get('keys')).length === 64);
    assert.deepEqual([watcher.get(), torn], [stored, []]);

    await others[0].stop();
    await eventually(async () => !(await others[1].api('POST', '/v3/maintenance/status', {})).leader);
    await refusal(open(urls).loadAsync(), 'UNAVAILABLE', /it has no leader/);
  });
});
