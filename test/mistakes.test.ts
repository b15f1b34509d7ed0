import assert from 'node:assert/strict';
import { Provider, scratch, scratchDir } from './support';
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
