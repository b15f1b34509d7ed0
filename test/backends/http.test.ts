import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { proxyFor } from '../../lib/backends/remote/proxy';
import { encryptFile } from '../../lib/tools';
import { BUILT, failure, needsProgram, Provider, read, ROOT, scratch, scratchDir, withEnv } from '../support';
import { conforms } from '../support/conformance';
import { throwawayCertificates } from '../support/processes';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf, webServer, withWarnings } from '../support/web';

const at = (url, options = {}) => providerOf({ type: 'http', url, ...options });
const redirect = (location, status = 302) => reply('', status, { location });

describe('the HTTP store', () => {
  afterEach(closeAll);

  it('takes the format from the option, the extension, the content type, and then the text', async () => {
    for (const [path, type, body, options] of [
      ['/a.json', 'application/json', 'port = 80', { format: 'toml' }],
      ['/a.toml?v=a.json', 'application/json', 'port = 80'],
      ['/a', 'application/toml; charset=utf-8', 'port = 80'],
      ['/a.php', 'application/x-yaml', '{port: 80}'],
      ['/', 'application/vnd.shop+json', '{"port": 80}'],
      ['/a', 'text/plain', 'port: 80'],
      ['/a.yaml', 'text/html', 'port: 80'],
    ]) {
      const server = await webServer(reply(body, 200, { 'content-type': type }));
      assert.deepEqual(await at(server.url + path, options).loadAsync(), { port: 80 }, path);
    }
  });

  it('takes the format from the extension of the URL that a redirect leads to', async () => {
    const { url } = await webServer((response, { url }) =>
      (url === '/latest' ? redirect('/v2.toml') : reply('port = 80'))(response),
    );
    assert.deepEqual(await at(`${url}/latest`).loadAsync(), { port: 80 });
  });

  it("gives markup to a format of the user's own, unless it is a web page", async () => {
    const format = { parse: (text) => ({ port: /<port>(\d+)/.exec(text)?.[1] }), stringify: String };
    const server = await webServer(reply('<?xml version="1.0"?><port>80</port>'));
    assert.deepEqual(await at(server.url, { format }).loadAsync(), { port: '80' });
    for (const answer of [reply('<html>'), reply('<div>', 200, { 'content-type': 'text/html' })]) {
      server.answer = answer;
      await refusal(at(server.url, { format }).loadAsync(), 'UNAVAILABLE', /a web page/);
    }
  });

  it('reports an outage once, and again when another cause has lasted a minute', async () => {
    const [server, { uptime }] = [await webServer(reply('', 500)), process];
    const reports = await reportsOf(at(server.url));
    const someReads = (count = server.requests.length) => eventually(() => server.requests.length > count + 1);
    server.answer = reply('', 401);
    await someReads();
    assert.equal(reports.length, 1);
    try {
      for (const seconds of [61, 122]) {
        process.uptime = () => uptime() + seconds;
        await someReads();
      }
    } finally {
      process.uptime = uptime;
    }
    assert.deepEqual(reports.join().match(/status \d+/g), ['status 500', 'status 401']);
  });

  it('lets a schema convert only a format that has no types', async () => {
    const schema = { properties: { PORT: { type: 'integer' } } };
    const server = await webServer((response, { url }) => response.end(url === '/a.env' ? 'PORT=80' : 'PORT: "80"'));
    const [text, typed] = [at(`${server.url}/a.env`).schema(schema), at(`${server.url}/a.yaml`).schema(schema)];
    await text.loadAsync();
    assert.equal(text.get('PORT'), 80);
    await refusal(typed.loadAsync(), 'INVALID', /a\.yaml, line 1 +PORT must be an integer/);
  });

  it('polls with the ETag, and explains with no password or query', async () => {
    let port = 80;
    const server = await webServer((response, { headers }) =>
      headers['if-none-match'] === `"${port}"`
        ? response.writeHead(304).end()
        : response.writeHead(200, { etag: `"${port}"` }).end(`db:\n  port: ${port}\n`),
    );
    const conf = at(`${server.url.replace('//', '//me:s3cret@')}/a.yaml?key=s3cret`);
    await conf.loadAsync();
    const reports = await reportsOf(conf);
    await eventually(() => server.requests.length > 2);
    assert.equal(server.requests[2].headers['if-none-match'], '"80"');
    assert.equal(server.requests[2].headers.authorization, `Basic ${btoa('me:s3cret')}`);
    port = 81;
    await eventually(() => conf.get('db:port') === 81);
    assert.equal(conf.explain('db:port').origins[0].name, `${server.url}/a.yaml, ETag "81", line 2`);
    assert.deepEqual([reports, conf.stores.remote.readOnly], [[], true]);
  });

  const cutShort = (headers) => (response) =>
    response.writeHead(200, headers).write('PORT=8', () => response.destroy());
  for (const [what, answer, code, pattern] of [
    ['an error page', reply('s3cret=1', 500), 'UNAVAILABLE', /it failed \(status 500\)/],
    ['a wrong path', reply('s3cret=1', 404), 'UNAVAILABLE', /nothing at this path/],
    ['a wrong token', reply('s3cret=1', 401), 'UNAVAILABLE', /credentials are missing or were refused/],
    ['a login page', reply('<!DOCTYPE html>\n<a href=s3cret>'), 'UNAVAILABLE', /a web page/],
    ['part of a page', reply('<!-- s3cret -->\n<div>Log in</div>'), 'UNAVAILABLE', /a web page/],
    ['an empty reply', reply('\n'), 'UNAVAILABLE', /an empty document/],
    ['part of a document', reply('PORT=8', 206), 'UNAVAILABLE', /status 206/],
    ['a reply shorter than its length', cutShort({ 'content-length': 9 }), 'UNAVAILABLE', /cut short/],
    ['chunks with no end', cutShort({}), 'UNAVAILABLE', /cut short/],
    ['too many bytes', reply(`A=${'s3cret'.repeat(200)}`), 'LIMIT', /more than 1000 bytes/],
    ['too many once unpacked', reply(gzipSync('#'.repeat(9999)), 200, { 'content-encoding': 'gzip' }), 'LIMIT', /1000/],
    ['redirects with no end', redirect('/a.env?s3cret'), 'UNAVAILABLE', /more than 5 times/],
    ['a redirect to a file', redirect('file:///s3cret'), 'UNAVAILABLE', /not an HTTP address/],
  ]) {
    it(`keeps the last good values after ${what}`, async () => {
      const server = await webServer(reply('PORT=80'));
      const conf = at(`${server.url}/a.env?key=s3cret`, { maxBytes: 1000 });
      await conf.loadAsync();
      const reports = await reportsOf(conf);
      server.answer = answer;
      await refusal(conf.loadAsync(), code, pattern);
      await eventually(() => reports.length > 0);
      assert.deepEqual(conf.get(), { PORT: '80' });
      server.answer = reply(gzipSync('PORT=81'), 200, { 'content-encoding': 'gzip' });
      await eventually(() => conf.get('PORT') === '81');
    });
  }

  it('refuses a document that does not parse or has no keys, and quotes none of it', async () => {
    for (const body of ['{"a": s3cret', '["s3cret"]', '"s3cret"']) {
      const server = await webServer(reply(body));
      await refusal(at(`${server.url}/a.json?s3cret`).loadAsync(), 'PARSE', /127\.0\.0\.1:\d+\/a\.json/);
    }
  });

  it('sends headers and passwords after a redirect only to their own origin', async () => {
    const other = await webServer((response, { url }) =>
      url === '/b' ? redirect(`${own.url}/back`)(response) : response.end('{"a": 1}'),
    );
    const own = await webServer((response, { url }) =>
      ({ '/a': redirect(`${own.url}/moved`), '/moved': redirect(`${other.url}/b`), '/back': reply('{"a": 1}') })[url](
        response,
      ),
    );
    const headers = async () => new Headers({ 'X-Key': 's3cret', Accept: 'text/plain' });
    assert.deepEqual(await at(`${own.url.replace('//', '//me:s3cret@')}/a`, { headers }).loadAsync(), { a: 1 });
    const sent = [...own.requests, ...other.requests].map(({ url, headers: got }) => [
      url,
      got['x-key'],
      'authorization' in got,
      got.accept,
    ]);
    assert.deepEqual(sent, [
      ['/a', 's3cret', true, 'text/plain'],
      ['/moved', 's3cret', true, 'text/plain'],
      ['/back', undefined, false, 'text/plain'],
      ['/b', undefined, false, 'text/plain'],
    ]);
  });

  it('asks again when it is throttled, and stays away for as long as it is told', async () => {
    const answers = [reply('', 429), reply('', 503, { 'retry-after': '0' }), reply('{"a": 1}')];
    const server = await webServer((response) => answers.shift()(response));
    const conf = at(server.url);
    assert.deepEqual(await conf.loadAsync(), { a: 1 });
    server.answer = reply('', 429, { 'retry-after': new Date(Date.now() + 200_000).toUTCString() });
    await refusal(conf.loadAsync(), 'UNAVAILABLE', /limiting requests/);
    await refusal(conf.loadAsync(), 'UNAVAILABLE', /asked for a pause/);
    assert.equal(server.requests.length, 4);
  });

  it('comes back no sooner than it polls, once a failure has lasted', async () => {
    const { url } = await webServer(reply('', 401));
    // Each wait for a retry is noted and skipped.
    const code = `
      const [timers, delays] = [require('node:timers'), []];
      const { setTimeout } = timers;
      timers.setTimeout = (action, delay) => {
        if (delay > 60000) return setTimeout(action, delay);
        if (delays.push(delay) < 15) return setTimeout(action, 1);
        process.stdout.write(JSON.stringify(delays), () => process.exit());
      };
      const conf = require(${JSON.stringify(BUILT)}).add('http', { url: '${url}', timeout: 90000, checkInterval: 60000 });
      conf.watch({ onError() {} });`;
    const delays = JSON.parse((await promisify(execFile)(process.execPath, ['-e', code])).stdout);
    assert.ok(delays[0] <= 50 && delays[14] >= 30_000 && delays[14] <= 60_000, `${delays}`);
  });

  it('asks again when the server closed a connection that was idle', async () => {
    const used = new Set();
    const server = await webServer((response, { socket }) =>
      used.has(socket) ? socket.destroy() : used.add(socket) && response.end('{"a": 1}'),
    );
    const conf = at(server.url);
    await conf.loadAsync();
    assert.deepEqual([await conf.loadAsync(), server.requests.length], [{ a: 1 }, 3]);
  });

  it('ends its connections on close, and a request that is never answered', async () => {
    const server = await webServer(reply('{}'));
    const conf = at(server.url);
    await conf.loadAsync();
    await conf.close();
    await eventually(() => server.requests[0].socket.destroyed);
    server.answer = () => {};
    await refusal(at(server.url, { timeout: 100 }).loadAsync(), 'UNAVAILABLE', /no answer in 100 ms/);
    await eventually(() => server.requests.every(({ socket }) => socket.destroyed));
  });

  it('lets a program end without close', async () => {
    const server = await webServer((response) => {
      response.writeHead(200, { connection: 'keep-alive', 'keep-alive': 'timeout=600' }).end('{"a": 1}');
      response.on('finish', () => setImmediate(() => server.requests[0].socket.setTimeout(0)));
    });
    const code = `require(${JSON.stringify(BUILT)}).add('http', { url: '${server.url}', timeout: 30000 }).loadAsync().then(console.log)`;
    assert.equal((await promisify(execFile)(process.execPath, ['-e', code])).stdout, '{ a: 1 }\n');
  });

  it('refuses bad options, and shows no password', async () => {
    for (const [options, pattern] of [
      [{ url: undefined }, /needs a url/],
      [{ url: 'ftp://me:s3cret@127.0.0.1' }, /starts with http/],
      [{ url: 'http://me:12/s3cret@127.0.0.1' }, /%2F/],
      [{ url: 'http://me:s3cret%@127.0.0.1' }, /%25/],
      [{ headers: 's3cret' }, /headers is an object/],
      [{ headers: { a: ['s3cret'] } }, /headers is an object/],
      [{ format: 'yml' }, /Unknown format/],
      [{ maxBytes: '1 MB' }, /maxBytes is a number/],
      [{ tls: true }, /tls is an object/],
      [{ tls: { certFile: 'a.pem' } }, /both a client certificate and its key/],
    ]) {
      const add = async () => new Provider().add('http', { url: 'http://127.0.0.1:1', ...options });
      await refusal(add(), 'USAGE', pattern);
    }
    const { url } = await webServer(reply('{}'));
    await refusal(at(url, { headers: { a: 's3cret\r\nb: 1' } }).loadAsync(), 'USAGE', /does not allow/);
  });

  it('starts from a readable cache file while the server is down', async () => {
    const [server, cacheFile] = [await webServer(reply('PORT=80')), scratch('cache.json')];
    await at(`${server.url}/a.env`, { cacheFile }).loadAsync();
    server.close();
    const conf = at(`${server.url}/a.env`, { cacheFile }).schema({ properties: { PORT: { type: 'integer' } } });
    const { warnings } = await withWarnings(() => conf.loadAsync());
    assert.equal(conf.get('PORT'), 80);
    assert.match(warnings.join(), /connection was refused.*Using the cache file/);
  });

  describe('conforms: it', () => {
    let server, answer;
    const held = [];
    conforms({
      readOnly: true,
      place: async () => ({ type: 'http', url: (server = await webServer()).url }),
      write: (_, tree) => (server.answer = answer = reply(tree)),
      stop: () => server.close(),
      restart: () => server.reopen(),
      freeze: () => (server.answer = (response) => held.push(response)),
      thaw: () => held.splice(0).forEach((server.answer = answer)),
    });
  });

  describe('with a SOPS document', () => {
    const identityFile = `${ROOT}/test/fixtures/age/x25519`;
    let sealed;
    before(async () => {
      const age = read(`${identityFile}.pub`).trim();
      const dir = scratchDir({
        '.sops.yaml': `creation_rules: [{ age: ${age}, encrypted_regex: ^word$ }]`,
        'a.yaml': 'host: db\nword: s3cret\n',
      });
      sealed = await encryptFile(`${dir}/a.yaml`);
    });

    it('opens it with the usual keys, and keeps its secrets out of logs and plain files', async () => {
      const [server, file] = [await webServer(reply(sealed)), scratch('plain.json')];
      const conf = at(server.url).file(file);
      await withEnv({ SOPS_AGE_KEY_FILE: identityFile }, () => conf.loadAsync());
      assert.deepEqual([conf.get('word'), conf.redacted()], ['s3cret', { host: 'db', word: '[redacted]' }]);
      failure('INVALID', () => conf.set('copy', conf.get('word')));
      await conf.saveAsync();
      assert.doesNotMatch(read(file), /s3cret/);
    });

    it('refuses it with no key or after a change, and a plain one when it has a key', async () => {
      const server = await webServer(reply(sealed));
      const noKeys = { HOME: scratchDir(), XDG_CONFIG_HOME: scratchDir() };
      await withEnv(noKeys, () => refusal(at(server.url).loadAsync(), 'DECRYPT', /age1/));
      server.answer = reply(`${sealed}`.replace('host: db', 'host: other'));
      await refusal(at(server.url, { identityFile }).loadAsync(), 'DECRYPT', /MAC/);
      server.answer = reply('host: other');
      await refusal(at(server.url, { identityFile }).loadAsync(), 'DECRYPT', /not encrypted/);
      assert.deepEqual(await at(server.url, { identityFile, allowPlain: true }).loadAsync(), { host: 'other' });
    });

    it('caches it only encrypted, and knows its secrets again from the cache', async () => {
      const [server, cacheFile] = [await webServer(reply(sealed)), scratch('cache.json')];
      const { warnings } = await withWarnings(() => at(server.url, { identityFile, cacheFile }).loadAsync());
      assert.deepEqual([/cached only encrypted/.test(warnings.join()), existsSync(cacheFile)], [true, false]);

      const options = { identityFile, cacheFile, secure: 'ab'.repeat(32) };
      await at(server.url, options).loadAsync();
      assert.doesNotMatch(read(cacheFile), /s3cret/);
      server.close();
      const conf = at(server.url, options);
      await withWarnings(() => conf.loadAsync());
      assert.deepEqual([conf.get('word'), conf.redacted()], ['s3cret', { host: 'db', word: '[redacted]' }]);
    });
  });

  describe('over TLS', () => {
    let files, pem;
    before(function () {
      needsProgram(this, 'openssl');
      files = throwawayCertificates();
      pem = { ca: readFileSync(files.ca), cert: readFileSync(files.serverCert), key: readFileSync(files.serverKey) };
    });

    it('trusts a private CA and shows a client certificate', async () => {
      const { url } = await webServer(reply('{"a": 1}'), { ...pem, requestCert: true });
      const tls = { caFile: files.ca, certFile: files.cert, keyFile: files.key };
      assert.deepEqual(await at(url, { tls }).loadAsync(), { a: 1 });
      const inline = { ca: read(files.ca), cert: read(files.cert), key: read(files.key) };
      assert.deepEqual(await at(url, { tls: inline }).loadAsync(), { a: 1 });
      await refusal(at(url).loadAsync(), 'UNAVAILABLE', /not from a trusted authority/);
      await refusal(at(url, { tls: { ca: pem.ca } }).loadAsync(), 'UNAVAILABLE', /client certificate|was closed/);
      await refusal(at(url, { tls: { ...tls, servername: 'x.test' } }).loadAsync(), 'UNAVAILABLE', /another name/);
      await refusal(at(url, { tls: { ...tls, key: 's3cret' } }).loadAsync(), 'USAGE', /cannot be used/);
      await refusal(at(url, { tls: { caFile: scratch('none.pem') } }).loadAsync(), 'ENOENT', /none\.pem/);
    });

    it('goes through HTTPS_PROXY, which sees no header, and keeps the tunnel', async () => {
      const server = await webServer(reply('{"a": 1}'), { ...pem, requestCert: true });
      const [asked, sockets] = [[], []];
      const proxy = createServer().on('connect', ({ url, headers }, socket) => {
        asked.push([url, Object.values(headers).join()]);
        sockets.push(socket.on('error', () => {}));
        if (url.endsWith(':1')) return;
        if (headers['proxy-authorization'] !== `Basic ${btoa('me:s3cret/')}`)
          return socket.end('HTTP/1.1 407 No\r\n\r\n');
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        pipeline(socket, connect(Number(new URL(server.url).port), '127.0.0.1'), socket, () => {});
      });
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      const address = `127.0.0.1:${proxy.address().port}`;
      const options = { tls: { caFile: files.ca, certFile: files.cert, keyFile: files.key }, headers: { key: 'own' } };
      const load = (HTTPS_PROXY, conf) => withEnv({ HTTPS_PROXY, NO_PROXY: ',' }, () => conf.loadAsync());
      try {
        const [conf, login] = [at('https://server.test/a', options), `http://me:s3cret%2F@${address}`];
        assert.deepEqual([await load(login, conf), await load(login, conf)], [{ a: 1 }, { a: 1 }]);
        assert.deepEqual([asked.length, asked[0][0], /own/.test(asked)], [1, 'server.test:443', false]);
        await refusal(load(login, at('https://other.test', options)), 'UNAVAILABLE', /for another name/);
        await refusal(load(address, at('https://server.test')), 'UNAVAILABLE', /proxy .* wants a user and a password/);
        await refusal(load(login, at('https://server.test:1', { timeout: 100 })), 'UNAVAILABLE', /no answer/);
        // A web server that is no proxy hangs up.
        const noProxy = (await webServer(reply(''))).url.replace('//', '//me:s3cret@');
        await refusal(load(noProxy, at('https://server.test')), 'UNAVAILABLE', /could not be reached/);
        await refusal(load(`socks5://${address}`, at('https://server.test')), 'USAGE', /HTTPS_PROXY is not a URL/);
        await conf.close();
        await eventually(() => sockets.every((socket) => socket.resume().readableEnded || socket.destroyed));
      } finally {
        proxy.close();
        for (const socket of sockets) socket.destroy();
      }
    });

    it('leaves the proxy out for NO_PROXY, loopback and plain HTTP', () => {
      const NO_PROXY = 'A.test, .b.test,*.c.test,d.test:8200,10.0.0.0/8,192.0.2.1,[fd00::1]:1,fd01::/16,192.0.2.2/99';
      const isDirect = (host, scheme = 'https', rules = NO_PROXY) =>
        withEnv({ HTTPS_PROXY: '127.0.0.1:1', NO_PROXY: rules }, () => !proxyFor(new URL(`${scheme}://${host}`)));
      const direct =
        'a.test x.a.test x.b.test x.c.test d.test:8200 10.1.2.3 192.0.2.1 [fd00::1]:1 [fd01::2] localhost 127.0.0.2 [::1]';
      for (const host of direct.split(' ')) assert.equal(isDirect(host), true, host);
      for (const host of 'xa.test b.test d.test 192.0.2.2 192.0.2.11 [fd00::1]'.split(' '))
        assert.equal(isDirect(host), false, host);
      assert.deepEqual([isDirect('e.test', 'http'), isDirect('e.test', 'https', '*')], [true, true]);
    });

    it('follows no redirect to plain HTTP, and shows its certificate to no other origin', async () => {
      const plain = await webServer(reply('{}'));
      const other = await webServer((response, { socket }) => response.end(`{"shown": ${socket.authorized}}`), {
        ...pem,
        requestCert: true,
        rejectUnauthorized: false,
      });
      const server = await webServer(redirect(plain.url), pem);
      const conf = at(server.url, { tls: { caFile: files.ca, certFile: files.cert, keyFile: files.key } });
      await refusal(conf.loadAsync(), 'UNAVAILABLE', /which has no TLS/);
      server.answer = redirect(other.url);
      assert.deepEqual([await conf.loadAsync(), plain.requests], [{ shown: false }, []]);
    });
  });
});
