import assert from 'node:assert/strict';
import { generateKeyPairSync, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { failure, needsProgram, Provider, read, scratch, scratchDir, withEnv } from '../support';
import { conforms } from '../support/conformance';
import { startVault } from '../support/servers';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf, webServer, withWarnings } from '../support/web';

/** Runs `action` with only these of Vault's variables, and a home with no token. */
function withOnly(variables, action) {
  const unset = Object.keys(process.env).filter((name) => name.startsWith('VAULT_'));
  const home = { HOME: scratchDir(), USERPROFILE: scratchDir() };
  return withEnv({ ...Object.fromEntries(unset.map((name) => [name, undefined])), ...home, ...variables }, action);
}

const load = (variables, options) => withOnly(variables, () => providerOf({ type: 'vault', ...options }).loadAsync());

describe('the Vault store', () => {
  afterEach(closeAll);

  it('has no default address, and refuses bad options', async () => {
    const url = 'http://127.0.0.1:1';
    for (const [options, pattern] of [
      [{ url: undefined }, /no address\. Set VAULT_ADDR/],
      [{ path: undefined }, /needs a path/],
      [{ path: 'a/../../sys/raw' }, /needs a path/],
      [{ mount: '' }, /needs a mount/],
      [{ token: 's3cret', auth: { role: 'a' } }, /only one of/],
      [{ auth: { secretId: 's3cret' } }, /\{ roleId, secretId \}/],
      [{ auth: { method: 'ldap', role: 'a' } }, /\{ roleId, secretId \}/],
      [{ token: 5 }, /are text/],
      [{ cacheFile: 'cache.json' }, /cached only encrypted/],
    ]) {
      const add = async () => withOnly({}, () => new Provider().add('vault', { url, path: 'a', ...options }));
      await refusal(add(), 'USAGE', pattern);
    }
  });

  it('sends its token to no other host, and passes on nothing that a server quotes', async () => {
    const other = await webServer(reply({}));
    const server = await webServer(reply('', 307, { location: other.url }));
    const options = { url: `${server.url}/behind/`, path: 'a b/#c' };
    const variables = { VAULT_TOKEN: 's3cret\n', VAULT_NAMESPACE: 'team' };
    await refusal(load(variables, options), 'UNAVAILABLE', /credentials go only to the address that was given/);
    await refusal(load({}, { ...options, auth: { roleId: 'a', secretId: 's3cret' } }), 'UNAVAILABLE', /redirects/);
    const [{ url, headers }] = server.requests;
    assert.deepEqual(
      [other.requests, url, headers['x-vault-token'], headers['x-vault-namespace']],
      [[], '/behind/v1/sys/internal/ui/mounts/secret/a%20b/%23c', 's3cret', 'team'],
    );
    for (const [answer, pattern] of [
      [reply({ errors: ['bad s3cret'] }, 400), /status 400/],
      [reply('<html>s3cret', 404), /status 404/],
      [reply('<html>s3cret'), /not one of Vault's/],
      [reply({}), /not one of Vault's/],
      [(response) => response.writeHead(200).write('{"s3cret', () => response.destroy()), /cut short/],
    ]) {
      server.answer = answer;
      await refusal(load(variables, { ...options, required: false }), 'UNAVAILABLE', pattern);
    }
  });

  it('asks again while a standby is behind', async () => {
    const behind = reply({ errors: ['required index state not present'] }, 412);
    const answers = [behind, reply({}), behind, reply({ data: { data: { a: 1 }, metadata: { version: 1 } } })];
    const { url } = await webServer((response) => (answers.shift() ?? behind)(response));
    assert.deepEqual(await load({}, { url, path: 'a' }), { a: 1 });
    await refusal(load({}, { url, path: 'a' }), 'UNAVAILABLE', /behind the active node/);
  });

  describe('on a real server', () => {
    let vault;
    before(async function () {
      needsProgram(this, 'vault');
      vault = await startVault();
      await vault.api('PUT', '/v1/sys/policies/acl/reader', {
        policy: 'path "secret/data/shared" { capabilities = ["read"] }',
      });
      await put('shared', { word: 's3cret' });
    });
    after(() => vault?.stop());

    const put = (path, data) => vault.api('POST', `/v1/secret/data/${path}`, { data });
    const stored = async (path) => (await vault.api('GET', `/v1/secret/data/${path}`)).data;
    const at = (path, options = {}) =>
      providerOf({ type: 'vault', url: vault.url, path, token: vault.token, ...options });
    const loggedIn = (auth, options = {}) => at('shared', { token: undefined, auth, ...options });

    it('reads what `vault kv` writes, and the reverse', async () => {
      vault.cli('kv', 'put', 'secret/shop/é 1', 'port=5432', 'word=s3cret');
      const conf = at('shop/é 1').schema({ properties: { port: { type: 'integer' } } });
      await conf.loadAsync();
      assert.deepEqual([conf.get('port'), conf.redacted()], [5432, { port: '[redacted]', word: '[redacted]' }]);
      assert.equal(conf.explain('word').origins[0].name, 'secret/shop/é 1, version 1');
      conf.set('db', { hosts: ['a', 'b'], pool: 5, id: 2n ** 64n, since: new Date(0), none: null });
      conf.clear('word');
      await conf.saveAsync();
      assert.deepEqual(JSON.parse(vault.cli('kv', 'get', '-format=json', 'secret/shop/é 1')).data.data, {
        port: '5432',
        db: { hosts: ['a', 'b'], pool: 5, id: '18446744073709551616', since: '1970-01-01T00:00:00.000Z', none: null },
      });
      assert.equal(conf.explain('port').origins[0].name, 'secret/shop/é 1, version 2');
    });

    it('finds the server and the token as the vault program does', async () => {
      const [options, VAULT_ADDR] = [{ path: 'shared' }, vault.url];
      const home = scratchDir({ '.vault-token': `${vault.token}\n` });
      for (const variables of [vault.env, { VAULT_ADDR, HOME: home }])
        assert.deepEqual(await load(variables, options), { word: 's3cret' });
      const tokenFile = scratch('sink', 's3cret');
      const conf = at('shared', { token: undefined, tokenFile });
      await refusal(conf.loadAsync(), 'UNAVAILABLE', /the token is wrong/);
      writeFileSync(tokenFile, vault.token);
      assert.deepEqual(await conf.loadAsync(), { word: 's3cret' });
      await refusal(load({ VAULT_ADDR }, options), 'UNAVAILABLE', /The token is missing or wrong/);
    });

    it('names a wrong mount, path or permission', async () => {
      const { client_token: token } = (await vault.api('POST', '/v1/auth/token/create', { policies: ['reader'] })).auth;
      await refusal(
        at('shared', { mount: 'secrets', required: false }).loadAsync(),
        'UNAVAILABLE',
        /mounted at secrets/,
      );
      await refusal(at('shard').loadAsync(), 'UNAVAILABLE', /secret\/shard at http.* no such secret/);
      await refusal(at('data/shared').loadAsync(), 'UNAVAILABLE', /Leave out data\//);
      await refusal(at('secret/shared').loadAsync(), 'UNAVAILABLE', /Leave out secret\/, which is the mount/);
      await refusal(at('other', { token }).loadAsync(), 'UNAVAILABLE', /may not read secret\/data\/other/);
      await refusal(at('token/lookup-self', { mount: 'auth' }).loadAsync(), 'USAGE', /not in a KV engine/);
      const reader = at('shared', { token });
      reader.set('word', 's3cret too');
      await refusal(reader.saveAsync(), 'UNAVAILABLE', /may not write secret\/data\/shared/);
    });

    it('makes a secret that is absent, and writes over one that was deleted', async () => {
      assert.deepEqual(await at('new', { required: false }).loadAsync(), {});
      const [writer, watcher] = [at('new'), at('new')];
      writer.set('a', 1);
      await writer.saveAsync();
      await watcher.loadAsync();
      const reports = await reportsOf(watcher);
      await vault.api('DELETE', '/v1/secret/data/new');
      await eventually(() => /version 1 was deleted/.test(reports.join()));
      assert.deepEqual(watcher.get(), { a: 1 });
      writer.set('b', 2);
      await writer.saveAsync();
      await eventually(() => watcher.get('b') === 2);
      assert.deepEqual((await stored('new')).data, { b: 2 });
    });

    it('says that a version was destroyed, and writes over it', async () => {
      await put('destroyed', { a: 1 });
      await vault.api('POST', '/v1/secret/destroy/destroyed', { versions: [1] });
      const conf = at('destroyed');
      await refusal(conf.loadAsync(), 'UNAVAILABLE', /version 1 was destroyed/);
      conf.set('b', 2);
      await conf.saveAsync();
      assert.deepEqual((await stored('destroyed')).data, { b: 2 });
    });

    it('reads and saves keys that only look like those that it refuses', async () => {
      const data = { sops: { mac: 'on' }, 'a"__proto__': '{"__proto__":1}' };
      await put('alike', data);
      const conf = at('alike');
      conf.set('b', 2);
      await conf.saveAsync();
      assert.deepEqual(await conf.loadAsync(), { ...data, b: 2 });
    });

    it('writes nothing that Vault would refuse or change', async () => {
      await put('limits', { a: 1 });
      for (const [value, code] of [
        ['s3cret'.repeat(400_000), 'LIMIT'],
        [NaN, 'INVALID'],
        ['s3cret\ud800', 'INVALID'],
        [new Map(), 'INVALID'],
      ]) {
        const conf = at('limits');
        conf.set('b', value);
        await refusal(conf.saveAsync(), code, /larger than|cannot hold/);
      }
      assert.equal((await stored('limits')).metadata.version, 1);
    });

    it('does not save over a key that it cannot read', async () => {
      await put('proto', JSON.parse('{"__proto__": "s3cret", "a": 1}'));
      const conf = at('proto');
      assert.deepEqual(await conf.loadAsync(), { a: 1 });
      conf.set('b', 2);
      await refusal(conf.saveAsync(), 'INVALID', /__proto__, which a save would lose/);
    });

    it('is throttled by a quota, and loses nothing', async () => {
      await put('quota', {});
      await vault.api('POST', '/v1/sys/quotas/rate-limit/slow', { path: 'secret/', rate: 1, interval: '1h' });
      const conf = at('quota');
      conf.set('a', 1);
      const outcome = refusal(conf.saveAsync(), 'UNAVAILABLE', /limiting requests/);
      await outcome.finally(() => vault.api('DELETE', '/v1/sys/quotas/rate-limit/slow'));
      await conf.saveAsync();
      assert.deepEqual((await stored('quota')).data, { a: 1 });
    });

    it('reads version 1 and never writes it, at a mount of several parts', async () => {
      await vault.api('POST', '/v1/sys/mounts/team/old', { type: 'kv' });
      await vault.api('POST', '/v1/team/old/app', { data: { a: 1 } });
      assert.deepEqual(await at('old/app', { mount: 'team' }).loadAsync(), { data: { a: 1 } });
      await refusal(at('none', { mount: 'team/old' }).loadAsync(), 'UNAVAILABLE', /no such secret/);
      const conf = at('app', { mount: 'team/old' });
      conf.set('b', 2);
      await refusal(conf.saveAsync(), 'USAGE', /version 1 has no check-and-set/);
      assert.deepEqual((await vault.api('GET', '/v1/team/old/app')).data, { data: { a: 1 } });
      assert.deepEqual((await vault.api('LIST', '/v1/team/old')).data.keys, ['app']);
    });

    it('stops at maxBytes', async () => {
      await refusal(at('shared', { maxBytes: 50 }).loadAsync(), 'LIMIT', /more than 50 bytes/);
    });

    it('gives no ciphertext as a value', async () => {
      await put('sops', { a: 'ENC[AES256_GCM,data:AA==]', sops: { mac: 'ENC[AES256_GCM,data:AA==]' } });
      await refusal(at('sops').loadAsync(), 'DECRYPT', /SOPS document/);
    });

    it('keeps its values out of a plain file', async () => {
      const file = scratch('plain.json');
      const conf = at('shared', { readOnly: true }).file(file);
      await conf.loadAsync();
      failure('INVALID', () => conf.set('copy', conf.get('word')));
      await conf.saveAsync();
      assert.doesNotMatch(read(file), /s3cret/);
    });

    describe('conforms: it', () => {
      let places = 0;
      const place = () => ({ type: 'vault', url: vault.url, token: vault.token, path: `place${places++}` });
      conforms({ place, write: ({ path }, tree) => put(path, tree) }, () => vault);
    });

    describe('with AppRole', () => {
      before(() => vault.api('POST', '/v1/sys/auth/approle', { type: 'approle' }));

      async function role(name, settings) {
        const path = `/v1/auth/approle/role/${name}`;
        await vault.api('POST', path, { token_policies: 'reader', ...settings });
        const [id, secret] = [await vault.api('GET', `${path}/role-id`), await vault.api('POST', `${path}/secret-id`)];
        return { roleId: id.data.role_id, secretId: secret.data.secret_id };
      }

      /** Passes requests on, and has `calls(ending)`: each answer so far to a path with that ending. */
      async function proxy(edit = (text) => text) {
        const seen = [];
        const { url } = await webServer(async (response, { method, url: path, headers, body }) => {
          const token = headers['x-vault-token'];
          const options = { method, body: body || undefined, headers: token ? { 'x-vault-token': token } : {} };
          const answer = await fetch(vault.url + path, options);
          const text = await answer.text();
          seen.push({ path, status: answer.status, body: JSON.parse(text) });
          response.writeHead(answer.status).end(edit(text));
        });
        return { url, calls: (ending) => seen.filter(({ path }) => path.endsWith(ending)) };
      }

      it('renews its token while nothing is read', async () => {
        const { url, calls } = await proxy((text) => text.replace('"lease_duration":3600', '"lease_duration":1'));
        await loggedIn(await role('once', { token_ttl: 3600, secret_id_num_uses: 1 }), { url }).loadAsync();
        await eventually(() => calls('renew-self').length > 1);
        assert.deepEqual([calls('renew-self')[1].status, calls('login').length], [200, 1]);
      });

      it('logs in again before a token that cannot be renewed further expires', async () => {
        const [{ url, calls }, { uptime }] = [await proxy(), process];
        const conf = loggedIn(await role('aging', { token_ttl: 3600 }), { url });
        const countsAt = async (seconds) => {
          process.uptime = () => uptime() + seconds;
          await conf.loadAsync().finally(() => (process.uptime = uptime));
          return [calls('login').length, calls('renew-self').length];
        };
        assert.deepEqual(await countsAt(0), [1, 0]);
        assert.deepEqual(await countsAt(2500), [1, 1]);
        await vault.api('POST', '/v1/auth/approle/role/aging', { token_ttl: 1000, token_max_ttl: 1000 });
        assert.deepEqual(await countsAt(5000), [1, 2]);
        assert.deepEqual(await countsAt(5700), [2, 2]);
        assert.deepEqual(new Set(calls('').map(({ status }) => status)), new Set([200]));
      });

      it('logs in again when its token is revoked, and not for a missing permission', async () => {
        const { url, calls } = await proxy();
        const conf = loggedIn(await role('long', {}), { url });
        await conf.loadAsync();
        await vault.api('POST', '/v1/auth/token/revoke', { token: calls('login')[0].body.auth.client_token });
        assert.deepEqual(await conf.loadAsync(), { word: 's3cret' });
        conf.set('a', 1);
        await refusal(conf.saveAsync(), 'UNAVAILABLE', /may not write/);
        assert.equal(calls('login').length, 2);
      });

      it('does not lock the role by repeating a wrong secret ID, and takes a new one from its file', async () => {
        const [{ url, calls }, { roleId, secretId }] = [await proxy(), await role('wrong', {})];
        const secretIdFile = scratch('id', 's3cret');
        const conf = loggedIn({ roleId, secretIdFile }, { url });
        const reports = await reportsOf(conf);
        await new Promise((resolve) => setTimeout(resolve, 300));
        assert.match(reports.join(), /login at auth\/approle failed: the role ID or secret ID is wrong$/);
        assert.equal(calls('login').length, 1);
        writeFileSync(secretIdFile, `${secretId}\n`);
        await eventually(() => conf.get('word') === 's3cret');
      });
    });

    it("logs in with a pod's token, which Kubernetes reviews", async () => {
      const username = 'system:serviceaccount:shop:web';
      const status = { authenticated: true, user: { username, uid: 'id' } };
      const review = { kind: 'TokenReview', apiVersion: 'authentication.k8s.io/v1', status };
      const cluster = await webServer(reply(review, 201, { 'content-type': 'application/json' }));
      await vault.api('POST', '/v1/sys/auth/pods', { type: 'kubernetes' });
      await vault.api('POST', '/v1/auth/pods/config', { kubernetes_host: cluster.url, disable_local_ca_jwt: true });
      const bounds = { bound_service_account_names: 'web', bound_service_account_namespaces: 'shop' };
      await vault.api('POST', '/v1/auth/pods/role/web', { ...bounds, token_policies: 'reader' });
      const claims = {
        sub: username,
        'kubernetes.io': { namespace: 'shop', serviceaccount: { name: 'web', uid: 'id' } },
      };
      const signed = [{ alg: 'RS256' }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
      const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
      const jwt = [...signed, sign('sha256', Buffer.from(signed.join('.')), privateKey).toString('base64url')].join(
        '.',
      );

      const auth = { role: 'web', mount: 'pods', jwtFile: scratch('token', jwt) };
      assert.deepEqual(await loggedIn(auth).loadAsync(), { word: 's3cret' });
      assert.equal(JSON.parse(cluster.requests[0].body).spec.token, jwt);
      await refusal(loggedIn({ ...auth, role: 'other' }).loadAsync(), 'UNAVAILABLE', /no such role/);
      await refusal(loggedIn({ ...auth, mount: 'none' }).loadAsync(), 'UNAVAILABLE', /auth\/none failed/);
    });
  });

  describe('on a server that demands a client certificate', () => {
    let vault;
    before(async function () {
      needsProgram(this, 'vault');
      vault = await startVault({ tls: 'mutual' });
      await vault.api('POST', '/v1/secret/data/a', { data: { word: 's3cret' } });
    });
    after(() => vault?.stop());

    it("takes the CA and the certificate from Vault's variables", async () => {
      const { VAULT_CACERT: ca, ...rest } = vault.env;
      for (const trust of [
        { VAULT_CACERT: ca },
        { VAULT_CAPATH: dirname(scratch('ca.pem', read(ca))), VAULT_TLS_SERVER_NAME: 'server.test' },
        { VAULT_CACERT_BYTES: read(ca) },
        { VAULT_SKIP_VERIFY: 'true' },
      ])
        assert.deepEqual(await load({ ...rest, ...trust }, { path: 'a' }), { word: 's3cret' });
      await refusal(load({ ...rest, VAULT_SKIP_VERIFY: 'false' }, { path: 'a' }), 'UNAVAILABLE', /trusted authority/);
      const otherCa = { ...rest, VAULT_CACERT_BYTES: read(vault.tls.cert) };
      assert.deepEqual(await load(otherCa, { path: 'a', tls: { caFile: ca } }), { word: 's3cret' });
    });

    it('starts from an encrypted cache file while the server is sealed', async () => {
      const options = { path: 'a', cacheFile: scratch('cache.json'), secure: 'ab'.repeat(32) };
      await load(vault.env, options);
      assert.doesNotMatch(read(options.cacheFile), new RegExp(`s3cret|${vault.token}`));
      await vault.api('PUT', '/v1/sys/seal');
      const { result, warnings } = await withWarnings(() => load(vault.env, options));
      assert.deepEqual(result, { word: 's3cret' });
      assert.match(warnings.join(), /it is sealed\. Using the cache file/);
    });
  });
});
