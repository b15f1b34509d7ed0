// An application that uses every feature. It gives what it saw as JSON, which answers.json holds too.
const fs = require('node:fs');
const { createServer } = require('node:http');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const revisions = require('./revisions');

const PLAIN_FILES = ['app.json', 'app.jsonc', 'app.yaml', 'app.toml', 'app.ini', 'app.env', 'app.kq'];
const read = (file) => fs.readFileSync(file, 'utf8');

async function failureOf(action, ConfigError) {
  try {
    await action();
  } catch (error) {
    return error instanceof ConfigError ? error.code : `${error}`;
  }
}

function formats({ Provider }, at) {
  return PLAIN_FILES.map((name) => {
    const conf = new Provider().file(at(name));
    const before = conf.get('port');
    conf.set('port', 81);
    conf.save();
    return [before, read(at(name))];
  });
}

function stack({ Provider }, at) {
  const { argv } = process;
  process.argv = ['node', 'app', '-w', '4', '--no-color'];
  process.env.SHOP_DB__MAX_IDLE = '7';
  const conf = new Provider({ arrays: 'merge' })
    .argv({ workers: { alias: 'w', type: 'number' }, color: { type: 'boolean' } })
    .env({ prefix: 'SHOP_', separator: '__', camelCase: true })
    .add('mounted', { type: 'directory', dir: at('mounted') })
    .profile({ dir: at('config'), env: 'production' })
    .defaults({ url: 'https://${host}/', tags: ['a', 'b'] })
    .schema({ properties: { host: { format: 'hostname' }, db: { properties: { maxIdle: { type: 'integer' } } } } })
    .interpolate();
  process.argv = argv;
  const { workers, color, db, region, log, url, tags } = conf.validate();
  const origins = conf.explain('log').origins.map(({ store, line }) => [store, line]);
  return { workers, color, db, region, log, url, tags, origins };
}

async function encrypted({ Provider }, at) {
  const identity = { identityFile: at('key.txt') };
  const cases = [
    ['native.json', 'a passphrase', 'db:password'],
    ['a.sops.json', identity, 'db:password'],
    ['a.sops.yaml', identity, 'db:password'],
    ['new.yaml.age', identity, 'port'],
    ['inline.json', { secret: 'throwaway-test-key-0123456789abc' }, 'db:pass'],
  ];
  const seen = { madeByAge: new Provider().file({ file: at('app.yaml.age'), secure: identity }).get('port') };
  for (const [name, secure, key] of cases) {
    const open = () => new Provider().file({ file: at(name), secure });
    const conf = open();
    const before = conf.get(key) ?? null;
    conf.set(key, 'a new secret');
    await conf.saveAsync();
    seen[name] = [before, open().get(key), read(at(name)).includes('a new secret')];
  }
  return seen;
}

async function watching({ Provider }, at) {
  fs.writeFileSync(at('live.yaml'), 'port: 80\n');
  const conf = new Provider().file(at('live.yaml'));
  const errors = [];
  await conf.watch({ onError: (error) => errors.push(error.message) });
  const changed = new Promise((resolve) => conf.onChange(resolve));
  fs.writeFileSync(at('live.yaml'), 'port: 8080\n');
  const changes = await changed;
  await conf.close();
  return { changes, errors };
}

async function backend({ Provider }, at) {
  fs.mkdirSync(at('flags'));
  const options = { checkInterval: 20, cacheFile: at('cache.json') };
  const open = () => new Provider().add('flags', { backend: revisions(at('flags')), ...options });
  const [ann, bob, service] = [open(), open(), open()];
  ann.set('enabled', true);
  bob.set('limit', 5);
  await Promise.all([ann.saveAsync(), bob.saveAsync()]);
  await service.loadAsync();
  await service.watch();
  const changed = new Promise((resolve) => service.onChange(resolve));
  bob.set('limit', 9);
  await bob.saveAsync();
  const changes = await changed;
  await service.close();
  fs.rmSync(at('flags'), { recursive: true });
  return { changes, cached: await open().loadAsync() };
}

async function overHttp({ Provider }) {
  const server = createServer((request, response) => response.setHeader('connection', 'close').end('port: 80\n'));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const conf = new Provider().add('http', { url: `http://127.0.0.1:${server.address().port}/a.yaml`, timeout: 30000 });
  return conf.loadAsync().finally(() => server.close());
}

async function withTools({ Provider }, at, tools) {
  fs.writeFileSync(at('db.yaml'), 'db:\n  password: made-up\n');
  const { file, recipient } = await tools.ensureKey(at('new-key.txt'));
  await tools.encryptFile(at('db.yaml'), { secure: { recipients: recipient }, inPlace: true });
  const conf = new Provider().file({ file: at('db.yaml'), secure: { identityFile: file } });
  return [tools.inspectFile(at('db.yaml')).scheme, tools.shellText(tools.toVariables(conf))];
}

async function failures({ Provider, ConfigError }, at, tools) {
  const broken = (name) => () => {
    fs.writeFileSync(at(name), '{ "a": [');
    new Provider().file(at(name));
  };
  const actions = {
    json: broken('broken.json'),
    yaml: broken('broken.yaml'),
    toml: broken('broken.toml'),
    folder: () => new Provider().file(at('config')),
    schema: () => new Provider().schema({ required: ['port'] }).validate(),
    wrongKey: () => new Provider().file({ file: at('a.sops.json'), secure: { identityFile: at('new-key.txt') } }),
    noRedisPackage: () => new Provider().add('redis', { url: 'redis://127.0.0.1:1' }).loadAsync(),
    noSsmPackage: () => new Provider().add('ssm', { path: '/a' }),
    noSecretsManagerPackage: () => new Provider().add('secrets-manager', { path: 'a' }),
    noDeclarationsPackage: () => tools.declarationsFor({}),
  };
  const seen = {};
  for (const [name, action] of Object.entries(actions)) seen[name] = await failureOf(action, ConfigError);
  return seen;
}

module.exports = async function useEveryFeature(confstack, tools) {
  const dir = fs.mkdtempSync(join(tmpdir(), 'every-feature-'));
  const at = (name) => join(dir, name);
  const seen = {};
  try {
    fs.cpSync(process.env.APP_DATA, dir, { recursive: true });
    for (const [name, use] of Object.entries({
      formats,
      stack,
      encrypted,
      watching,
      backend,
      overHttp,
      withTools,
      failures,
    }))
      seen[name] = await use(confstack, at, tools);
  } finally {
    fs.rmSync(dir, { recursive: true });
  }
  return JSON.stringify(seen);
};
