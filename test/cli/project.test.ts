import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { FIXTURES, keyPair, user } from './support';

describe('.confstack.yaml', () => {
  it('is read in version 1, from any folder below it', () => {
    const me = user();
    cpSync(join(FIXTURES, 'cli/project-v1'), me.dir, { recursive: true });
    cpSync(keyPair('x25519').file, join(me.home, 'key.txt'));
    const options = { cwd: 'config', env: { APP_DB__PORT: '6000' } };
    assert.deepEqual(me.json('get db', options), { host: 'localhost', port: 6000, password: 'none' });
    const variables = { HOST: 'db.internal', PORT: '5432', PGPASSWORD: 'made-up' };
    assert.deepEqual(me.json('export --shell json --stack production', options), variables);
    assert.equal(me.ok('get db:host', { env: { CONFSTACK_STACK: 'production' } }), 'db.internal\n');
    assert.match(me.ok('types'), /port\?: number/);
  });

  it('gives way to flags that name a stack, and to --user', () => {
    const me = user({
      '.confstack.yaml': 'stacks: {app: {files: a.json}}',
      'a.json': '{"a": 1}',
      'b.json': '{"b": 2}',
    });
    assert.equal(me.ok('list'), 'a\n');
    assert.equal(me.ok('list -f b.json'), 'b\n');
    me.fails(2, 'list --user', /no store of your own/);
    me.fails(2, 'list --stack nope', /has no stack called nope.*one of app/);
    me.fails(2, 'list --stack app -f b.json', /Leave out -f/);
  });

  for (const [text, code, pattern] of [
    ['version: 2\nnew: thing', 1, /:1: version must be 1.*newer confstack/],
    ['stacks:\n  a:\n    command: touch ran', 1, /:3: stacks:a:command is not a setting/],
    ['stacks:\n  a:\n    export: {allow: [PATH]}', 1, /stacks:a:export:allow is not a setting/],
    ['stacks:\n  a:\n    file: a.json', 1, /Did you mean files\?/],
    ['stacks:\n  a:\n    files: [1]', 1, /stacks:a:files:0 must be text/],
    ['stacks:\n  a:\n    files: ["$(touch ran)"]', 1, /no such file/],
    ['stacks:\n  a:', 1, /stacks:a must name/],
    ['stacks: {a: {env: A_}, b: {env: B_}}', 2, /names no default stack/],
    ['default: c\nstacks: {a: {env: A_}}', 1, /default must be one of a/],
    ['', 1, /stacks must name a stack/],
  ]) {
    it(`refuses ${JSON.stringify(text)}`, () => {
      const me = user({ '.confstack.yaml': text });
      me.fails(code, 'export', pattern);
      assert.ok(!me.has('ran'));
    });
  }
});
