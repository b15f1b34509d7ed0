import assert from 'node:assert/strict';
import { z } from 'zod';
import { failure, Provider, runScript, scratch, scratchDir } from './support';
import { warningsOf } from './support/redis-clients';

describe('a misspelt option', () => {
  const backend = { read: async () => ({ tree: {} }) };
  const file = () => scratch('a.json');
  const mistakes = {
    'prefx prefix': (conf) => conf.env({ prefx: 'APP_' }),
    'file files': (conf) => conf.env({ file: true }),
    'camelcase camelCase': (conf) => conf.env({ camelcase: true }),
    'requird required': (conf) => conf.file({ file: file(), requird: true }),
    'secrue secure': (conf) => conf.use('file', { file: file(), secrue: 'phrase' }),
    'recipents recipients': (conf) => conf.file({ file: file(), secure: { secret: 'phrase', recipents: 'x' } }),
    'evn env': (conf) => conf.profile({ dir: scratchDir(), evn: 'production' }),
    'read_only readOnly': (conf) => conf.profile({ dir: scratchDir(), read_only: true }),
    'expnad expand': (conf) => conf.dotenv({ dir: scratchDir(), expnad: false }),
    'seperator separator': (conf) => conf.argv({ args: [], seperator: '.' }),
    'ignores ignore': (conf) => conf.directory({ dir: scratchDir(), ignores: [] }),
    'cachefile cacheFile': (conf) => conf.add('flags', { backend, cachefile: 'x' }),
    'onerror onError': (conf) => conf.watch({ onerror() {} }),
    'includes include': (conf) => conf.secrets({ includes: ['a'] }),
    'array arrays': () => new Provider({ array: 'merge' }),
  };

  for (const [names, make] of Object.entries(mistakes)) {
    const [typed, meant] = names.split(' ');
    it(`${typed} gets one warning that names ${meant}`, async () => {
      const warnings = await warningsOf(async () => [await make(new Provider()), await make(new Provider())]);
      assert.equal(warnings.length, 1, warnings.join('\n'));
      assert.match(warnings[0], new RegExp(`option ${typed} of .* is ignored\\. Did you mean ${meant}\\?`));
    });
  }

  it("says where a store's option belongs, when the provider is given it", async () => {
    const [warning] = await warningsOf(() => new Provider({ accessSeparator: '.' }));
    assert.match(warning, /accessSeparator of the provider is ignored\. It belongs to each store/);
  });

  it('says that only env() maps variables', async () => {
    const [warning] = await warningsOf(() => new Provider().dotenv({ dir: scratchDir(), matchKeys: true }));
    assert.match(warning, /matchKeys of "dotenv" is ignored\. Only env\(\) takes it/);
  });

  it('is not seen in data, flags, or options that are close to none', async () => {
    const warnings = await warningsOf(() =>
      new Provider({ type: 'memory', accessSeparator: '.' })
        .defaults({ prefx: 1, requird: 2 })
        .argv({ args: [], arg: { type: 'string' }, usage: 'text' })
        .env({ whitelist: ['A'], files: ['A'], own: true })
        .file({ file: file(), colour: 'red', mode: 0o600, secure: false }),
    );
    assert.deepEqual(warnings, []);
  });
});

describe("a file of node-config's that profile() does not read", () => {
  const unread = ['custom-environment-variables.json', 'default.js', 'local-test.yaml', 'test.ts'];
  const folder = () =>
    scratchDir({
      'test.json': '{}',
      'index.js': '',
      'production.js': '',
      ...Object.fromEntries(unread.map((name) => [name, ''])),
    });

  it('is named in one warning', async () => {
    const options = { dir: folder(), env: 'test' };
    const warnings = await warningsOf(() => new Provider().profile(options).profile(options));
    assert.deepEqual(warnings.map((text) => /does not read \S+[/\\](\S+)\. /.exec(text)[1]).sort(), unread);
  });

  it('can be ignored', async () => {
    assert.deepEqual(
      await warningsOf(() => new Provider().profile({ dir: folder(), env: 'test', ignore: unread })),
      [],
    );
  });
});

describe('a file whose name ends in its purpose', () => {
  it('is in the format of the ending before that', () => {
    const files = {
      'app.yaml.example': 'a: x',
      'app.ini.dist': 'a = x',
      'app.toml.sample': 'a = "x"',
      'app.properties.template.bak': 'a x',
      '.apprc.example': 'a: x',
      '.env.example': 'a=x',
      'app.yaml.dist': '{"a": "x"}',
    };
    for (const [name, text] of Object.entries(files))
      assert.deepEqual(new Provider().file(scratch(name, text)).get(), { a: 'x' }, name);
  });

  it('keeps the dialect of a well-known name', () => {
    assert.equal(
      new Provider().file(scratch('.gitconfig.example', '[remote "o"]\n\turl = u\n')).get('remote:o:url'),
      'u',
    );
  });
});

