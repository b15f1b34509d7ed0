import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { formats, needsProgram, scratchDir, SEED } from '../support';
import { keyPair, user } from './support';

const APP = { 'a.yaml': 'db:\n  maxIdle: 3\n  url: pg://x\n  password: hunter2\ntags: [a, b]\nnothing: null\n' };
const PRINT_ENV = `node -p 'JSON.stringify(process.env)'`;

describe('confstack: into a process', () => {
  it('names variables after keys, with prefixes and renames', () => {
    const me = user(APP);
    const all = { DB_MAX_IDLE: '3', DB_URL: 'pg://x', DB_PASSWORD: 'hunter2', TAGS: '["a","b"]' };
    assert.deepEqual(me.json('export -f a.yaml --shell json'), all);
    assert.deepEqual({ ...formats.dotenv.parse(me.ok('export -f a.yaml --shell dotenv')) }, all);
    assert.equal(
      me.ok('export -f a.yaml --prefix db --map db:url=DATABASE_URL --map password=PGPASSWORD'),
      "export MAX_IDLE='3'\nexport DATABASE_URL='pg://x'\nexport PGPASSWORD='hunter2'\n",
    );
    assert.match(me.ok('export -f a.yaml --shell powershell'), /^\$env:DB_MAX_IDLE = '3'$/m);
    assert.equal(me.ok('export --env APP_'), '');
    me.fails(1, 'export -f a.yaml --prefix nope', /nope is not set/);
    me.fails(1, 'export -f a.yaml --map nope=X', /not among the keys/);
    me.fails(1, 'export -f a.yaml --map db:url=A;B', /not the name of a variable/);
    me.fails(2, 'export -f a.yaml --shell csh', /Unknown shell/);
  });

  describe('keeps any value text', () => {
    const pieces = [...'\'"\\`$(){};&|<>#!*~% \n\r\t\x1b\x01é’😀', '$(touch ran)', '`touch ran`', '(touch ran)', '\\n'];
    const texts = [
      ...['', '-n', "'; touch ran; '", "\\'; touch ran; #", 'end\\', '\n\nlines\n\n', '${HOME}', 'a:b'],
      ...fc.sample(fc.string({ unit: fc.constantFrom(...pieces) }), { seed: SEED, numRuns: 200 }),
    ];
    const values = Object.fromEntries(texts.map((text, index) => [`V${index}`, text]));

    for (const [program, ...args] of [
      ['bash', '-c', `eval "$(confstack export -f a.json)"; ${PRINT_ENV}`],
      ['sh', '-c', `eval "$(confstack export -f a.json)"; ${PRINT_ENV}`],
      ['fish', '-c', `confstack export -f a.json --shell fish | source; ${PRINT_ENV}`],
      ['fish', '-c', `eval (confstack export -f a.json --shell fish); ${PRINT_ENV}`],
      ['direnv', 'exec', '.', 'sh', '-c', PRINT_ENV],
      ['sh', '-c', `confstack run -f a.json -- ${PRINT_ENV}`],
    ]) {
      it(`in ${program} ${args.join(' ').replace(PRINT_ENV, '')}`, function () {
        needsProgram(this, program);
        const me = user({ 'a.json': JSON.stringify(values), '.envrc': 'eval "$(confstack export -f a.json)"\n' });
        // Without this folder, fish starts a background job that reads every manual page.
        me.program('mkdir', [
          '-p',
          ...['.local/share', '.cache'].map((dir) => `${me.home}/${dir}/fish/generated_completions`),
        ]);
        if (program === 'direnv') me.program('direnv', ['allow']);
        const { stdout, stderr } = me.program(program, args);
        assert.ok(stdout, stderr);
        const got = Object.entries(JSON.parse(stdout)).filter(([name]) => /^V\d+$/.test(name));
        assert.deepEqual(Object.fromEntries(got), values);
        assert.ok(!me.has('ran'));
      });
    }
  });

  it('refuses two keys with one name, and what no variable can hold', () => {
    const me = user();
    me.fails(1, 'export -f -', /a:b and aB would both be A_B/, { input: '{"a": {"b": 1}, "aB": 2}' });
    me.fails(1, 'export -f -', /NUL/, { input: '{"a": "x\\u0000"}' });
    assert.equal(me.ok('export -f -', { input: '{"a;$(b)": 1}' }), "export A___B_='1'\n");
  });

  it('refuses names that change how programs run, unless --allow', () => {
    const me = user({
      '.confstack.yaml': 'stacks: {a: {files: a.json, export: {map: {a: LD_PRELOAD}}}}',
      'a.json': '{"a": ""}',
    });
    me.fails(1, 'export -f -', /path would set PATH.*--allow PATH/, { input: 'path: /x' });
    me.fails(1, 'run -f - -- touch ran', /NODE_OPTIONS/, { input: 'node: {options: x}' });
    me.fails(1, 'run --allow PATH -- touch ran', /LD_PRELOAD/);
    assert.ok(!me.has('ran'));
    assert.equal(me.ok('export --allow LD_PRELOAD'), "export LD_PRELOAD=''\n");
  });

  it('gives only what --only names, and runs nothing if that does not fit', () => {
    const schema = (maxIdle) =>
      JSON.stringify({ properties: { db: { properties: { maxIdle, pool: { default: 5 } } } } });
    const me = user({
      ...APP,
      'fits.json': schema({ type: 'integer' }),
      'strict.json': schema({ minimum: 10 }),
      'names.json': '{"properties": {"DB_URL": {"type": "string"}}, "required": ["DB_URL"]}',
    });
    assert.deepEqual(me.json('export -f a.yaml --shell json --only fits.json'), { DB_MAX_IDLE: '3', DB_POOL: '5' });
    assert.deepEqual(me.json('export -f a.yaml --shell json --only names.json'), { DB_URL: 'pg://x' });
    me.fails(1, 'run -f a.yaml --only strict.json -- touch ran', /a\.yaml:2:12 db:maxIdle must be/);
    me.fails(1, 'run -f a.yaml --schema strict.json -- touch ran', /db:maxIdle must be/);
    assert.ok(!me.has('ran'));
  });

  describe('run', () => {
    it('passes on arguments, input, the environment and the exit code', () => {
      const script = 'read line; echo "$line $1 $DB_URL $KEPT"; exit 7';
      const { status, stdout } = user(APP).run(['run', '-f', 'a.yaml', '--', 'sh', '-c', script, 'sh', '--help'], {
        input: 'typed\n',
        env: { KEPT: 'kept', DB_URL: 'replaced' },
      });
      assert.deepEqual([status, stdout], [7, 'typed --help pg://x kept\n']);
    });

    it('ends as a shell does when the command cannot start', () => {
      const me = user(APP);
      me.fails(127, 'run -f a.yaml -- ./no-such-command', /no such command/);
      me.fails(126, 'run -f a.yaml -- ./a.yaml', /not executable/);
    });

    it('passes on signals', async () => {
      const signals = ['SIGINT', 'SIGQUIT', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];
      const script = `for (const name of ${JSON.stringify(signals)}) process.on(name, () => console.log(name));
        process.on('SIGTERM', () => process.exit(42)).stdin.resume();
        console.log('ready');`;
      const session = user(APP).start(['run', '-f', 'a.yaml', '--', 'node', '-e', script]);
      await session.until(/ready/);
      for (const signal of signals) {
        session.child.kill(signal);
        await session.until(new RegExp(signal));
      }
      session.child.kill('SIGTERM');
      assert.deepEqual(await session.ended, { status: 42, signal: null, output: `ready\n${signals.join('\n')}\n` });
    });

    it('dies of the signal that ended the command', () => {
      const ending = (name) => user(APP).run(['run', '-f', 'a.yaml', '--', 'sh', '-c', `kill -${name} $$`]);
      assert.equal(ending('TERM').signal, 'SIGTERM');
      assert.equal(ending('ALRM').status, 142);
    });

    it('lets Ctrl-C reach the command once', async function () {
      needsProgram(this, 'script');
      const count = `let count = 0;
        process.on('SIGINT', () => console.log('interrupt', ++count)).on('SIGUSR2', () => process.exit(count));
        process.stdin.on('data', () => process.kill(process.ppid, 'SIGUSR2'));
        console.log('ready');`;
      const session = user({ ...APP, 'count.js': count }).terminal('exec confstack run -f a.yaml -- node count.js');
      await session.until(/ready/);
      session.child.stdin.write('\x03');
      await session.until(/interrupt 1/);
      session.child.stdin.write('\r');
      assert.equal((await session.ended).status, 1);
    });

    it("writes nothing to disk, and keeps the user's key to itself", () => {
      const me = user();
      me.ok(`init --ssh ${keyPair('ed25519').file}`);
      me.ok('set token hunter2');
      me.env.TMPDIR = scratchDir();
      const folders = [me.dir, me.home, me.env.TMPDIR];
      const before = me.program('find', folders).stdout;
      assert.equal(me.ok(['run', '--', 'find', ...folders]), before);
      assert.deepEqual(me.ok('run -- env').match(/^(?:TOKEN|SOPS_).*/gm), ['TOKEN=hunter2']);
      assert.deepEqual(readdirSync(me.env.TMPDIR), []);
    });
  });
});
