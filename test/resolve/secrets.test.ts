import assert from 'node:assert/strict';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { failure, Provider, scratch, scratchDir } from '../support';

const R = '[redacted]';

describe('secrets', () => {
  it('are guessed from whole words of the key', () => {
    const secret = [
      'DB_PASS',
      'password',
      'dbPassword',
      'PGPASSWORD',
      'apiKey',
      'API_KEY',
      'APIKey',
      'private-key',
      'authToken',
      'clientSecret',
      'SOPS_AGE_KEY',
      'KQ_MASTER_KEY',
      'tokens',
    ];
    const plain = ['maxTokens', 'passenger', 'bypass', 'secretary', 'key', 'PWD', 'publicKey', 'tokenizer'];
    const conf = new Provider().defaults(Object.fromEntries([...secret, ...plain].map((name) => [name, 'x'])));
    assert.deepEqual(
      Object.keys(conf.redacted()).filter((name) => conf.isSecret(name)),
      secret,
    );
  });

  it('include URLs with a password, and all that lies under a secret name', () => {
    const conf = new Provider().defaults({
      a: 'pg://u:pw@h/db',
      b: 'https://h:80/a@b',
      api: { key: 1, url: 'u' },
      secrets: { l: [1] },
    });
    assert.deepEqual(conf.redacted(), { a: R, b: 'https://h:80/a@b', api: { key: R, url: 'u' }, secrets: { l: [R] } });
  });

  it('stay hidden inside JSON text, and under a misspelt key', () => {
    const env = { db: '{"password":"hunter1"}', broken: '{"password":"hunter2"', pins: 'hunter3,x' };
    const properties = {
      db: { type: 'object' },
      broken: { type: 'object' },
      pins: { type: 'array', items: { writeOnly: true } },
      password: {},
    };
    const conf = new Provider()
      .env({ env })
      .defaults({ pasword: 'hunter4' })
      .schema({ properties, additionalProperties: false });
    const shown = [Object.keys(env).map((key) => conf.explain(key)), failure('INVALID', () => conf.validate())];
    assert.doesNotMatch(inspect(shown, { depth: null }), /hunter/);
  });

  it('can be corrected by key or pattern', () => {
    const conf = new Provider()
      .defaults({ pin: 1, a: { dsn: 2 }, b: { c: 3 }, password: { minLength: 8 }, token: 4 })
      .secrets({ include: ['pin', '*:dsn', /^b$/], exclude: ['password'] });
    assert.deepEqual(conf.redacted(), { pin: R, a: { dsn: R }, b: { c: R }, password: { minLength: 8 }, token: R });
  });

  it('show nowhere but in get and snapshot, and nor does the key that opens them', () => {
    const dir = scratchDir({ 'run/mounted': 'hunter1\n', one: 'hunter2\n' });
    const sealed = { file: join(dir, 'sealed.json'), secure: 'hunter3' };
    const writer = new Provider().file(sealed);
    writer.set('decrypted', 'hunter4');
    writer.save();
    const conf = new Provider()
      .argv({ args: ['-p', 'hunter5'], p: { alias: 'password' } })
      .env({ env: { VIA_FILE: join(dir, 'one'), OPENER: 'hunter3' }, files: ['VIA'] })
      .directory(join(dir, 'run'))
      .file(sealed)
      .defaults({
        hidden: 'hunter6',
        joined: 'x-${decrypted}',
        twice: '${joined}',
        copy: '${db}',
        db: { host: 'h', pass: 'hunter7' },
      })
      .interpolate();
    const keys = [
      'p',
      'password',
      'VIA',
      'OPENER',
      'mounted',
      'decrypted',
      'hidden',
      'joined',
      'twice',
      'copy:pass',
      'db:pass',
    ];
    const properties = Object.fromEntries(keys.map((key) => [key, { type: 'integer', writeOnly: key === 'hidden' }]));
    conf.schema({ properties });
    const errors = [
      failure('INVALID', () => conf.validate()),
      failure('INVALID', () => conf.set('decrypted', 'hunter8')),
    ];
    const shown = [conf, conf.stores, conf.redacted(), keys.map((key) => conf.explain(key)), errors];
    assert.doesNotMatch(inspect(shown, { depth: null, showHidden: true }), /hunter/);
    assert.deepEqual(conf.redacted().copy, { host: 'h', pass: R });
    for (const key of keys) assert.match(conf.get(key), /hunter\d$/);
    assert.equal(conf.snapshot().twice, 'x-hunter4');
  });
});

describe('explain()', () => {
  const samples = {
    'a.json': ['{\n  "db": {\n    "port": 1\n  }\n}', 3],
    'a.yaml': ['# db\ndb:\n  port: 1\n', 3],
    'a.toml': ['\n[db]\nport = 1\n', 3],
    'a.ini': ['; db\n[db]\nport = 1\n', 3],
    '.env': ['\n\nDB__PORT=1\n', 3],
  };
  for (const [name, [text, line]] of Object.entries(samples)) {
    it(`gives the line and column in ${name}`, () => {
      const file = scratch(name, text);
      const [origin] = new Provider().file({ file, separator: '__', lowerCase: true }).explain('db:port').origins;
      assert.deepEqual([origin.file, origin.line, origin.column], [file, line, text.split('\n')[2].indexOf('1') + 1]);
    });
  }

  it('lists every origin, the winner first', () => {
    const conf = new Provider()
      .argv({ args: ['--db.port', '1'] })
      .env({ env: { APP_DB__PORT: '2' }, prefix: 'APP_', separator: '__', camelCase: true })
      .defaults({ db: { port: 3 } })
      .override('db:port', 0);
    assert.deepEqual(conf.explain('db:port'), {
      key: 'db:port',
      value: 0,
      origins: [
        { store: 'override', value: 0 },
        { store: 'argv', value: 1, name: '--db.port' },
        { store: 'env', value: '2', name: 'APP_DB__PORT' },
        { store: 'defaults', value: 3 },
      ],
    });
    assert.deepEqual(conf.explain('db:port:none'), {
      key: 'db:port:none',
      value: undefined,
      origins: [{ store: 'override', value: undefined }],
    });
  });
});
