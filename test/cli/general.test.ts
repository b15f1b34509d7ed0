import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { COMMANDS, sharedFlagsOf } from '../../lib/cli/commands';
import { version } from '../../package.json';
import { needsProgram, read, ROOT } from '../support';
import { keyPair, MAIN, user } from './support';

const SPECS = Object.values(COMMANDS).flat();
const nameOf = ({ usage }) => usage.split(' ')[0];

describe('the command line', () => {
  it('imports nothing but the public API', () => {
    const folder = join(ROOT, 'lib/cli');
    const reached = readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) =>
        [...read(join(folder, file)).matchAll(/(import type [^;]+?)?(?:from |import ?\(?|require\()'(\.\.[^']*)'/g)]
          .filter(([, isTypeOnly, path]) => !(isTypeOnly && path.includes('../../types/')))
          .map(([, , path]) => posix.join(posix.dirname(file.replaceAll('\\', '/')), path))
          .filter((path) => path.startsWith('..')),
      );
    assert.deepEqual([...new Set(reached)].sort(), ['../index', '../tools']);
  });

  it('lists every command, and gives each a help with an example', async () => {
    const me = user();
    const names = [...me.ok('--help').matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
    const expected =
      'get list print explain validate diff docs types watch set unset move import export run init doctor encrypt decrypt edit rotate check history undo git completion';
    assert.deepEqual(names, expected.split(' '));
    for (const name of names)
      assert.match(me.ok(`${name} --help`), new RegExp(`\nExample:\n {2}\\$ confstack ${name}\\b`));
  });

  it('uses in its examples only flags that the command has', () => {
    for (const spec of SPECS) {
      const known = [...(spec.flags ?? []), ...sharedFlagsOf(spec)].flatMap(([spelling]) => spelling.split(/,? /));
      for (const flag of spec.examples.join(' ').match(/(?<= )--?[a-z][\w-]*/g) ?? [])
        assert.ok(known.includes(flag), `${nameOf(spec)} ${flag}`);
    }
  });

  it('has every command and flag in its manual', () => {
    const manual = read(join(ROOT, 'docs/reference/cli.md')).split('\n## Commands\n')[1];
    const flags = SPECS.flatMap((spec) => [...(spec.flags ?? []), ...sharedFlagsOf(spec)]);
    const words = [...SPECS.map(nameOf), ...flags.map(([spelling]) => /--[\w-]+/.exec(spelling)[0])];
    assert.deepEqual(
      words.filter((word) => !new RegExp(`\`${word}[ \`]`).test(manual)),
      [],
    );
  });

  it('prints its version', () => {
    assert.equal(user().ok('--version'), `${version}\n`);
  });

  it('ends wrong usage with 2, and suggests what was meant', () => {
    const me = user();
    me.fails(2, 'exprot', /Did you mean export\?/);
    me.fails(2, 'print --fromat json', /Did you mean --format\?/);
    me.fails(2, 'get', /missing required argument 'key'/);
    me.fails(2, 'get a b', /too many arguments/);
    me.fails(2, 'get a', /confstack init/);
    const bare = me.run([]);
    assert.deepEqual([bare.status, bare.stdout], [2, '']);
    assert.match(bare.stderr, /^Usage: confstack/);
  });

  it('takes the flags of the stack before the command too', () => {
    assert.equal(user({ 'a.json': '{"a": 1}' }).ok('-q -f a.json get a'), '1\n');
  });

  it('gives an error in one line, and its causes under --verbose', () => {
    const me = user({ 'a.json': 'a: 1\n' });
    me.fails(1, 'get a -f a.json', /\[a\.json\]: line 1.*pass --input-format/);
    assert.equal(me.ok('get a -f a.json --input-format yaml'), '1\n');
    me.ok('init');
    const { stderr } = me.run(`init -q --verbose --identity ${keyPair('x25519').file}`);
    assert.match(stderr, /^confstack: .*does not open it\n {2}caused by: Cannot decrypt .*\n$/);
  });

  it('keeps quiet under -q, except for errors', () => {
    const me = user();
    assert.equal(me.run('set password x -f a.json -q').stderr, '');
    me.fails(1, 'get b -f a.json -q', /b is not set/);
  });

  it('does not let a key steer the terminal', () => {
    const me = user({ 'a.json': '{"a\\u001b[2J\\nb": 1}' });
    assert.equal(me.ok('list -f a.json'), 'a\\x1b[2J\\x0ab\n');
  });

  it('takes a closed pipe for no error', function () {
    needsProgram(this, 'bash');
    const me = user({ 'big.json': JSON.stringify({ a: 'line\n'.repeat(100_000) }) });
    for (const command of ['get a', 'print', 'export']) {
      const { status, stderr } = me.program('bash', [
        '-o',
        'pipefail',
        '-c',
        `confstack ${command} -f big.json | head -c1`,
      ]);
      assert.deepEqual([command, status, stderr], [command, 0, '']);
    }
  });

  it('reports output that cannot be written in one line', () => {
    const { status, stderr } = user({ 'a.json': '{"a": 1}' }).program('sh', [
      '-c',
      'confstack get a -f a.json 1<a.json',
    ]);
    assert.equal(status, 1);
    assert.match(stderr, /^confstack: EBADF.*\n$/);
  });

  it('fills a slow pipe to the end', async () => {
    const value = 'x'.repeat(1_000_000);
    const { output } = await user({ 'big.json': JSON.stringify({ value }) }).start('get value -f big.json').ended;
    assert.equal(output.length, value.length + 1);
  });

  it('answers get on a JSON file without loading any package', () => {
    const me = user({
      'a.json': '{"a": 1}',
      'spy.js': `process.on('exit', () => console.error(Object.keys(require.cache).join()))`,
    });
    const { stdout, stderr } = me.program(process.execPath, ['-r', './spy.js', MAIN, 'get', 'a', '-f', 'a.json']);
    assert.equal(stdout, '1\n');
    assert.match(stderr, /main\.js/);
    assert.doesNotMatch(stderr, /node_modules|program\.js/);
  });
});
