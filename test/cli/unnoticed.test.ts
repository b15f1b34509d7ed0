// Secrets that are readable, or would be written readable, where a first look would not find them.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { dotenvx, kqScheme } from '../../lib/secure/inline/schemes';
import { editFile, inspectFile } from '../../lib/tools';
import { failure, Provider, read, runScript, scratch, scratchDir, withEnv } from '../support';
import { fixture, KEY, load, OTHER_KEY, saved } from '../support/envelope';
import { keyPair, user } from './support';

const exposedIn = (file, text) => inspectFile(file, { content: Buffer.from(text) }).exposed;

describe('a secret whose name is in a value', () => {
  const SECRET = [
    'DB_PASSWORD=made-up',
    'API_TOKEN="made-up"',
    '--password=made-up',
    '-Ddb.password=made-up',
    'serve --port 80 --api-key made-up',
    'Authorization: Bearer made-up',
    'app:made-up@tcp(db:3306)/shop',
    'app:made-up@unix(/run/mysql.sock)/shop?tls=true',
    'app:made-up@cloudsql(a:b:c)/shop',
    'app:made/up@tcp([::1]:3306)/shop?loc=Europe/Paris',
    'app:made-up@/shop',
    'jdbc:oracle:thin:app/made-up@db:1521/x',
    'jdbc:oracle:oci:app/made-up@(DESCRIPTION=(ADDRESS=(HOST=db)))',
    'app/made-up@//db:1521/x',
    'AccountName=a;AccountKey=made-up',
    'Endpoint=sb://a.test/;SharedAccessKeyName=root;SharedAccessKey=made-up',
    'BlobEndpoint=https://a.test/;SharedAccessSignature=made-up',
    'Server=db; User Id = app; Password = made-up',
    'db:6379,password=made-up,ssl=true',
    'DB_PASSWORD: made-up',
    'EXTRA_FLAGS: --token made-up',
    'curl -f -u app:made-up https://a.test',
    'https://a.test/b?sv=2024&sig=made-up',
  ];
  const READABLE = [
    ...['LOG_LEVEL=debug', 'DB_PASSWORD', 'DB_PASSWORD=', 'DB_PASSWORD=${DB_PASSWORD}', '--password=$(DB_PASSWORD)'],
    ...['--max-tokens=10', '--use-token=true', 'app@tcp(db:3306)/shop', 'app:@tcp(db:3306)/shop', 'AccountName=a'],
    ...['jdbc:oracle:thin:@db:1521/x', 'git@a.test:team/app.git', 'npm:@scope/name', 'team/app@sha256:0123', 'a/b@v4'],
    ...['mailto:me@a.test', 'LOG_LEVEL: debug', 'docker run -u 1000:1000 app', 'curl -u app:$PASSWORD https://a.test'],
  ];

  it('is hidden and reported, and the other items of its list are not', () => {
    const list = [...SECRET, ...READABLE];
    const redacted = new Provider().defaults({ list }).redacted();
    assert.deepEqual(redacted.list, [...SECRET.map(() => '[redacted]'), ...READABLE]);
    assert.deepEqual(
      exposedIn('a.json', JSON.stringify({ list })).map(({ key }) => key),
      SECRET.map((_, index) => `list:${index}`),
    );
  });

  it('is found when the name is the value beside it', () => {
    const me = user({
      'a.yaml': [
        'env:',
        '  - { name: DB_PASSWORD, value: made-up }',
        '  - { name: LOG_LEVEL, value: debug }',
        '  - { name: API_TOKEN, value: $(TOKEN) }',
        'args: [--password, made-up, --port, "80"]',
        'stack: [{ ParameterKey: DbPassword, ParameterValue: made-up }]',
      ].join('\n'),
    });
    const { status, stdout, stderr } = me.run('check a.yaml');
    assert.deepEqual(
      [status, (stdout + stderr).match(/\b(?:env|args|stack):\d[:\w]*/g)],
      [1, ['env:0:value', 'args:1', 'stack:0:ParameterValue']],
    );
    for (const command of ['print', 'explain env', 'explain env:0:value']) {
      const shown = me.ok(`${command} -f a.yaml`);
      assert.match(shown, /redacted/);
      assert.doesNotMatch(shown, /made-up/);
    }
    assert.match(me.ok('print -f a.yaml'), /DB_PASSWORD[^]*debug[^]*--port/);
  });
});

