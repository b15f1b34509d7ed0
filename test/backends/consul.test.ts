import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { consulListing } from '../../lib/backends/consul/listing';
import { failure, needsProgram, scratch, SEED, withEnv } from '../support';
import { newPath, proxyTo } from '../support/key-value';
import { startConsul } from '../support/servers';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf, webServer, withWarnings } from '../support/web';

const NEVER = 2 ** 31 - 1;

describe('Consul', () => {
  let consul, path;
  before(async function () {
    needsProgram(this, 'consul');
    consul = await startConsul({ acl: true, dev: true });
  });
  after(() => consul?.stop());
  beforeEach(() => put('a', '1', (path = newPath())));
  afterEach(closeAll);

  const put = (name, value, at = path) => consul.api('PUT', `/v1/kv/${at}/${name}`, value);
  const bare = (options?) => providerOf({ type: 'consul', url: consul.url, path, checkInterval: NEVER, ...options });
  const open = (options?) => bare({ token: consul.token, ...options });
  async function tokenThat(policy) {
    const Rules = `key_prefix "${path}/" { policy = "${policy}" }`;
    const { ID } = await consul.api('PUT', '/v1/acl/policy', { Name: newPath(), Rules });
    return { policy: ID, token: (await consul.api('PUT', '/v1/acl/token', { Policies: [{ ID }] })).SecretID };
  }

  it('takes the token from an option, a variable or a file that is read again', async () => {
    const tokenFile = scratch('token', 's3cret\n');
    const fromFiles = [
      bare({ tokenFile }),
      withEnv({ CONSUL_HTTP_TOKEN_FILE: tokenFile, CONSUL_HTTP_TOKEN: consul.token }, () => bare()),
    ];
    for (const conf of fromFiles) await refusal(conf.loadAsync(), 'UNAVAILABLE', /does not know the token/);
    const overruling = withEnv({ CONSUL_HTTP_TOKEN_FILE: scratch('token', 's3cret') }, () => open());
    writeFileSync(tokenFile, `${consul.token}\n`);
    for (const conf of [...fromFiles, overruling, withEnv({ CONSUL_HTTP_TOKEN: consul.token }, () => bare())])
      assert.deepEqual(await conf.loadAsync(), { a: '1' });
  });

  it('never reads a missing right as an empty configuration', async () => {
    for (const token of [undefined, (await tokenThat('deny')).token])
      for (const where of [{}, { path: '/' }, { path: `${path}/a`, format: 'json' }])
        await refusal(bare({ token, required: false, ...where }).loadAsync(), 'UNAVAILABLE', /permission was denied/);

    const { token, policy } = await tokenThat('read');
    const reader = bare({ token, required: false });
    const reports = await reportsOf(reader);
    await consul.api('DELETE', `/v1/acl/policy/${policy}`);
    // A query that is already waiting keeps the rights that it began with.
    await eventually(async () => (await put('b', newPath())) && reports.length > 0);
    assert.match(reports[0], /permission was denied/);
    assert.equal(reader.get('a'), '1');
  });

  it('saves with rights to its prefix alone, and not without them', async () => {
    const [writer, reader] = [bare(await tokenThat('write')), bare(await tokenThat('read'))];
    writer.set('b', '2');
    reader.set('c', '3');
    await writer.saveAsync();
    await refusal(reader.saveAsync(), 'UNAVAILABLE', /permission was denied/);
    assert.deepEqual(await open().loadAsync(), { a: '1', b: '2' });
  });

  it('reads a path with a leading slash and the whole store, and refuses a path that a URL would change', async () => {
    assert.deepEqual(await open({ path: `/${path}` }).loadAsync(), { a: '1' });
    assert.deepEqual((await open({ path: '/' }).loadAsync())[path], { a: '1' });
    for (const options of [{ path: 'a/../b' }, { path: 'a//b' }, { path: 'a/.' }, { path: '/', format: 'json' }])
      assert.match(failure('USAGE', () => open(options)).message, /empty, \. or \.\./);
  });

  it("keeps a key's flags", async () => {
    consul.cli('kv', 'put', '-flags=42', `${path}/a`, '1');
    const conf = open();
    conf.set('a', '2');
    await conf.saveAsync();
    assert.deepEqual(JSON.parse(consul.cli('kv', 'export', `${path}/`)), [
      { key: `${path}/a`, flags: 42, value: 'Mg==' },
    ]);
  });

  it('sends the datacenter, the namespace and a login for a proxy', async () => {
    const proxy = await proxyTo(consul);
    const conf = withEnv({ CONSUL_HTTP_AUTH: 'ann:s3cret' }, () => open({ url: proxy.url, datacenter: 'dc1' }));
    conf.set('a', '2');
    await conf.saveAsync();
    const sent = proxy.requests.map(({ url, headers }) => [/[?&]dc=dc1$/.test(url), headers.authorization]);
    assert.deepEqual(sent, Array(2).fill([true, `Basic ${btoa('ann:s3cret')}`]));
    await refusal(open({ datacenter: 'other' }).loadAsync(), 'UNAVAILABLE', /no such datacenter/);
    await refusal(withEnv({ CONSUL_NAMESPACE: 'team' }, () => open()).loadAsync(), 'UNAVAILABLE', /Enterprise/);
  });

  it('learns of a key that was added just before its commit, even when its watch is dead', async () => {
    const proxy = await proxyTo(consul, async ({ url }) => {
      if (url.includes('/txn')) await put('theirs', '1');
      return url.includes('index=');
    });
    const conf = open({ url: proxy.url, checkInterval: 200 });
    await conf.watch();
    conf.set('a', '2');
    await conf.saveAsync();
    await eventually(() => conf.get('theirs') === '1');
  });

  it('is followed back to a snapshot, and on from there', async () => {
    const snapshot = scratch('snapshot');
    consul.cli('snapshot', 'save', snapshot);
    await put('a', '2');
    const conf = open();
    await reportsOf(conf);
    assert.equal(conf.get('a'), '2');
    consul.cli('snapshot', 'restore', snapshot);
    await eventually(() => conf.get('a') === '1');
    await put('a', '3');
    await eventually(() => conf.get('a') === '3');
  });
});

