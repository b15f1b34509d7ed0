import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, tokTypes } from 'acorn';
import { buildSync } from 'esbuild';
import { read, ROOT, runScript, scratchDir } from '../support';
import { packed } from '../support/packed';

const bin = (name) => join(ROOT, 'node_modules', '.bin', name);

describe('the packed package', function () {
  this.timeout(180_000);
  let tarball, app;

  before(() => void ({ tarball, app } = packed(['@types/node', 'zod'])));

  function run(name, source) {
    writeFileSync(join(app, name), source);
    const { stdout, stderr } = spawnSync(process.execPath, [name], { cwd: app, encoding: 'utf8' });
    assert.equal(stderr, '');
    return JSON.parse(stdout);
  }

  it('is one instance to require and to every form of import', () => {
    const source = `
      import conf, { Provider, ConfigError, formats } from 'confstack';
      import * as all from 'confstack';
      import { createRequire } from 'node:module';
      const required = createRequire(import.meta.url)('confstack');
      all.defaults({ a: 1 });
      console.log(JSON.stringify([conf === required, conf instanceof Provider, required.get('a'), all.get('a'), ConfigError === required.ConfigError, 'yaml' in formats]));`;
    assert.deepEqual(run('one.mjs', source), [true, true, 1, 1, true, true]);
  });

  it('has no string that goes on in the next line, which Rollup would indent', () => {
    const dist = join(app, 'node_modules/confstack/dist');
    const files = readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'));
    const isSplit = ({ type, loc }) => type === tokTypes.string && loc.start.line !== loc.end.line;
    const split = files.filter((name) => {
      const onToken = [];
      parse(read(join(dist, name)), { ecmaVersion: 'latest', locations: true, onToken });
      return onToken.some(isSplit);
    });
    assert.deepEqual([files.length > 0, split], [true, []]);
  });

  it('keeps the names of its classes', () => {
    const names = ['ConfigError', 'Provider', 'Argv', 'Env', 'File', 'Literal', 'Memory', 'Directory', 'Redis'];
    const source = `console.log(JSON.stringify(${JSON.stringify(names)}.map((name) => require('nconf')[name].prototype.constructor.name)))`;
    assert.deepEqual(run('names.js', source), names);
  });

  it('works as a compiled `import * as`', () => {
    const source = `import * as nconf from 'nconf'; nconf.use('memory'); nconf.set('a', 1); console.log(nconf.get('a'))`;
    const { code } = require('esbuild').transformSync(source, { format: 'cjs' });
    assert.equal(run('compiled.js', code), 1);
  });

  it("answers nconf's deep paths", () => {
    const source = `
      const nconf = require('nconf');
      console.log(JSON.stringify(['', '.js'].flatMap((end) => [
        require('nconf/lib/nconf' + end) === nconf,
        require('nconf/lib/nconf/provider' + end).Provider === nconf.Provider,
        require('nconf/lib/nconf/formats' + end) === nconf.formats,
        require('nconf/lib/nconf/common' + end).keyed('.', 'a', 'b') === 'a.b',
        ...['Argv', 'Env', 'File', 'Literal', 'Memory'].map((name) => require('nconf/lib/nconf/stores/' + name.toLowerCase() + end)[name] === nconf[name]),
      ])));`;
    assert.deepEqual(run('deep.js', source), Array(18).fill(true));
  });

  for (const format of ['cjs', 'esm']) {
    it(`works inside an esbuild bundle (${format}), without its optional peers`, () => {
      const source = `
        import conf from 'confstack';
        for (const name of ['a.jsonc', 'b.yaml', 'c.toml', 'd.ini', '.env']) conf.file(name, name);
        conf.file('sealed', { file: 'e.json', secure: 'secret' }).argv({ n: { type: 'number', default: 1 } });
        conf.schema({ properties: { d: { type: 'integer' } } }).set('a', 9);
        conf.save();
        conf.watch().then(() => conf.close()).then(() => console.log(JSON.stringify(['a', 'b', 'c', 'd', 'e', 'n'].map((key) => conf.validate()[key]))));`;
      const dir = scratchDir({
        'a.jsonc': '{"a": 1, /* c */}',
        'b.yaml': 'b: 2',
        'c.toml': 'c = 3',
        'd.ini': 'd = 4',
        '.env': 'e=5',
      });
      // Any bundle of CommonJS code as an ES module needs this line, to reach Node's own modules.
      const banner = {
        js:
          format === 'esm'
            ? "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);"
            : '',
      };
      const outfile = join(dir, format === 'esm' ? 'out.mjs' : 'out.cjs');
      const { warnings } = buildSync({
        stdin: { contents: source, resolveDir: app },
        bundle: true,
        platform: 'node',
        format,
        banner,
        outfile,
        logLevel: 'silent',
      });
      const { stdout, stderr } = spawnSync(process.execPath, [outfile], { cwd: dir, encoding: 'utf8' });
      assert.deepEqual([warnings, stderr, stdout], [[], '', '[9,2,3,4,"5",1]\n']);
    });
  }

  it('compiles typed and nconf-style programs, as CommonJS and as ES modules', () => {
    const fixtures = join(ROOT, 'test/fixtures/types');
    const copies = readdirSync(fixtures).flatMap((name) =>
      ['cts', 'mts'].map((extension) => {
        const copy = name.replace(/ts$/, extension);
        cpSync(join(fixtures, name), join(app, copy));
        return copy;
      }),
    );
    const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
    assert.equal(spawnSync(bin('tsc'), [...options, ...copies], { cwd: app, encoding: 'utf8' }).stdout, '');
  });

  it('types 1,000 keys with a bounded amount of work', () => {
    const fields = (count, make) => `{ ${Array.from({ length: count }, (_, i) => make(i)).join('; ')} }`;
    const config = fields(
      10,
      (a) => `a${a}: ${fields(10, (b) => `b${a}${b}: ${fields(10, (c) => `c${a}${b}${c}: number`)}`)}`,
    );
    const reads = Array.from({ length: 100 }, (_, i) => `${i}`.padStart(2, '0')).map(
      (n) => `conf.get('a${n[0]}:b${n}:c${n}7') satisfies number;`,
    );
    writeFileSync(
      join(app, 'big.ts'),
      `import { Provider } from 'confstack';\nconst conf = new Provider<${config}>();\n${reads.join('\n')}`,
    );
    const options = [
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--types',
      'node',
      '--extendedDiagnostics',
    ];
    const { stdout, status } = spawnSync(bin('tsc'), [...options, 'big.ts'], { cwd: app, encoding: 'utf8' });
    assert.equal(status, 0, stdout);
    assert.ok(Number(/Instantiations: +(\d+)/.exec(stdout)[1]) < 100_000, stdout);
  });

  it('is clean to publint and attw', () => {
    for (const [name, ...options] of [
      ['publint', 'run', tarball, '--strict'],
      ['attw', tarball],
    ]) {
      const { status, stdout } = spawnSync(bin(name), options, { encoding: 'utf8' });
      assert.equal(status, 0, stdout);
    }
  });
});

