import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { needsProgram } from '../support';
import { user } from './support';

const ODD_KEYS = ['k1 two words', 'k2$(touch ran)', 'k3`touch ran`;touch ran', `k4'"!x\\*?[a]{b,c}~#&|<>`, 'k5é=@'];
const FILES = {
  'app.json': JSON.stringify({ db: { host: 'the host' }, ...Object.fromEntries(ODD_KEYS.map((key) => [key, key])) }),
};

/** Each starts with a known prompt, and loads the script as the manual says. */
const SHELLS = {
  bash: ['bash --noprofile --rcfile rc -i', `PS1='ready> '; eval "$(confstack completion bash)"`],
  zsh: ['ZDOTDIR=. zsh -d -i', `PS1='ready> '; eval "$(confstack completion zsh)"`],
  fish: [
    'fish -i -C "source rc"',
    `function fish_prompt; echo 'ready> '; end; set fish_autosuggestion_enabled 0; confstack completion fish | source`,
  ],
};

describe('completion', function () {
  this.timeout(180_000);

  for (const [shell, [start, rc]] of Object.entries(SHELLS)) {
    it(`completes commands, flags, files and keys in ${shell}, and keys stay text`, async function () {
      for (const name of [shell, 'script']) needsProgram(this, name);
      const me = user({ ...FILES, rc, '.zshrc': rc });
      // Without these, fish starts to read every manual page in the background.
      for (const folder of ['.local/share', '.cache'])
        mkdirSync(join(me.home, folder, 'fish/generated_completions'), { recursive: true });
      const session = me.terminal(start, { env: { TERM: 'dumb' } });
      await session.until(/ready> /);
      const outputOf = async (typed) => {
        session.child.stdin.write(`${typed} >out; echo end''ed\n`);
        await session.until(/ended\n[^]*ready> /);
        return me.read('out');
      };
      assert.equal(await outputOf('confstack ge\t--fi\tapp.j\tdb:h\t'), 'the host\n');
      assert.equal(await outputOf('confstack export -f app.json --key=db:h\t--shell do\t'), "DB_HOST='the host'\n");
      for (const key of ODD_KEYS)
        assert.equal(await outputOf(`confstack get -f app.json ${key.slice(0, 2)}\t`), `${key}\n`);
      for (const typed of ["'k4", '"k4'])
        assert.equal(await outputOf(`confstack get -f app.json ${typed}\t`), `${ODD_KEYS[3]}\n`);
      assert.equal(await outputOf('confstack get -f app.json k1\\ t\t'), `${ODD_KEYS[0]}\n`);
      session.child.stdin.write('exit\n');
      await session.ended;
      assert.ok(!me.has('ran'));
    });
  }

  const offered = (me, line, options) =>
    me
      .ok(['__complete', 'zsh', ...line.split(' ')], options)
      .split('\n')
      .slice(1, -1);

  it("offers the keys of the project's stack and its schema, and its stacks and profiles", () => {
    const me = user({
      '.confstack.yaml': 'stacks: {default: {dir: config, schema: s.yaml}, other: {files: config/production.yaml}}',
      'config/default.yaml': 'db: {host: h}\n"a\\nb": 1',
      'config/production.yaml': 'only: 1',
      's.yaml': 'properties: {db: {properties: {port: {}}}}',
    });
    assert.deepEqual(offered(me, 'set '), ['db', 'db:host', 'db:port']);
    assert.deepEqual(offered(me, 'set db:host '), []);
    assert.deepEqual(offered(me, '--profile production get o'), ['only']);
    assert.deepEqual(offered(me, 'get --stack other '), ['only']);
    assert.deepEqual(offered(me, 'diff --against '), ['default', 'other', 'production']);
    assert.deepEqual(offered(me, 'get --blank '), ['keep', 'unset']);
    assert.deepEqual(offered(me, 'completion '), ['bash', 'zsh', 'fish']);
    me.fails(2, 'completion csh', /bash, zsh, fish/);
  });

  it('offers the keys of encrypted files, and starts no program for them', () => {
    const me = user({ 's.yaml': 'token: made-up\n', 'key-command': '#!/bin/sh\ntouch ran\n' });
    chmodSync(join(me.dir, 'key-command'), 0o755);
    me.ok('init --sops');
    me.ok('encrypt s.yaml -i');
    me.ok('set gh:token made-up');
    assert.deepEqual(offered(me, 'get '), ['gh', 'gh:token']);
    const stranger = user({}, { dir: me.dir });
    const env = { SOPS_AGE_KEY_CMD: './key-command' };
    assert.deepEqual(offered(stranger, 'get -f s.yaml ', { env }), ['token']);
    assert.deepEqual(offered(stranger, `get -f ${join(me.home, '.config/confstack/default.yaml.age')} `, { env }), []);
    assert.ok(!me.has('ran'));
  });

  it('asks no server', async () => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const address = `127.0.0.1:${server.address().port}`;
    const line = `__complete zsh get -f app.json --redis redis://${address} --store http://${address}/a.json db:`;
    const { output } = await user(FILES).start(line).ended;
    server.close();
    assert.deepEqual([output, connections], ['words\ndb:host\n', 0]);
  });
});