describe('the Consul store, against a stand-in', () => {
  afterEach(closeAll);
  const listing = (index, headers?) =>
    reply('[{ "Key": "p/a", "Value": "MQ==", "ModifyIndex": 1 }]', 200, { 'x-consul-index': index, ...headers });

  it('does not spin when queries do not block, and never asks for index 0', async () => {
    const server = await webServer(listing(0));
    await providerOf({ type: 'consul', url: server.url, path: 'p', checkInterval: NEVER }).watch();
    const blocking = () => server.requests.flatMap(({ url }) => /index=(\d+)/.exec(url)?.[1] ?? []);
    await eventually(() => blocking().length > 0);
    const start = Date.now();
    await sleep(300);
    assert.ok(blocking().length <= 2 + (Date.now() - start) / 1000);
    assert.equal(blocking()[0], '1');
  });

  it('warns once when a newer Consul says that it left keys out', async () => {
    const { url } = await webServer(listing(1, { 'x-consul-results-filtered-by-acls': 'true' }));
    const conf = providerOf({ type: 'consul', url, path: 'p' });
    const { warnings } = await withWarnings(() => conf.loadAsync().then(() => conf.loadAsync()));
    assert.deepEqual(warnings, [`Consul p at ${url} has keys that are left out, as the token may not read them`]);
  });
});

describe("Consul's listing", () => {
  const key = fc.constantFrom('a', 'b', 'c', 'cé', 'cè', 'd', ',{"LockIndex":', '},{');
  const bodyOf = (keys) => {
    const pairOf = ([Key, ModifyIndex]) => ({ LockIndex: 0, Key, Flags: 0, Value: btoa(ModifyIndex), ModifyIndex });
    return Buffer.from(JSON.stringify([...keys].sort().map(pairOf)));
  };

  it('is the same whether it is parsed whole or over an earlier one', () => {
    const property = fc.property(fc.array(fc.tuple(key, fc.nat(3)), { minLength: 30, maxLength: 40 }), (steps) => {
      const keys = new Map();
      let known;
      for (const [index, [name, version]] of steps.entries()) {
        if (version === 0) keys.delete(name);
        else keys.set(name, version);
        if (index % 5 > 2) continue;
        const body = bodyOf(keys);
        assert.equal(consulListing(body.subarray(0, -1), 1, known), undefined);
        known = consulListing(body, 1, known);
        assert.deepEqual(known.entries, consulListing(body, 1).entries);
        assert.equal(known.entries.size, keys.size);
      }
    });
    fc.assert(property, { seed: SEED, numRuns: 200 });
  });
});