describe('start-up', () => {
  it('loads one file and no cipher for argv, env and a JSON file', () => {
    const cwd = scratchDir({ 'a.json': '{"a": 1}' });
    const script = `conf.argv().env().file('a.json').defaults({}).get('a');
      console.log(Object.keys(require.cache).length - 1, process.moduleLoadList.includes('NativeModule crypto'))`;
    assert.equal(runScript(script, { cwd, args: ['serve', '--port', '80'] }).stdout, '1 false\n');
  });

  const FILES = {
    'config/default.yaml': 'a: 1\n',
    'config/production.yaml': 'b: [x]\n',
    'schema.json': '{"properties": {"a": {"type": "integer"}}}',
    'a.toml': 'a = 1\n',
    '.env': 'a=1\n',
  };
  const PROFILE = ['layouts/layouts', 'stores/file/finding', 'formats/yaml'];
  const SCHEMA = ['resolve/resolver', 'resolve/view', 'resolve/schema/steps', 'stores/argv/incidental'];

  for (const [calls, features] of Object.entries({
    "file('a.toml').get()": ['formats/toml'],
    "file('.env').get()": ['formats/dotenv'],
    'argv().env().profile().get()': PROFILE,
    "argv().env().profile().schema('schema.json').validate()": [...PROFILE, ...SCHEMA],
  })) {
    it(`loads only its own features, and writes nothing, for ${calls}`, () => {
      const [cwd, home] = [scratchDir(FILES), scratchDir()];
      const before = readdirSync(cwd, { recursive: true });
      const env = { NODE_ENV: 'production', HOME: home, TMPDIR: home };
      const script = `console.log(JSON.stringify([conf.${calls}.a, ...Object.keys(require.cache).slice(2)]))`;
      const [value, ...loaded] = JSON.parse(runScript(script, { cwd, env }).stdout);
      assert.equal(Number(value), 1);
      assert.deepEqual(loaded.sort(), features.map((name) => join(ROOT, 'dist/lib', `${name}.js`)).sort());
      assert.deepEqual([readdirSync(cwd, { recursive: true }), readdirSync(home)], [before, []]);
    });
  }
});