describe('a secret that a load would not show', () => {
  it('is reported in every block of a kq file', () => {
    const text =
      '::shared\n  port = 1\n::end\n::server\n  db_password = made-up\n::end\n::client\n  db_password = other\n::end\n';
    assert.deepEqual(
      exposedIn('app.kq', text),
      [5, 8].map((line) => ({ key: 'db_password', line })),
    );
    assert.deepEqual(exposedIn('app.kq', fixture('inline/config.kq')), []);
  });

  it('is reported where a later line hides it', () => {
    assert.deepEqual(
      exposedIn('.env', 'TOKEN=made-up\nTOKEN=\n').map(({ key }) => key),
      ['TOKEN'],
    );
  });
});

describe('a plain file that is named as encrypted', () => {
  it('loads with one warning that names it', () => {
    const me = user({ 'config/production.enc.yaml': 'a: 1\n', 'a.enc.json': '{"a": 1}' });
    const { stdout, stderr } = me.run('get a --profile production');
    assert.equal(stdout, '1\n');
    assert.equal(stderr.match(/^warning: .*production\.enc\.yaml is named as encrypted, but it is not/g).length, 1);
    const loading = (options) => runScript(`conf.file({ file: 'a.enc.json', ${options} }).load()`, { cwd: me.dir });
    assert.equal(loading('').stderr.match(/a\.enc\.json is named as encrypted/g).length, 1);
    assert.equal(loading('secure: false').stderr, '');
  });

  it('gets that warning too when a secret is given for a file named as SOPS', () => {
    const me = user({ 'a.sops.yaml': 'a: 1\n', 'secret.key': KEY });
    assert.match(me.run('get a -f a.sops.yaml --secret-file secret.key').stderr, /^warning: a\.sops\.yaml is named as/);
  });

  it('is never made', () => {
    const [me, { file, recipient }] = [user({ 'secret.key': KEY }), keyPair('x25519')];
    for (const name of ['new.enc.yaml', 'new.enc.toml', '.env.enc']) {
      const { status, stderr } = me.run(`set a made-up -f ${name}`);
      assert.ok(status !== 0 && stderr.includes(name) && !me.has(name), stderr);
    }
    me.ok('set a made-up -f new.enc.toml --secret-file secret.key');
    me.ok('set a made-up -f new.enc.yaml', { env: { SOPS_AGE_RECIPIENTS: recipient } });
    assert.doesNotMatch(me.read('new.enc.toml') + me.read('new.enc.yaml'), /made-up/);
    assert.equal(load(join(me.dir, 'new.enc.yaml'), { identityFile: file }).get('a'), 'made-up');
  });
});

describe('a profile with one key for each environment', () => {
  it('says how to leave out the default layer that it cannot open', () => {
    const dir = scratchDir({
      'config.json': read(saved('a.json', { a: 'default' }, { secret: KEY, hmac: true })),
      'config-production.json': read(saved('a.json', { a: 'live' }, { secret: OTHER_KEY, hmac: true })),
    });
    const profile = (base?) =>
      new Provider().profile({ dir, name: 'config', env: 'production', secure: OTHER_KEY, base });
    assert.match(failure('DECRYPT', profile).message, /config\.json.*profile\(\{ base: false \}\)/);
    assert.equal(profile(false).get('a'), 'live');
  });
});

describe('a dotenvx file', () => {
  const hidden = (text) => dotenvx.encrypt(text, KEY);

  it('gets every new value encrypted, unless it has a readable one', () => {
    for (const [other, isEncrypted] of [
      ['', true],
      ['EMPTY=\n', true],
      ['PORT=80\n', false],
    ]) {
      const file = scratch('.env', `A="${hidden('x')}"\n${other}`);
      const conf = load(file, KEY);
      conf.set('STRIPE', 'made-up');
      conf.save();
      assert.deepEqual(
        [/^STRIPE=.?encrypted:/m.test(read(file)), load(file, KEY).get('STRIPE')],
        [isEncrypted, 'made-up'],
      );
    }
  });

  it('has the references in its encrypted values expanded on request, but not in single quotes', () => {
    const lines = [`A="${hidden('x')}"`, `B="${hidden('${A}/y')}"`, `C=${hidden('$B "z"')}`, `D='${hidden('${A}')}'`];
    const me = user({ '.env': `${lines.join('\n')}\n` });
    const values = (flags) => me.json(`print --json --show -f .env${flags}`, { env: { DOTENV_PRIVATE_KEY: KEY } });
    assert.deepEqual(values(' --expand'), { A: 'x', B: 'x/y', C: 'x/y "z"', D: '${A}' });
    assert.deepEqual(values(''), { A: 'x', B: '${A}/y', C: '$B "z"', D: '${A}' });
  });

  it('keeps a reference through an edit, and shows nothing of a value that cannot be expanded', () => {
    const me = user({
      '.env': `A="${hidden('x')}"\nB="${hidden('${A}/y')}"\n`,
      'b.env': `A="${hidden('a${made_up}')}"\n`,
    });
    const env = { DOTENV_PRIVATE_KEY: KEY, EDITOR: 'sed -i s,/y,/z,' };
    me.ok('edit .env', { env });
    me.ok(['set', 'C', '$(id) $', '-f', '.env'], { env });
    assert.deepEqual(me.json('print --json --show -f .env --expand', { env }), { A: 'x', B: 'x/z', C: '$(id) $' });
    const { stdout, stderr } = me.run('print -f b.env --expand', { env });
    assert.doesNotMatch(stdout + stderr, /made_up/);
  });
});

