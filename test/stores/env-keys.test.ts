import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { z } from 'zod';
import { failure, Provider, scratch } from '../support';

const APP = { prefix: 'APP_', separator: '__', camelCase: true };
const stack = (env, options = {}) => new Provider().env({ env, ...APP, ...options });
const object = (properties, rest = {}) => ({ type: 'object', properties, ...rest });

describe('env({ map })', () => {
  const map = { DATABASE_URL: 'db:url', PORT: ['server', 'port'], APP_DB: 'db:name' };

  it('takes a variable to its key and nowhere else, with or without the prefix', () => {
    const conf = stack({ DATABASE_URL: 'pg://a', PORT: '81', APP_DB: 'shop', APP_X: '1', OTHER: '2' }, { map });
    assert.deepEqual(conf.get(), { db: { url: 'pg://a', name: 'shop' }, server: { port: '81' }, x: '1' });
    assert.equal(conf.explain('server:port').origins[0].name, 'PORT');
  });

  it('converts as for any variable', () => {
    assert.equal(stack({ PORT: '81' }, { map, parseValues: true }).get('server:port'), 81);
    const schema = object({ server: object({ port: { type: 'integer' } }) });
    assert.equal(stack({ PORT: '81' }, { map }).schema(schema).get('server:port'), 81);
    assert.match(failure('INVALID', () => stack({ PORT: 'x' }, { map }).schema(schema).validate()).message, /env PORT/);
  });

  it('prefers the first mapped name that is set, then the prefixed one', () => {
    const both = { map: { A: 'port', B: 'port' } };
    const ports = [{ B: 'b', A: 'a', APP_PORT: 'p' }, { B: 'b', APP_PORT: 'p' }, { APP_PORT: 'p' }];
    assert.deepEqual(
      ports.map((env) => stack(env, both).get('port')),
      ['a', 'b', 'p'],
    );
  });

  it('reads a mapped name from its file, as a secret', () => {
    for (const files of [true, ['DATABASE_URL']]) {
      const conf = stack({ DATABASE_URL_FILE: scratch('url', 'made-up\n') }, { map, files });
      assert.deepEqual([conf.get(), conf.isSecret('db:url')], [{ db: { url: 'made-up' } }, true]);
    }
  });

  it('refuses a map that names no keys', () => {
    for (const bad of ['PORT', ['PORT'], { PORT: '' }, { PORT: 5 }, { db: { url: 'DATABASE_URL' } }])
      assert.match(failure('USAGE', () => stack({}, { map: bad })).message, /DATABASE_URL: 'db:url'/);
  });
});

describe('x-env in a schema', () => {
  const env = { DATABASE_URL: 'pg://a', PORT: '81' };
  const wanted = { db: { url: 'pg://a' }, port: 81 };
  const json = object(
    { db: { $ref: '#/$defs/db' }, port: { type: 'integer', 'x-env': ['HTTP_PORT', 'PORT'] } },
    { additionalProperties: false, $defs: { db: object({ url: { type: 'string', 'x-env': 'DATABASE_URL' } }) } },
  );
  const zod = z.strictObject({
    db: z.object({ url: z.string().meta({ 'x-env': 'DATABASE_URL' }) }),
    port: z.number().default(1).meta({ 'x-env': 'PORT' }),
  });

  it('maps variables, whichever is added first', () => {
    for (const schema of [json, zod]) {
      assert.deepEqual(stack(env).schema(schema).validate(), wanted);
      assert.deepEqual(new Provider().schema(schema).env({ env }).validate(), wanted);
    }
  });

  it('uses the variables of the last load, and keeps what the program wrote', () => {
    const changing = { ...env };
    const conf = stack(changing, { readOnly: false });
    conf.set('db:url', 'mine');
    changing.PORT = '82';
    assert.deepEqual(conf.schema(json).get(), { db: { url: 'mine' }, port: 81 });
    conf.load();
    assert.equal(conf.get('port'), 82);
  });

  it("yields to the store's own map, and ends with its schema", () => {
    assert.equal(
      stack(env, { map: { PORT: 'other' } })
        .schema(zod)
        .get('port'),
      1,
    );
    assert.deepEqual(stack(env).schema(json).schema({}).get(), {});
  });
});

