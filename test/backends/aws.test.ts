import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { SecretsManager } from '@aws-sdk/client-secrets-manager';
import { SSM } from '@aws-sdk/client-ssm';
import { forEachLeaf } from '../../lib/tree/diff';
import { encryptFile } from '../../lib/tools';
import { user } from '../cli/support';
import { needsProgram, Provider, read, ROOT, scratch, withEnv } from '../support';
import { conforms } from '../support/conformance';
import { startMoto } from '../support/servers';
import { closeAll, eventually, providerOf, refusal, reply, reportsOf, webServer, withWarnings } from '../support/web';

const CLIENTS = { ssm: SSM, 'secrets-manager': SecretsManager };
const credentials = { accessKeyId: 'testing', secretAccessKey: 'testing' };

/** A store whose client talks to a server that gives `answer`. */
async function scripted(type, answer, options = {}, maxAttempts = 1) {
  const server = await webServer(answer);
  const client = new CLIENTS[type]({ endpoint: server.url, region: 'us-east-1', credentials, maxAttempts });
  return { server, conf: providerOf({ type, path: '/a', client, ...options }) };
}

const parameter = (name, Value = '1') => ({ Name: `/a/${name}`, Value, Type: 'String', Version: 1 });

describe('the AWS stores', () => {
  afterEach(closeAll);

  for (const type of Object.keys(CLIENTS)) {
    it(`${type} refuses bad options`, async () => {
      for (const [options, pattern] of [
        [{ path: undefined }, /needs a path/],
        [{ client: {} }, /client is a client of version 3/],
        [{ region: 'example.com/' }, /such as eu-west-1/],
      ])
        await refusal((async () => new Provider().add(type, { path: '/a', ...options }))(), 'USAGE', pattern);
    });

    it(`${type} names the cause of a failure, and passes on nothing that AWS quotes`, async () => {
      const other = await webServer(reply({}));
      const error = (name) => reply({ __type: name, message: 'x-amz-security-token:s3cret' }, 400);
      for (const [answer, pattern] of [
        [error('AccessDeniedException'), /not allowed to read it/],
        [error('InvalidSignatureException'), /credentials were refused/],
        [error('ThrottlingException'), /limiting requests/],
        [reply('<html>s3cret', 502), /status 502/],
        [reply('<html>s3cret'), /not one of AWS's/],
        [reply(''), /not one of AWS's/],
        [reply('', 307, { location: other.url }), /status 307/],
        [(response) => response.writeHead(200).write('{"s3cret', () => response.destroy()), /connection was closed/],
      ]) {
        const { conf } = await scripted(type, answer, { required: false });
        await refusal(conf.loadAsync(), 'UNAVAILABLE', pattern);
      }
      assert.deepEqual(other.requests, []);
    });
  }

  it('ssm goes on past an empty page and a throttled one, and takes nothing when a page fails', async () => {
    const pages = [
      reply({ Parameters: [parameter('b')], NextToken: '1' }),
      reply({ Parameters: [], NextToken: '2' }),
      reply({ __type: 'ThrottlingException' }, 400),
      reply({ Parameters: [parameter('c')] }),
      reply({ Parameters: [parameter('b', '2')], NextToken: '1' }),
      reply({ __type: 'AccessDeniedException' }, 400),
    ];
    const { server, conf } = await scripted('ssm', (response) => pages.shift()(response), {}, 2);
    await conf.loadAsync();
    await refusal(conf.loadAsync(), 'UNAVAILABLE', /not allowed/);
    assert.deepEqual(conf.get(), { b: '1', c: '1' });
    const tokens = server.requests.map(({ body }) => JSON.parse(body).NextToken);
    assert.deepEqual(tokens, [undefined, '1', '2', '2', undefined, '1']);
  });

  it('ssm stops at maxBytes when the pages never end', async () => {
    const { conf } = await scripted('ssm', reply({ Parameters: [], NextToken: '1' }), { maxBytes: 5000 });
    await refusal(conf.loadAsync(), 'LIMIT', /more than 5000 bytes/);
  });

  describe('on moto', () => {
    let moto, ssm, secrets;
    before(async function () {
      needsProgram(this, 'moto_server');
      moto = await startMoto();
      [ssm, secrets] = [new SSM(moto.clientOptions), new SecretsManager(moto.clientOptions)];
    });
    after(() => moto?.stop());

    const put = (Name, Value, Type = 'String') => ssm.putParameter({ Name, Value, Type, Overwrite: true });
    const parameters = (path, options = {}) => providerOf({ type: 'ssm', client: ssm, path, ...options });
    const secret = (path, options = {}) => providerOf({ type: 'secrets-manager', client: secrets, path, ...options });

    it("ssm reads every page below its path, with the SDK's variables", async () => {
      const names = Array.from({ length: 12 }, (_, index) => `n${index}`);
      await Promise.all([...names.map((name) => put(`/many/in/${name}`, name)), put('/many-more/a', '1')]);
      const tree = await withEnv(moto.env, () => parameters('/many/', { client: undefined }).loadAsync());
      assert.deepEqual(tree, { in: Object.fromEntries(names.map((name) => [name, name])) });
      await refusal(parameters('/man').loadAsync(), 'UNAVAILABLE', /Parameter Store \/man .* no parameters/);
      assert.deepEqual(await parameters('/man', { required: false }).loadAsync(), {});
    });

    it('ssm converts text, hides a SecureString, and follows a change', async () => {
      await Promise.all([put('/shop/port', '80'), put('/shop/hosts', 'a,b', 'StringList')]);
      await put('/shop/word', 's3cret', 'SecureString');
      const conf = parameters('/shop').schema({ properties: { port: { type: 'integer' }, hosts: { type: 'array' } } });
      await conf.loadAsync();
      assert.deepEqual(conf.redacted(), { port: 80, hosts: ['a', 'b'], word: '[redacted]' });
      assert.deepEqual([conf.get('word'), conf.stores.remote.readOnly], ['s3cret', true]);
      const reports = await reportsOf(conf);
      await put('/shop/port', '81');
      await eventually(() => conf.get('port') === 81);
      assert.deepEqual([conf.explain('port').origins[0].name, reports], ['/shop/port, version 2', []]);
    });

    it('ssm caches a SecureString only encrypted, and knows it again from the cache', async () => {
      await put('/cached/port', '80');
      const [plain, options] = [scratch('plain.json'), { cacheFile: scratch('cache.json'), secure: 'ab'.repeat(32) }];
      await parameters('/cached', { cacheFile: plain }).loadAsync();
      assert.ok(existsSync(plain));
      await put('/cached/db', '{"word": "s3cret"}', 'SecureString');
      const { warnings } = await withWarnings(() => parameters('/cached', { cacheFile: plain }).loadAsync());
      assert.match(warnings.join(), /cached only encrypted/);
      await parameters('/cached', { ...options, parseValues: true }).loadAsync();
      assert.doesNotMatch(read(plain) + read(options.cacheFile), /s3cret/);
      const { conf } = await scripted('ssm', reply('', 500), { ...options, path: '/cached' });
      await withWarnings(() => conf.loadAsync());
      assert.deepEqual([conf.get('db:word'), conf.redacted()], ['s3cret', { port: 80, db: { word: '[redacted]' } }]);
    });

    it('ssm makes no secrets of the parameters below a SecureString that it leaves out', async () => {
      await Promise.all([put('/both/db', 's3cret', 'SecureString'), put('/both/db/port', '80')]);
      const conf = parameters('/both');
      await withWarnings(() => conf.loadAsync());
      assert.deepEqual(conf.redacted(), { db: { port: '80' } });
    });

    it('secrets-manager does not take JSON with a mistake in it for one value', async () => {
      await secrets.createSecret({ Name: 'broken', SecretString: '{"word": "s3cret" "port": 80}' });
      await refusal(secret('broken', { under: 'db' }).loadAsync(), 'PARSE', /line 1, column 19/);
    });

    it('secrets-manager reads JSON by its ARN, and follows a new version', async () => {
      const { ARN } = await secrets.createSecret({ Name: 'db', SecretString: '{"word": "s3cret", "port": "80"}' });
      const conf = secret(ARN, { client: undefined, under: 'app:db' });
      conf.schema({ properties: { app: { properties: { db: { properties: { port: { type: 'integer' } } } } } } });
      await withEnv({ ...moto.env, AWS_REGION: 'eu-west-1' }, () => conf.loadAsync());
      assert.deepEqual(conf.get('app:db'), { word: 's3cret', port: 80 });
      assert.deepEqual(conf.redacted(), { app: { db: { word: '[redacted]', port: '[redacted]' } } });

      const watcher = secret('db');
      await reportsOf(watcher);
      const { VersionId } = await secrets.putSecretValue({ SecretId: 'db', SecretString: '{"word": "next"}' });
      await eventually(() => watcher.get('word') === 'next');
      assert.equal(watcher.explain('word').origins[0].name, `db, version ${VersionId}`);
      assert.equal((await secret('db', { versionStage: 'AWSPREVIOUS' }).loadAsync()).word, 's3cret');
    });

    it('secrets-manager puts other text under a key, exactly as it is, and caches that', async () => {
      for (const [index, text] of ['{s3cret', '007', ' two\nlines\n'].entries()) {
        await secrets.createSecret({ Name: `text${index}`, SecretString: text });
        assert.deepEqual(await secret(`text${index}`, { under: 'db:word' }).loadAsync(), { db: { word: text } });
      }
      await refusal(secret('text0').loadAsync(), 'PARSE', /not a JSON object\. Give `under`/);
      await secrets.createSecret({ Name: 'binary', SecretBinary: Buffer.from([0xff, 0]) });
      await refusal(secret('binary', { under: 'a' }).loadAsync(), 'PARSE', /binary/);

      const options = { path: 'text0', under: 'word', cacheFile: scratch('cache.json'), secure: 'ab'.repeat(32) };
      await secret('text0', options).loadAsync();
      const { conf } = await scripted('secrets-manager', reply('', 500), options);
      assert.deepEqual((await withWarnings(() => conf.loadAsync())).result, { word: '{s3cret' });
    });

    it('secrets-manager opens a SOPS document, and one in a named format', async () => {
      const SOPS_AGE_KEY_FILE = `${ROOT}/test/fixtures/age/x25519`;
      const secure = { recipients: read(`${SOPS_AGE_KEY_FILE}.pub`).trim() };
      const texts = { json: '{"word": "s3cret"}', yaml: 'word: s3cret\n', env: 'word=s3cret\n', ini: 'word=s3cret\n' };
      for (const [Name, text] of Object.entries(texts)) {
        await secrets.createSecret({
          Name,
          SecretString: `${await encryptFile(scratch(`a.${Name}`, text), { secure })}`,
        });
        const tree = await withEnv({ SOPS_AGE_KEY_FILE }, () => secret(Name).loadAsync());
        assert.deepEqual(tree.DEFAULT ?? tree, { word: 's3cret' }, Name);
      }
      await secrets.createSecret({ Name: 'app.yaml', SecretString: 'port: 80' });
      assert.deepEqual(await secret('app.yaml').loadAsync(), { port: 80 });
      assert.deepEqual(await secret('app.yaml', { under: 'text' }).loadAsync(), { text: 'port: 80' });
      await secrets.createSecret({ Name: 'toml', SecretBinary: Buffer.from('port = 80') });
      assert.deepEqual(await secret('toml', { format: 'toml' }).loadAsync(), { port: 80 });
    });

    it('gives the command its values, and its warnings as single lines that --quiet hides', async () => {
      await Promise.all([put('/cli/db', 'hidden'), put('/cli/db/port', '80')]);
      await secrets.createSecret({ Name: 'cli', SecretString: 'made-up' });
      const [me, options] = [user(), { env: moto.env }];
      const line = 'export --store ssm:/cli --store db:word=secrets-manager:cli';
      const { stdout, stderr } = me.run(line, options);
      assert.deepEqual(stdout.trim().split('\n').sort(), ["export DB_PORT='80'", "export DB_WORD='made-up'"]);
      assert.match(stderr, /^(?:warning: .*\n)+$/);
      assert.match(stderr, /^warning: Parameter Store \/cli has keys that are left out: "\/cli\/db"/m);
      assert.equal(me.run(`${line} --quiet`, options).stderr, '');
      me.fails(2, `${line} --quiet`, /Set AWS_REGION/, { env: { ...moto.env, AWS_REGION: '' } });
    });

    it('secrets-manager names a secret that is absent or deleted', async () => {
      await refusal(secret('none').loadAsync(), 'UNAVAILABLE', /Secrets Manager none .* no such secret/);
      assert.deepEqual(await secret('none', { required: false }).loadAsync(), {});
      await secrets.createSecret({ Name: 'gone', SecretString: '{}' });
      await secrets.deleteSecret({ SecretId: 'gone' });
      await refusal(secret('gone').loadAsync(), 'UNAVAILABLE', /marked for deletion/);
    });

    // moto takes seconds to start, so an outage is made by ending the connections in front of it.
    for (const [type, write] of Object.entries({
      ssm: ({ path }, tree) => {
        const puts = [];
        forEachLeaf(tree, (at, value) => puts.push(put([path, ...at].join('/'), value)));
        return Promise.all(puts);
      },
      'secrets-manager': async ({ path }, tree) => {
        const SecretString = JSON.stringify(tree);
        await secrets
          .putSecretValue({ SecretId: path, SecretString })
          .catch(() => secrets.createSecret({ Name: path, SecretString }));
      },
    })) {
      describe(`${type} conforms: it`, () => {
        let [front, places] = [undefined, 0];
        async function place() {
          front = await webServer((response, { method, url, headers, body }) =>
            request(moto.url + url, { method, headers }, (answer) =>
              answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
            )
              .on('error', () => response.destroy())
              .end(body),
          );
          const client = new CLIENTS[type]({ ...moto.clientOptions, endpoint: front.url });
          return { type, client, path: `/place-of-${type}${places++}` };
        }
        const outages = { stop: () => front.close(), restart: () => front.reopen() };
        conforms({ readOnly: true, place, write, ...outages, freeze: () => moto.freeze(), thaw: () => moto.thaw() });
      });
    }
  });
});
