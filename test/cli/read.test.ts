import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { formats, needsProgram, ROOT } from '../support';
import { startRedis } from '../support/redis';
import { user } from './support';

const FILES = {
  'config/default.yaml': 'db:\n  host: localhost\n  port: 5432\n  password: hunter2\ntags: [a, b]\n',
  'config/production.yaml': 'db:\n  host: db.internal\n',
  'schema.json': JSON.stringify({
    properties: {
      db: {
        type: 'object',
        required: ['host'],
        properties: { host: { type: 'string' }, port: { type: 'integer' }, ssl: { type: 'boolean', default: false } },
      },
    },
    required: ['db'],
  }),
};
const STACK = '--profile production --env APP_';

describe('confstack: why is this value so?', () => {
  it('gets a string as it is, and anything else as JSON', () => {
    const me = user(FILES);
    assert.equal(me.ok(`get db:host ${STACK}`), 'db.internal\n');
    assert.equal(me.ok(`get db:host --json ${STACK}`), '"db.internal"\n');
    assert.deepEqual(me.json('get tags -f config/default.yaml'), ['a', 'b']);
    assert.equal(me.ok('get db:password -f config/default.yaml'), 'hunter2\n');
  });

  it('lets the first file win, and reads - from standard input', () => {
    const me = user(FILES);
    assert.equal(me.ok('get db:host -f config/production.yaml -f config/default.yaml'), 'db.internal\n');
    for (const input of ['{"a": 1}', 'a: 1', 'a=1']) assert.equal(me.ok('get a -f -', { input }), '1\n');
    assert.equal(me.ok('get a:b -f - --input-format toml', { input: '[a]\nb = 2' }), '2\n');
    assert.match(me.ok('explain a -f -', { input: '\na: 1' }), /<stdin>:2:4/);
  });

  it('takes one block of a .kq file', () => {
    const me = user({ 'a.kq': '::shared\nport = 1\n::end\n::server\nport = 2\n::end\n' });
    assert.equal(me.ok('get port -f a.kq --role server'), '2\n');
  });

  it('fails on a key, file, folder or profile that is not there', () => {
    const me = user(FILES);
    me.fails(1, `get db.host ${STACK}`, /db\.host is not set\. Did you mean db:host\?/);
    me.fails(1, 'get a -f nope.json', /nope\.json/);
    me.fails(1, 'print --dir nope', /no folder nope/);
    me.fails(1, 'print --profile staging', /No configuration for "staging"/);
    me.fails(1, `explain nope ${STACK}`, /nope is not set/);
  });

  it('explains a value, winner first', () => {
    const { value, origins } = user(FILES).json(`explain db:port ${STACK} --schema schema.json --json`, {
      env: { APP_DB__PORT: '6000' },
    });
    assert.equal(value, 6000);
    assert.deepEqual(origins, [
      { store: 'env', value: '6000', name: 'APP_DB__PORT' },
      { store: 'default', value: 5432, file: 'config/default.yaml', line: 3, column: 9 },
    ]);
  });

  it('lists keys in order, under a prefix', () => {
    const me = user(FILES);
    assert.equal(me.ok(`list ${STACK}`), 'db:host\ndb:password\ndb:port\ntags\n');
    assert.deepEqual(me.json(`list db ${STACK} --json`), ['db:host', 'db:password', 'db:port']);
  });

  for (const command of ['list --values', 'print', 'explain db:password']) {
    it(`redacts ${command} unless --show, and tells whoever fills a pipe`, () => {
      const me = user(FILES);
      const hidden = me.run(`${command} ${STACK}`);
      assert.match(hidden.stdout, /\[redacted\]/);
      assert.doesNotMatch(hidden.stdout, /hunter2/);
      assert.match(hidden.stderr, /--show/);
      const shown = me.run(`${command} ${STACK} --show --json`);
      assert.match(JSON.stringify(JSON.parse(shown.stdout)), /hunter2/);
      assert.equal(shown.stderr, '');
    });
  }

  it('redacts get and export on a terminal unless --show, and uses no colour', async function () {
    needsProgram(this, 'script');
    const me = user(FILES);
    const each = (flag) =>
      ['get db:password', 'get db', 'export']
        .map((line) => `confstack ${line} -f config/default.yaml ${flag}`)
        .join(';');
    const [hidden, shown] = await Promise.all(['', '--show'].map((flag) => me.terminal(each(flag)).ended));
    assert.equal(hidden.output.match(/\[redacted\]/g).length, 3);
    assert.ok(!hidden.output.includes('hunter2') && !hidden.output.includes('\x1b'));
    assert.equal(shown.output.match(/hunter2/g).length, 3);
  });

  it('converts between formats', () => {
    const tree = { name: 'a b', db: { host: 'x', tags: ['p', 'q'] } };
    const me = user({ 'a.json': JSON.stringify(tree) });
    for (const format of ['yaml', 'toml', 'ini'])
      assert.deepEqual(structuredClone(formats[format].parse(me.ok(`print -f a.json --format ${format}`))), tree);
    assert.equal(formats.dotenv.parse(me.ok('print -f a.json --format dotenv')).DB_HOST, 'x');
    me.fails(2, 'print -f a.json --format xml', /Unknown format "xml"/);
  });

  it('lists every problem with its place', () => {
    const me = user({ ...FILES, 'config/production.yaml': 'db:\n  ssl: 3\n' });
    const [line, env] = [`validate ${STACK} --schema schema.json`, { APP_DB__PORT: '54x2' }];
    const { status, stderr } = me.run(line, { env });
    assert.equal(status, 1);
    assert.match(stderr, /env APP_DB__PORT +db:port must be an integer/);
    assert.match(stderr, /config\/production\.yaml:2:8 +db:ssl must be/);
    const { problems } = JSON.parse(me.run(`${line} --json`, { env }).stdout);
    assert.deepEqual(problems.map(({ key }) => key).sort(), ['db:port', 'db:ssl']);
    assert.equal(me.json('validate -f config/default.yaml --schema schema.json --json').valid, true);
  });

  it('writes declarations that type a provider', () => {
    const me = user({
      ...FILES,
      'app.ts': `import { Provider } from 'confstack';
        import type { Config } from './types';
        const conf = new Provider<Config>();
        conf.get('db:ssl') satisfies boolean;
        // @ts-expect-error
        conf.get('db:hots');`,
    });
    me.write('types.d.ts', me.ok('types --schema schema.json'));
    assert.match(me.ok('types - --name Settings', { input: FILES['schema.json'] }), /interface Settings /);
    me.fails(2, 'types', /--schema/);
    me.program('mkdir', ['node_modules']);
    symlinkSync(ROOT, join(me.dir, 'node_modules/confstack'));
    const options = '--noEmit --strict --skipLibCheck --module nodenext app.ts'.split(' ');
    const { status, stdout } = me.program(join(ROOT, 'node_modules/.bin/tsc'), options);
    assert.deepEqual([status, stdout], [0, '']);
  });

  it('prints a line for each change, survives a broken file, and hides secrets', async () => {
    const me = user({ 'a.yaml': 'port: 1\npassword: hunter2\n' });
    const watcher = me.start('watch -f a.yaml');
    await watcher.until(/Watching/);
    me.ok('set port 2 -f a.yaml');
    await watcher.until(/{"key":"port","before":1,"after":2}\n/);
    me.write('next', 'port: [\n');
    me.program('mv', ['next', 'a.yaml']);
    await watcher.until(/confstack: Error parsing/);
    me.write('next', 'port: 2\npassword: hunter3\n');
    me.program('mv', ['next', 'a.yaml']);
    await watcher.until(/{"key":"password","before":"\[redacted\]","after":"\[redacted\]"}\n/);
    watcher.child.kill('SIGINT');
    const { status, output } = await watcher.ended;
    assert.equal(status, 0);
    assert.doesNotMatch(output, /hunter/);
  });

  it('ends a watch whose reader has gone', async () => {
    const me = user({ 'a.json': '{"port": 1}' });
    const watcher = me.start('watch -f a.json --poll');
    await watcher.until(/Watching/);
    watcher.child.stdout.destroy();
    me.ok('set port 2 -f a.json');
    assert.equal((await watcher.ended).status, 0);
  });

  it('reads, writes and watches Redis', async function () {
    needsProgram(this, 'redis-server');
    const redis = await startRedis({ password: 'made-up' });
    const me = user({ ...FILES, key: 'ab'.repeat(32) });
    const stack = `--redis ${redis.url} --namespace shop --profile production`;
    try {
      const watcher = me.start(`watch ${stack} --show`);
      await watcher.until(/Watching/);
      assert.equal(me.run(`set db:port 7000 ${stack}`).stderr, 'Set db:port in Redis namespace shop\n');
      await watcher.until(/{"key":"db:port","before":5432,"after":7000}/);
      watcher.child.kill();
      await watcher.ended;
      assert.match(me.ok(`explain db:port ${stack}`), /^\* redis .*7000\n {2}default /m);
      me.fails(1, `set db:port x ${stack} --schema schema.json`, /must be an integer/);
      me.ok(`move db:port db:other ${stack}`);
      assert.deepEqual(me.json(`print --json --redis ${redis.url} --namespace shop`), { db: { other: 7000 } });

      me.ok(`set token hunter2 --redis ${redis.url} --secret-file key`);
      assert.equal(me.ok(`get token --redis ${redis.url} --secret-file key`), 'hunter2\n');
      me.fails(1, `get token --redis ${redis.url}`, /Pass --secret-file/);
    } finally {
      await redis.stop();
    }
    assert.doesNotMatch(me.fails(1, `print ${stack}`, /Redis/), /made-up/);
  });
});
