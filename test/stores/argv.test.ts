import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BUILT, failure, Provider, runScript, scratch } from '../support';

const yargs = createRequire(__filename)('yargs/yargs');

const load = (line, options = {}, usage?) =>
  new Provider().argv({ args: line ? line.split(' ') : [], exitProcess: false, ...options }, usage);
const storeOf = (line, options?, usage?) => load(line, options, usage).stores.argv;

/** The values, without `$0`, and without `_` when it is empty. */
function values(line, options?) {
  const tree = load(line, options).get();
  delete tree.$0;
  if (tree._.length === 0) delete tree._;
  return tree;
}

describe('argv', () => {
  describe('with nothing declared', () => {
    const table = {
      '--max-jobs 3': { 'max-jobs': 3, maxJobs: 3 },
      '--MAX-JOBS 3': { 'MAX-JOBS': 3, maxJobs: 3 },
      '--no-dry-run': { 'dry-run': false, dryRun: false },
      '--a-b.c-d 1': { 'a-b': { 'c-d': 1 }, aB: { cD: 1 } },
      '--db:max-conn 1': { db: { 'max-conn': 1, maxConn: 1 } },
      '--a -5 -n -1.5 -5': { a: -5, n: -1.5, _: [-5] },
      '--a 007 --b +5 --c 1.10 --d 0x1f 007': { a: '007', b: '+5', c: 1.1, d: 31, _: ['007'] },
      '--a 12345678901234567890 --b 0.12345678901234567891': { a: '12345678901234567890', b: '0.12345678901234567891' },
      '-vvv --w --no-w': { v: [true, true, true], w: [true, false] },
      '--t 2 --t 1': { t: [2, 1] },
      '--s - -o -': { s: true, o: '-', _: ['-'] },
      '-- --x 5': { _: ['--x', 5] },
      '-a.b 1': { a: { b: 1 } },
      '--a 1 --a.b 2': { a: [1, { b: 2 }] },
      '--a:b 1 --a.c 2': { a: { b: 1, c: 2 } },
      '--rule=--- --q="x"': { rule: '---', q: 'x' },
      '--__proto__.zz 1 --a.__proto__.zz 1 --__proto__:zz 1': {},
      '--constructor x --toString.y z': { constructor: 'x', toString: { y: 'z' } },
      '--help --version 2 help': { help: true, version: 2, _: ['help'] },
    };
    for (const [line, expected] of Object.entries(table)) {
      it(`reads ${line}`, () => assert.deepEqual(values(line), expected));
    }

    it('loads none of the code for definitions or help', () => {
      const { stdout } = runScript(
        'conf.argv(); console.log(conf.get("a"), Object.keys(require.cache)[1], Object.keys(require.cache).length)',
        {
          args: ['--a', 'b'],
        },
      );
      assert.equal(stdout, `b ${BUILT} 2\n`);
    });
  });

  describe('settings', () => {
    it('nests on a separator, which leaves `_` whole', () => {
      assert.equal(load('--a--b 1', { separator: '--' }).get('a:b'), 1);
      assert.deepEqual(values('--a_b 1 x', { separator: '_' }), { a: { b: 1 }, _: ['x'] });
    });

    it("takes the beta's separators, and has none by default", () => {
      assert.equal(load('--a__b 1', { inputSeparator: '__', accessSeparator: '/' }).get('a/b'), 1);
      assert.deepEqual(values('--a__b 1'), { a__b: 1 });
    });

    it('parses values, but never a list into its item', () => {
      assert.deepEqual(values('5 --a {"b":1} --on false', { parseValues: true }), { _: [5], a: { b: 1 }, on: false });
    });

    it('refuses a transform that gives no key', () => {
      assert.equal(failure('USAGE', () => load('--a 1', { transform: () => ({}) })).name, 'RuntimeError');
    });

    it('is read-only', () => assert.equal(storeOf('', { readOnly: false }).set('a', 1), false));

    it("leaves the caller's object alone, and keeps only definitions as options", () => {
      const list = Object.freeze({ type: 'array', default: Object.freeze(['a']) });
      const given = Object.freeze({
        type: 'argv',
        parseValues: true,
        separator: /_/,
        args: ['--list', '--list', 'b'],
        list,
      });
      const { argv } = new Provider().add('argv', given).stores;
      assert.deepEqual([argv.options, argv.get('list')], [{ list }, ['a', 'b']]);
    });

    it("takes an object under a setting's name as a definition", () => {
      const names = ['args', 'type', 'separator', 'transform', 'parseValues', 'exitProcess', 'loadFrom'];
      const store = new Provider().create('argv', Object.fromEntries(names.map((name) => [name, { default: name }])));
      store.args = [];
      store.loadSync();
      assert.deepEqual(
        names.map((name) => store.get(name)),
        names,
      );
    });

    it('parses again on loadArgv', () => {
      const args = ['--a', '1'];
      const conf = new Provider().argv({ args });
      args[1] = '2';
      conf.stores.argv.loadArgv();
      assert.equal(conf.get('a'), 2);
    });
  });

  describe('definitions', () => {
    it('keeps the digits of a declared number that would lose some', () => {
      const n = { type: 'number' };
      assert.deepEqual(values('--n 007 --n 9007199254740993 --n x', { n }), { n: [7, '9007199254740993', NaN] });
    });

    it('demands and coerces dotted names', () => {
      assert.deepEqual(values('--db.host x', { 'db.host': { demand: true, coerce: (h) => `${h}!` } }), {
        db: { host: 'x!' },
      });
    });

    it('joins definitions that share a spelling', () => {
      assert.deepEqual(values('-p 08', { port: { alias: 'p' }, p: { type: 'number' } }), { port: 8, p: 8 });
    });

    it('reads `--list=` as an empty list', () => {
      assert.deepEqual(values('--list= --b', { list: { type: 'array' } }), { list: [], b: true });
    });

    it('normalizes paths, and skips validation on request', () => {
      const options = { dir: { normalize: true }, v: { skipValidation: true }, need: { demand: true } };
      assert.deepEqual(values('--dir a//b/../c -v', options), { dir: join('a', 'c'), v: true });
    });

    it('takes untyped flags from the file that a config option names', () => {
      const [file, options] = [scratch('c.json', '\ufeff{"a":1,"b":{"c":2}}'), { settings: { config: true } }];
      assert.deepEqual(values(`--settings ${file} --a 5`, options), { settings: file, a: 5, b: { c: 2 } });
      assert.match(
        failure('INVALID', () => load(`--settings ${file}x`, options)).message,
        /^Invalid JSON config file: .+\n./,
      );
    });

    it('refuses a count that takes values', () => {
      failure('USAGE', () => load('', { v: { count: true, nargs: 1 } }));
    });

    it('throws with exitProcess: false', () => {
      const error = failure('INVALID', () => load('', { 'db.host': { demand: true } }));
      assert.deepEqual([error.message, error.key], ['Missing required argument: db.host', 'db:host']);
      assert.match(failure('USAGE', () => load('-h', { help: { alias: 'h' } })).message, /-h, --help {2}Show help/);
      assert.match(failure('USAGE', () => load('help', {}, 'Usage: app')).message, /^Usage: app\n/);
    });

    it("never shows a secret's value", () => {
      const refuse = (value) => assert.fail(`${value} is too short`);
      const messages = [
        failure('INVALID', () => load('-k hunter2', { k: { alias: 'api-key', choices: ['a'] } })),
        failure('INVALID', () => load('--password hunter2', { password: { coerce: refuse } })),
        failure('USAGE', () => load('--help', { token: { default: 'hunter2' } })),
      ].map(({ message }) => message);
      assert.doesNotMatch(messages.join(), /hunter2/);
      assert.equal(failure('INVALID', () => load('--name x', { name: { coerce: refuse } })).message, 'x is too short');
    });
  });

  describe('in a real process', () => {
    const program = `conf.argv({ port: { alias: 'p', demand: true } }, 'Usage: $0'); console.log(conf.get('version'))`;
    const help = `Usage: script.js\n\nOptions:\n${'      --help  Show help'.padEnd(71)}[boolean]\n${'  -p, --port'.padEnd(70)}[required]\n`;
    const run = (code, ...args) => {
      const { status, stdout, stderr } = runScript(code, { args });
      return [status, stdout, stderr];
    };

    it('prints help and exits 0', () => assert.deepEqual(run(program, '--help'), [0, help, '']));

    it('prints help and the reason, and exits 1', () => {
      assert.deepEqual(run(program), [1, '', `${help}\nMissing required argument: port\n`]);
    });

    it('shows help on request, and leaves --version to the program', () => {
      const code = `${program}; conf.stores.argv.showHelp(); conf.stores.argv.showHelp('log')`;
      assert.deepEqual(run(code, '-p1', '--version', '2'), [0, `2\n${help}`, help]);
    });
  });

  describe("with the caller's parser", () => {
    it('uses a yargs instance, its usage and its help', () => {
      const parser = yargs(['-v']).alias('v', 'verbose');
      const { argv } = new Provider().argv(parser, 'Usage: mine').stores;
      let help;
      argv.showHelp((text) => (help = text));
      assert.equal(argv.options, parser);
      assert.equal(argv.get('verbose'), true);
      assert.match(help, /^Usage: mine/);
    });

    it('needs only `argv`, and reads it once a load', () => {
      let reads = 0;
      const parser = Object.defineProperty(() => {}, 'argv', { enumerable: true, get: () => ({ reads: ++reads }) });
      assert.deepEqual(new Provider().argv(parser).get(), { reads: 1 });
      assert.deepEqual(new Provider().argv({ argv: undefined }).get(), {});
      failure('USAGE', () => new Provider().argv({ argv: Promise.resolve({}) }));
    });

    it('traces its values to the flags typed', () => {
      const args = ['-j', '1.10'];
      const { argv } = new Provider().argv(Object.assign(yargs(args).alias('j', 'max-jobs'), { args })).stores;
      assert.deepEqual([argv.origin(['maxJobs']), argv.textAt(['maxJobs'])], [{ name: '-j' }, '1.10']);
      assert.deepEqual(
        ['j', 'max-jobs', 'maxJobs'].filter((name) => !argv.isIncidental([name], () => false)),
        ['j'],
      );
    });
  });

  describe('for origins and schemas', () => {
    const options = { port: { alias: 'p' }, list: { type: 'array' }, d: { default: 1 }, c: { coerce: String } };
    const store = () =>
      storeOf('01 2.0 -p 01234 --max-jobs=1.10 --db.v 1.0 --db.v 2.0 --no-x --list 1.50 -c 1.0', options);

    it('names the flag as typed, under every spelling', () => {
      const names = ['port', 'maxJobs', 'db:v', 'x', 'd'].map((key) => store().origin(key.split(':'))?.name);
      assert.deepEqual(names, ['-p', '--max-jobs', '--db.v', '--no-x', undefined]);
    });

    it('keeps the text that was typed, and has none for other values', () => {
      const texts = ['port', 'maxJobs', 'db:v', 'list', '_', 'x', 'd', 'c'].map((key) =>
        store().textAt(key.split(':')),
      );
      assert.deepEqual(texts, [
        '01234',
        '1.10',
        ['1.0', '2.0'],
        ['1.50'],
        ['01', '2.0'],
        undefined,
        undefined,
        undefined,
      ]);
    });

    it('keeps the text through a transform that only renames', () => {
      const transform = ({ key, value }) => ({ key: key.toUpperCase(), value: key === 'b' ? value * 2 : value });
      const renamed = storeOf('--a 1.10 --b 1.10', { transform });
      assert.deepEqual([renamed.textAt(['A']), renamed.textAt(['B'])], ['1.10', undefined]);
    });

    it('meets a closed schema, and a typo is one problem', () => {
      const properties = { maxJobs: { type: 'string' }, port: { type: 'integer' } };
      const check = (line) =>
        load(line, { port: { alias: 'p' } })
          .schema({ properties, additionalProperties: false })
          .validate();
      const { maxJobs, port } = check('file --max-jobs 1.10 -p 80');
      assert.deepEqual([maxJobs, port], ['1.10', 80]);
      const { problems } = failure('INVALID', () => check('--max-jbos 1'));
      assert.deepEqual(
        problems.map(({ origin }) => origin.name),
        ['--max-jbos'],
      );
    });

    it('counts a flag once: as the schema spells it, or else as typed', () => {
      const meant = (line, declared) => {
        const argv = storeOf(line, { port: { alias: 'p' } });
        const declares = (path) => declared.includes(path.join(':'));
        return Object.keys(argv.store).filter((name) => !argv.isIncidental([name], declares));
      };
      assert.deepEqual(meant('x --max-jobs 1 -p 2', ['maxJobs', 'port']), ['maxJobs', 'port']);
      assert.deepEqual(meant('x --max-jbos 1 -p 2', []), ['max-jbos', 'p']);
      assert.deepEqual(meant('--my-db.max-conn 1', ['myDb', 'myDb:maxConn']), ['myDb']);
      assert.deepEqual(meant('--my-bd.host x', []), ['my-bd']);
    });
  });
});
