// What etcd and Consul do alike.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { encryptFile } from '../../lib/tools';
import { failure, needsProgram, read, ROOT, runScript, scratch, scratchDir, withEnv } from '../support';
import { conforms } from '../support/conformance';
import { CONSUL, ETCD, newPath, proxyTo } from '../support/key-value';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf, webServer, withWarnings } from '../support/web';

const NEVER = 2 ** 31 - 1;
const isWrite = ({ url }) => url.includes('/txn');

for (const service of [ETCD, CONSUL]) {
  const { type, counter } = service;

  describe(`the ${type} store`, () => {
    let server, path;
    before(async function () {
      needsProgram(this, type);
      server = await service.start();
    });
    after(() => server?.stop());
    beforeEach(() => (path = newPath()));
    afterEach(closeAll);

    const open = (options?) => providerOf({ type, url: server.url, path, checkInterval: NEVER, ...options });
    const put = (name, value) => service.put(server, `${path}/${name}`, value);
    const seed = (keys) =>
      Promise.all(
        Object.entries(keys).map(([name, value]) => service.putBytes(server, `${path}/${name}`, Buffer.from(value))),
      );
    const listed = () => service.list(server, `${path}/`);
    const stored = () => Object.fromEntries(listed().map(({ key, value }) => [key.slice(path.length + 1), value]));
    async function loaded(options?) {
      const conf = open(options);
      await conf.loadAsync();
      return conf;
    }

    describe('conforms: it', () => {
      conforms({ place: () => ({ type, url: server.url, path }), pushes: true }, () => server);
    });

    describe('conforms with a document: it', () => {
      conforms({ place: () => ({ type, url: server.url, path, format: 'yaml' }), pushes: true });
    });

    it("reads what the service's client wrote, and stops at the end of the prefix", async () => {
      put('db/port', '5432');
      put('a b?#%é', ' two\nlines ');
      put('},{"LockIndex":},{', '1');
      service.put(server, `${path}ping/other`, '1');
      const expected = { 'a b?#%é': ' two\nlines ', db: { port: '5432' }, '},{"LockIndex":},{': '1' };
      assert.deepEqual(await open().loadAsync(), expected);
      assert.deepEqual(await open({ path: `${path}/` }).loadAsync(), expected);
      assert.equal((await loaded({ parseValues: true })).get('db:port'), 5432);
      const conf = (await loaded()).schema({ properties: { db: { properties: { port: { type: 'integer' } } } } });
      assert.equal(conf.get('db:port'), 5432);
    });

    it('reads a path that a URL would misread', async () => {
      path += '/a b?#%2Fé';
      put('key', 'value');
      assert.deepEqual(await open().loadAsync(), { key: 'value' });
    });

    it("writes plain keys for the service's client, in one step, and only those that changed", async () => {
      await seed({ kept: '1.50', gone: 'x', 'folder/': '', 'folder/a': 'x' });
      const before = listed().find(({ key }) => key.endsWith('kept')).version;
      const conf = await loaded({ parseValues: true });
      conf.merge({ db: { port: 1, on: true, hosts: ['a'] }, empty: '' });
      for (const key of ['gone', 'folder']) conf.clear(key);
      await conf.saveAsync();
      assert.deepEqual(stored(), { 'db/hosts': '["a"]', 'db/on': 'true', 'db/port': '1', empty: '', kept: '1.50' });
      const versions = listed().map(({ version }) => version);
      assert.deepEqual(versions, [...Array(4).fill(versions[0]), before]);
    });

    it('names the key and its version, after a load, a save and a change', async () => {
      await seed({ 'db/port': '1' });
      const conf = await loaded();
      const check = () =>
        assert.equal(conf.explain('db:port').origins[0].name, `${path}/db/port, ${counter} ${listed()[0].version}`);
      check();
      conf.set('db:port', '2');
      await conf.saveAsync();
      check();
      await conf.watch();
      put('db/port', '3');
      await eventually(() => conf.get('db:port') === '3');
      check();
    });

    it('follows additions and deletions with no further read, and keeps its values when all keys go', async () => {
      await seed({ a: '1', b: '1' });
      const proxy = await proxyTo(server);
      const conf = await loaded({ url: proxy.url });
      const reports = await reportsOf(conf);
      await seed({ c: '1' });
      await eventually(() => conf.get('c'));
      const reads = () => proxy.requests.filter(({ url }) => /range|consistent/.test(url)).length;
      const before = reads();
      for (const name of ['a', 'b']) service.remove(server, `${path}/${name}`);
      await eventually(() => !conf.get('b'));
      assert.deepEqual([conf.get(), reads(), reports], [{ c: '1' }, before, []]);
      service.remove(server, `${path}/c`);
      await eventually(() => reports.length > 0);
      assert.match(reports[0], /no keys below that path/);
      assert.deepEqual(conf.get(), { c: '1' });
    });

    it('finds by its own checks what a dead watch misses, and fetches no values while nothing changes', async () => {
      await seed({ a: '1', b: '1' });
      const isWatch = (url) => /watch$|index=/.test(url);
      const proxy = await proxyTo(server, ({ url }, response) => {
        if (isWatch(url) && type === 'etcd') response.write('{"result":{"created":true}}\n');
        return isWatch(url);
      });
      const conf = await loaded({ url: proxy.url, checkInterval: 20 });
      await conf.watch();
      const areSmall = (requests) => requests.every(({ url, body }) => /\?keys|keys_only/.test(url + body));
      await eventually(() => areSmall(proxy.requests.slice(-5)));
      await seed({ a: '2' });
      await eventually(() => conf.get('a') === '2');
      service.remove(server, `${path}/b`);
      await eventually(() => conf.get('b') === undefined);
    });

    it('takes a wrong path for an error, unless it is not required, and can be the first to write there', async () => {
      await refusal(open().loadAsync(), 'UNAVAILABLE', /no keys below that path \(required: false/);
      await refusal(open({ format: 'json' }).loadAsync(), 'UNAVAILABLE', /no such key/);
      assert.deepEqual(await open({ required: false }).loadAsync(), {});
      const conf = open();
      conf.set('a', 'b');
      await conf.saveAsync();
      assert.deepEqual(stored(), { a: 'b' });
    });

    it('warns once of keys that it leaves out, and leaves them alone', async () => {
      await seed({ db: 's3cret', 'db/port': '1', bytes: Buffer.of(255), '__proto__/x': '1' });
      const conf = open();
      const { result, warnings } = await withWarnings(() => conf.loadAsync().then(() => conf.loadAsync()));
      assert.deepEqual([result, warnings.length], [{ db: { port: '1' } }, 1]);
      assert.match(warnings[0], /__proto__.*not UTF-8.*also a folder/);
      assert.doesNotMatch(warnings[0], /s3cret/);
      conf.set('db:port', '2');
      await conf.saveAsync();
      assert.deepEqual(Object.keys(stored()), ['__proto__/x', 'bytes', 'db', 'db/port']);
    });

    it('removes a value that a folder hid only with the folder itself', async () => {
      await seed({ a: 'hidden', 'a/x': '1', b: 'hidden', 'b/x': '1' });
      const { result: conf } = await withWarnings(() => loaded());
      for (const key of ['a', 'b:x']) conf.clear(key);
      await conf.saveAsync();
      assert.deepEqual(stored(), { b: 'hidden' });
    });

    it('changes only what was set in a key that holds JSON', async () => {
      await seed({ db: '{ "id": 12345678901234567890, "rate": 1.50, "port": 1 }', ids: '[12345678901234567890]' });
      const conf = await loaded({ parseValues: true });
      conf.set('db:port', 2);
      conf.set('ids', [...conf.get('ids'), 3]);
      await conf.saveAsync();
      assert.deepEqual(stored(), {
        db: '{ "id": 12345678901234567890, "rate": 1.50, "port": 2 }',
        ids: '[12345678901234567890, 3]',
      });
    });

    it('says what keys cannot hold', async () => {
      for (const [key, value, words] of [
        ['list', [1], /a list without the parseValues option/],
        ['a/b', '1', /a name with a \/ in it/],
        ['..', '1', /a name that is \. or \.\./],
      ]) {
        const conf = open();
        conf.merge({ fine: '1', [key]: value });
        await refusal(conf.saveAsync(), 'INVALID', words);
      }
      const conf = open();
      conf.set('hollow', {});
      assert.match((await withWarnings(() => conf.saveAsync())).warnings.join(), /empty object.*hollow/);
      assert.deepEqual(stored(), {});
    });

    it('writes nothing of a save that is past a limit, and keeps it for a smaller try', async () => {
      const most = type === 'etcd' ? 128 : 64;
      const many = Object.fromEntries(Array.from({ length: most + 1 }, (_, index) => [`k${index}`, 's3cret']));
      const conf = open();
      conf.merge(many);
      await refusal(conf.saveAsync(), 'LIMIT', /nothing was written: it changes more keys/);
      for (const size of [1.7e6, 3e6]) {
        const large = open();
        large.merge({ small: '1', large: 's3cret'.repeat(size / 6) });
        await refusal(large.saveAsync(), 'LIMIT', /nothing was written: it is larger/);
      }
      assert.deepEqual(stored(), {});
      conf.clear('k0');
      await conf.saveAsync();
      for (const key of Object.keys(many).slice(1)) conf.set(key, 'again');
      await conf.saveAsync();
      assert.deepEqual(Object.values(stored()), Array(most).fill('again'));
    });

    for (const [what, interfere] of [
      ['changed', () => put('backup', 'off')],
      ['deleted', () => service.remove(server, `${path}/backup`)],
    ])
      it(`asks the schema again when another key was ${what} just before the commit`, async () => {
        await seed({ main: 'on', backup: 'on' });
        const pending = [interfere];
        const proxy = await proxyTo(server, (request) => void (isWrite(request) && pending.pop()?.()));
        const isOn = (key) => ({ required: [key], properties: { [key]: { const: 'on' } } });
        const conf = (await loaded({ url: proxy.url })).schema({ anyOf: [isOn('main'), isOn('backup')] });
        conf.set('main', 'off');
        await assert.rejects(conf.saveAsync(), { code: 'INVALID' });
        assert.equal(stored().main, 'on');
      });

    it('keeps its values through error pages, cut replies and throttling', async () => {
      await seed({ a: '1' });
      let answers = [];
      const proxy = await proxyTo(server, (_, response) => answers.length > 0 && (answers.shift()(response), true));
      const conf = await loaded({ url: proxy.url });
      const cut = (response) => response.writeHead(200, { 'content-length': 99 }).write('[', () => response.destroy());
      for (const [answer, words] of [
        [reply('<html>s3cret', 502), /status 502/],
        [reply('<html>s3cret', 404), /not at this address/],
        [reply('<html>s3cret'), /not one of/],
        [reply({}), /not one of/],
        [reply('[]'), /not one of/],
        [cut, /cut short/],
        [reply('', 307, { location: server.url }), /credentials go only to the address that was given/],
      ]) {
        answers = [answer];
        await refusal(conf.loadAsync(), 'UNAVAILABLE', words);
        assert.deepEqual(conf.get(), { a: '1' });
      }
      answers = [reply('', 429), reply('', 503)];
      assert.deepEqual([await conf.loadAsync(), answers], [{ a: '1' }, []]);
      await refusal(open({ maxBytes: 20 }).loadAsync(), 'LIMIT', /more than 20 bytes/);
    });

    it('does not take a page for the answer to a save', async () => {
      const proxy = await proxyTo(server, (request, response) => isWrite(request) && !!reply('<html>')(response));
      const conf = open({ url: proxy.url });
      conf.set('a', '1');
      await refusal(conf.saveAsync(), 'UNAVAILABLE', /not one of/);
    });

    it('edits a document in place', async () => {
      put('app.yaml', '# ours\ndb:\n  port: 1 # why\n');
      const conf = await loaded({ path: `${path}/app.yaml`, format: 'yaml' });
      conf.set('db:port', 2);
      await conf.saveAsync();
      assert.deepEqual(stored(), { 'app.yaml': '# ours\ndb:\n  port: 2 # why\n' });
      const { name } = conf.explain('db:port').origins[0];
      assert.equal(name, `${path}/app.yaml, ${counter} ${listed()[0].version}, line 3`);
      put('app.yaml', 'db: [s3cret');
      conf.set('db:port', 3);
      await refusal(conf.saveAsync(), 'PARSE', new RegExp(`${type}:${path}/app.yaml`));
      assert.deepEqual(stored(), { 'app.yaml': 'db: [s3cret' });
    });

    it('keeps a SOPS document encrypted, for sops to open, and out of a plain cache file', async function () {
      needsProgram(this, 'sops');
      const identityFile = `${ROOT}/test/fixtures/age/x25519`;
      const rules = `creation_rules: [{ age: ${read(`${identityFile}.pub`).trim()} }]`;
      const dir = scratchDir({ '.sops.yaml': rules, 'a.yaml': 'word: s3cret\n' });
      await seed({ 'a.yaml': await encryptFile(`${dir}/a.yaml`) });
      const [cacheFile, options] = [scratch('cache.json'), { path: `${path}/a.yaml`, format: 'yaml', identityFile }];
      const conf = await loaded(options);
      assert.deepEqual(conf.redacted(), { word: '[redacted]' });
      conf.set('other', 's3cret too');
      await conf.saveAsync();
      const sealed = stored()['a.yaml'];
      assert.doesNotMatch(sealed, /s3cret/);
      const env = { PATH: process.env.PATH, SOPS_AGE_KEY_FILE: identityFile, SOPS_DISABLE_VERSION_CHECK: '1' };
      const opened = execFileSync('sops', ['-d', scratch('a.yaml', sealed)], { env, encoding: 'utf8' });
      assert.equal(opened, 'word: s3cret\nother: s3cret too\n');
      await withWarnings(() => loaded({ ...options, cacheFile }));
      assert.ok(!existsSync(cacheFile));

      const fresh = open({ ...options, path: `${path}/new.yaml` });
      fresh.set('word', 's3cret');
      await fresh.saveAsync();
      assert.match(stored()['new.yaml'], /^word: ENC\[/);
      assert.deepEqual(await fresh.loadAsync(), { word: 's3cret' });
    });

    it('finds the server by its variables, and lets a process end', async () => {
      await seed({ a: '1' });
      const code = `conf.add('${type}', { path: '${path}', timeout: 30000 });
        conf.loadAsync().then(async () => { await conf.watch(); await conf.close(); console.log((await conf.loadAsync()).a); });`;
      const bare = Object.entries(server.env).map(([name, url]) => [name, url.replace('http://', '')]);
      const { stdout, stderr } = runScript(code, { env: Object.fromEntries(bare) });
      assert.deepEqual([stdout.trim(), stderr], ['1', '']);
    });

    it('speaks TLS with a private CA and a client certificate, from options or variables', async () => {
      const own = await service.start({ tls: 'mutual', dev: true });
      try {
        service.put(own, `${path}/a`, '1');
        const { ca: caFile, cert: certFile, key: keyFile } = own.tls;
        const load = (tls) => open({ url: own.url, tls }).loadAsync();
        assert.deepEqual(await load({ caFile, certFile, keyFile }), { a: '1' });
        const bare = Object.entries(own.env).map(([name, value]) => [name, value.replace('https://', '')]);
        const variables = { ...Object.fromEntries(bare), CONSUL_HTTP_SSL: 'true' };
        const conf = withEnv(variables, () => open({ url: undefined }));
        const lax = { ETCDCTL_INSECURE_SKIP_TLS_VERIFY: 'true', CONSUL_HTTP_SSL_VERIFY: 'false' };
        assert.deepEqual(await withEnv(lax, () => load({ certFile, keyFile })), { a: '1' });
        await conf.watch();
        service.put(own, `${path}/a`, '2');
        await eventually(() => conf.get('a') === '2');
        await refusal(load({ certFile, keyFile }), 'UNAVAILABLE', /not from a trusted authority/);
        await refusal(load({ caFile }), 'UNAVAILABLE', /client certificate|closed before an answer/);
      } finally {
        await closeAll();
        await own.stop();
      }
    });
  });

  describe(`the options of the ${type} store`, () => {
    afterEach(closeAll);
    const open = (options) => providerOf({ type, url: 'http://127.0.0.1:1', path: 'a', ...options });

    it('are checked at once', () => {
      for (const [options, words] of [
        [{ path: undefined }, /needs a path/],
        [{ url: undefined }, /needs a url, or the variable/],
        [{ url: 'unix:///s3cret' }, /not a URL that starts with http/],
        [{ identityFile: 'key' }, /Give format as well/],
        [{ password: 5, token: 5 }, /text/],
      ]) {
        const unset = { ETCDCTL_ENDPOINTS: '', CONSUL_HTTP_ADDR: '' };
        assert.match(withEnv(unset, () => failure('USAGE', () => open(options))).message, words);
      }
    });

    it('bring a warning when misspelt', async () => {
      const options = type === 'etcd' ? { userName: 'a' } : { dataCenter: 'a' };
      const { warnings } = await withWarnings(() => open(options));
      assert.match(warnings.join(), /Did you mean (username|datacenter)/);
    });

    it("never show a URL's password", async () => {
      const { url } = await webServer(reply('s3cret', 500));
      await refusal(open({ url: url.replace('//', '//ann:s3cret@') }).loadAsync(), 'UNAVAILABLE', /at http:\/\/127/);
    });
  });
}