describe('a slip in a call', () => {
  const FILES = {
    '.env': 'DB_URL=x\n',
    'a.yaml': 'db:\n  host: h\n',
    'b.yaml': 'port: 1\n',
    'config/production.yaml': 'port: 2\n',
  };
  const OPEN = `{ properties: { logLevel: {}, db: { properties: { host: {} } } } }`;
  const warningsIn = (code) => runScript(code, { cwd: scratchDir(FILES) }).stderr.match(/ConfigWarning: .*/g) ?? [];
  const slips = {
    "conf.env({ prefx: 'A' }).required(['x'])": /Did you mean prefix/,
    "conf.env({ prefx: 'A' }); process.exit()": /Did you mean prefix/,
    "conf.env({ delimiter: '__' })": /Did you mean separator/,
    "conf.dotenv({ path: 'x.env' })": /read one file with file\(\)/,
    'new conf.Provider({ schema: {} })': /Call schema\(\)/,
    "conf.file('a.yaml').file('b.yaml')": /replaced a\.yaml with b\.yaml/,
    "conf.file('a.yaml', { required: true })": /'a\.yaml' is the store's name/,
    "conf.file(['a.yaml', 'b.yaml'])": /takes one file/,
    "conf.validate({ required: ['x'] })": /schema\(…\)\.validate\(\)/,
    "conf.env().dotenv().schema({ properties: { url: { 'x-env': 'DB_URL' } } })": /DB_URL in \.env does not reach url/,
    "conf.secrets(['db:host'])": /include/,
    "conf.file('a.yaml').secrets({ include: ['db.host'] })": /Did you mean db:host/,
    "conf.file('a.yaml').cache().get('db.host')": /Did you mean db:host/,
    "conf.file('a.yaml').onChange('db.host', () => {})": /Did you mean db:host/,
    "conf.profile({ env: 'prod' })": /production\.yaml is not read\. Did you mean "production"/,
    [`conf.env({ prefix: 'A_', env: { A_LOG_LEVEL: 'x' } }).schema(${OPEN}).validate()`]: /logLevel\? With matchKeys/,
    [`conf.env({ prefix: 'A_', separator: '__', matchKeys: true, env: { A_DB_HOST: 'x' } }).schema(${OPEN}).validate()`]:
      /A_DB_HOST sets .* Its variable is A_DB__HOST/,
  };
  for (const [code, cure] of Object.entries(slips))
    it(`gets one warning: ${code}`, () => {
      const warnings = warningsIn(code);
      assert.equal(warnings.length, 1, warnings.join('\n'));
      assert.match(warnings[0], cure);
    });

  it('is not seen in what is meant', () => {
    const code = `const fresh = () => new conf.Provider();
      fresh().file('a.yaml').file('a.yaml').file('file', 'b.yaml');
      fresh().file('missing.yaml').file('b.yaml');
      fresh().defaults({ 'a.b': 1, a: { b: 2, c: '\${nothing}' } }).interpolate().any('a.c', 'x.y', 'a.b');
      fresh().profile({ env: 'staging' }).profile({ env: 'prod', ignore: ['production.yaml'] });
      fresh().env({ env: { LOG_LEVEL: 'x' } }).schema(${OPEN}).validate();
      fresh().env({ prefix: 'A_', matchKeys: true, env: { A_LOG_LEVEL: 'x', A_OTHER: 'y' } }).schema(${OPEN}).validate();`;
    const { status, stderr } = runScript(code, { cwd: scratchDir(FILES) });
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  });
});

describe('the error of a slip', () => {
  const schema = z.strictObject({ port: z.int(), db: z.strictObject({ poolSize: z.int() }).optional() });
  const errorOf = (conf) => failure('INVALID', () => conf.schema(schema).validate()).message;
  const withVariables = (env) => new Provider().env({ env, prefix: 'APP_', separator: '__', matchKeys: true });

  it('names the key and the variable that another way of nesting stands for', () => {
    assert.match(errorOf(withVariables({ APP_DB_POOL_SIZE: '1' })), /db:poolSize\? Its variable is APP_DB__POOL_SIZE/);
    assert.match(errorOf(new Provider().argv({ args: ['--db-pool-size=1'] })), /Did you mean db:poolSize\?$/m);
    assert.match(errorOf(new Provider().defaults({ 'db.poolSize': 1 })), /Did you mean db:poolSize\?$/m);
    const conf = new Provider().defaults({ db: { port: 1 } });
    assert.throws(() => conf.required(['db.port']), /Missing required keys: db\.port\. Did you mean db:port\?/);
  });

  it('says how an empty variable counts as not set', () => {
    assert.match(errorOf(withVariables({ APP_PORT: '' })), /blank: 'unset'/);
  });

  it('names the files if none is there', () => {
    assert.match(errorOf(new Provider().file(scratch('app.yml'))), /\nNo file was found\. Looked for .*app\.yml$/);
    assert.doesNotMatch(errorOf(new Provider().file(scratch('app.yml', ''))), /No file/);
  });

  it('says that a schema file is not code', () => {
    const file = scratch('schema.ts', "import { z } from 'zod';");
    assert.match(failure('USAGE', () => new Provider().schema(file).validate()).message, /is code.*toJSONSchema/);
  });
});