describe('a kq file with no ENC: value yet', () => {
  const TEXT =
    '# note\n::server\n  port = 80\n  db_password = "made up" # beside\n::end\n\n::client\n  api_token = 1234\n  other_token = $ENV:TOKEN\n::end\n';
  const masked = (text) => text.replace(/ENC:\S+/g, 'ENC');

  it('gets one from set, for a secret only', () => {
    const me = user({ 'app.kq': '::server\n  port = 80\n::end\n', 'master.key': `${KEY}\n` });
    const flags = '-f app.kq --role server --secret-file master.key';
    me.ok(`set host db ${flags}`);
    me.ok(`set db_password made-up ${flags}`);
    assert.equal(masked(me.read('app.kq')), '::server\n  port = 80\n  host = db\n  db_password = ENC\n::end\n');
    assert.equal(me.ok(`get db_password --show ${flags}`), 'made-up\n');
  });

  it('gets one from encrypt for each secret of each block, and keeps its other lines', () => {
    const me = user({ 'app.kq': TEXT, 'master.key': KEY, 'phrase.key': 'not of the right shape' });
    me.fails(2, 'encrypt app.kq -i --secret-file phrase.key', /64 hex digits/);
    me.ok('encrypt app.kq -i --secret-file master.key');
    assert.equal(masked(me.read('app.kq')), TEXT.replace(/"made up"|1234/g, 'ENC'));
    me.ok('check app.kq');
    const env = { KQ_MASTER_KEY: KEY, TOKEN: 'x' };
    const values = (role) => me.json(`print --json --show -f app.kq --role ${role}`, { env });
    assert.deepEqual(values('server'), { port: 80, db_password: 'made up' });
    assert.deepEqual(values('client'), { api_token: 1234, other_token: 'x' });
    assert.equal(me.ok('decrypt app.kq', { env }), TEXT);
  });

  it('gets one from a save while its key is in the environment', () => {
    const file = scratch('app.kq', '::server\n  port = 80\n::end\n');
    withEnv({ KQ_MASTER_KEY: KEY }, () => {
      const conf = new Provider().file({ file, role: 'server' });
      assert.equal(conf.stores.file.encrypted, false);
      conf.set('token', 'made-up');
      conf.save();
    });
    assert.equal(masked(read(file)), '::server\n  port = 80\n  token = ENC\n::end\n');
  });

  it('keeps every block encrypted through an edit', async () => {
    const [pin, pem] = ['hidden-pin', 'two\nlines'].map((text) => kqScheme.encrypt(text, KEY));
    const file = scratch('app.kq', `::a\n  pin = ${pin}\n  pem = ${pem}\n::end\n::b\n  pin = ${pin}\n::end\n`);
    const editing = (before, after) => (plain, mistake) => {
      if (mistake) throw new Error(mistake.message);
      return Buffer.from(plain.toString().replace(before, after));
    };
    const secure = { secret: KEY };
    await editFile(file, editing('hidden-pin', 'other\n  port = 80\n  token = new'), { secure });
    assert.equal(
      masked(read(file).replace(pin, 'SAME')),
      '::a\n  pin = ENC\n  port = 80\n  token = ENC\n  pem = ENC\n::end\n::b\n  pin = SAME\n::end\n',
    );
    assert.deepEqual(load(file, KEY, { role: 'a' }).get(), { pin: 'other', port: 80, token: 'new', pem: 'two\nlines' });
    await assert.rejects(editFile(file, editing('::b', '# hidden-pin\n::b'), { secure }), /would be readable/);
  });
});