describe('env({ matchKeys })', () => {
  const matching = (env, options = {}) => stack(env, { matchKeys: true, ...options });

  it('finds the spelling of a lower store, added later', () => {
    const file = scratch('app.yaml', 'log-level: info\nbaseURL: a\nDB:\n  max_idle: 1\nhosts:\n  - host-name: h\n');
    const env = { APP_LOG_LEVEL: 'warn', APP_BASE_URL: 'b', APP_DB__MAX_IDLE: '2', APP_DB__NEW_KEY: 'n', APP_X_Y: 'z' };
    const conf = matching({ ...env, APP_HOSTS__0__HOST_NAME: 'i' }).file(file);
    const { hosts, ...rest } = conf.get();
    assert.deepEqual(rest, { 'log-level': 'warn', baseURL: 'b', DB: { max_idle: '2', newKey: 'n' }, xY: 'z' });
    assert.deepEqual(hosts[0], { 'host-name': 'i' });
    assert.equal(conf.explain('log-level').origins[0].name, 'APP_LOG_LEVEL');
  });

  it("finds the schema's spelling, inside a free-form map too", () => {
    const pools = { type: 'object', additionalProperties: object({ 'max-size': { type: 'integer' } }) };
    const schema = object({ 'log-level': { type: 'string' }, pools }, { additionalProperties: false });
    const conf = matching({ APP_LOG_LEVEL: 'warn', APP_POOLS__MAIN__MAX_SIZE: '3' }).schema(schema);
    assert.deepEqual(conf.validate(), { 'log-level': 'warn', pools: { main: { 'max-size': 3 } } });
  });

  it('finds nested keys where names have no separator of their own', () => {
    for (const separator of [undefined, '_']) {
      const conf = matching({ APP_DB_MAX_IDLE: '2', APP_LOG_LEVEL: 'warn' }, { separator, camelCase: false });
      assert.deepEqual(conf.defaults({ db: { maxIdle: 1 }, 'log-level': 'info' }).get(), {
        db: { maxIdle: '2' },
        'log-level': 'warn',
      });
    }
  });

  it('looks at no higher store, and is off by default', () => {
    const env = { APP_LOG_LEVEL: 'warn' };
    const below = new Provider().overrides({ 'log-level': 'x' }).env({ env, ...APP, matchKeys: true });
    assert.equal(below.get('logLevel'), 'warn');
    assert.equal(stack(env).defaults({ 'log-level': 'x' }).get('log-level'), 'x');
  });

  it('refuses two candidates, and two variables that disagree', () => {
    const twoKeys = failure('USAGE', () => matching({ APP_LOG_LEVEL: 'a' }).defaults({ 'log-level': 1, logLevel: 2 }));
    assert.match(twoKeys.message, /APP_LOG_LEVEL could mean log-level or logLevel.*map/);
    const env = { APP_LOG_LEVEL: 'a', APP_LOGLEVEL: 'b' };
    assert.match(
      failure('USAGE', () => matching(env).defaults({ logLevel: 1 })).message,
      /APP_LOG_LEVEL and APP_LOGLEVEL/,
    );
  });

  it('follows a reload, and refuses one that brings a second candidate', () => {
    const file = scratch('app.json', '{}');
    const conf = matching({ APP_LOG_LEVEL: 'warn' }).file(file);
    writeFileSync(file, '{"log-level": "info"}');
    conf.load();
    assert.deepEqual(conf.get(), { 'log-level': 'warn' });
    writeFileSync(file, '{"log-level": "info", "log_level": "info"}');
    failure('USAGE', () => conf.load());
    assert.deepEqual(conf.get(), { 'log-level': 'warn' });
  });
});

describe('env({ blank })', () => {
  it('lets an empty variable hide nothing, when asked', () => {
    const [env, defaults] = [
      { APP_HOST: '', PORT: '' },
      { host: 'h', port: 1 },
    ];
    const map = { PORT: 'port' };
    assert.deepEqual(stack(env, { map, blank: 'unset' }).defaults(defaults).get(), defaults);
    assert.deepEqual(stack(env, { map }).defaults(defaults).get(), { host: '', port: '' });
    failure('USAGE', () => stack(env, { blank: true }));
  });
});

describe('the error for a missing key', () => {
  const messageOf = (conf, keys) => failure('INVALID', () => conf.required(keys)).message;

  it('names the variable that sets it', () => {
    const stacks = [
      APP,
      { prefix: 'APP_', separator: '__' },
      { prefix: 'APP_', separator: '_', lowerCase: true },
      { prefix: 'APP_', matchKeys: true },
    ];
    for (const options of stacks) {
      const message = messageOf(new Provider().env({ env: {}, ...options }), ['db:password']);
      const [, name] = /^Missing required keys: db:password\. Set (\w+)$/.exec(message);
      const conf = new Provider().env({ env: { [name]: 'x' }, ...options }).defaults({ db: { password: null } });
      assert.equal(conf.get('db:password'), 'x', name);
    }
    assert.match(messageOf(stack({}), ['db:maxIdle']), /Set APP_DB__MAX_IDLE$/);
    assert.match(messageOf(stack({}, { map: { PGPASSWORD: 'db:password' } }), ['db:password']), /Set PGPASSWORD$/);
  });

  it("keeps to nconf's words where no variable would help", () => {
    assert.equal(messageOf(new Provider().env({ env: {} }), ['port', 'a:b']), 'Missing required keys: port, a:b');
    assert.equal(messageOf(stack({}), ['log-level']), 'Missing required keys: log-level');
    assert.equal(messageOf(stack({}, { whitelist: ['X'] }), ['port']), 'Missing required keys: port');
  });

  it('names them under a schema, for the keys inside a missing object too', () => {
    const db = object(
      { password: { type: 'string' }, url: { 'x-env': 'DATABASE_URL' } },
      { required: ['password', 'url'] },
    );
    const schema = object({ db }, { required: ['db'] });
    const inner = failure('INVALID', () => stack({ DATABASE_URL: 'u' }).schema(schema).validate());
    assert.match(inner.message, /db:password is required\. Set APP_DB__PASSWORD$/);
    const { problems } = failure('INVALID', () => stack({}).schema(schema).validate());
    assert.deepEqual(problems, [
      { key: 'db', message: 'is required', variables: ['APP_DB__PASSWORD', 'DATABASE_URL'] },
    ]);
  });
});
