import assert from 'node:assert/strict';
import { needsProgram } from '../support';
import { keyPair, user } from './support';

const APP = '# The app\ndb:\n  # Where\n  host: localhost # or a socket\n  port: 5432 # usual\nname: shop\n';
const SCHEMA = JSON.stringify({
  properties: { db: { required: ['host'], properties: { port: { type: 'integer' }, ssl: { type: 'boolean' } } } },
});

describe('confstack: editing safely', () => {
  it('sets and removes values, keeps comments, and names the file', () => {
    const me = user({ 'app.yaml': APP });
    const { stdout, stderr } = me.run('set db:port 6000 -f app.yaml');
    assert.deepEqual([stdout, stderr], ['', 'Set db:port in app.yaml\n']);
    me.ok('unset name -f app.yaml');
    assert.equal(me.read('app.yaml'), APP.replace('5432', '6000').replace('name: shop\n', ''));
  });

  it("takes the schema's type, else the old value's, else text", () => {
    const me = user({ 'a.json': '{"n": 1, "list": [1], "on": true}', 'schema.json': SCHEMA });
    for (const rest of ['db:host 01', 'db:ssl yes', 'n -5', 'list 2,3', 'zip 01234', 'extra {"a":[1]} --json'])
      me.ok(`set -f a.json --schema schema.json ${rest}`);
    assert.match(me.run('set on maybe -f a.json').stderr, /warning: on was a boolean and is now text/);
    const expected = {
      n: -5,
      list: [2, 3],
      on: 'maybe',
      db: { host: '01', ssl: true },
      zip: '01234',
      extra: { a: [1] },
    };
    assert.deepEqual(JSON.parse(me.read('a.json')), expected);
  });

  it('reads - from standard input, less one line end', () => {
    const me = user();
    me.ok('set a - -f a.json', { input: 'one\ntwo\n\n' });
    me.ok('set b - -f a.json', { input: Buffer.from('\ufeffé\r\n', 'utf16le') });
    assert.deepEqual(JSON.parse(me.read('a.json')), { a: 'one\ntwo\n', b: 'é' });
    me.fails(1, 'set c - -f a.json', /not UTF-8/, { input: Buffer.of(0xc3, 0x28) });
    me.fails(2, 'set c - -f a.json -f -', /only once/, { input: 'a: 1' });
  });

  it('asks for a value without showing it, and only on a terminal', async function () {
    const me = user();
    me.fails(2, 'set token -f a.json', /Give a value/);
    needsProgram(this, 'script');
    const typed = async (keys) => {
      const session = me.terminal('confstack set token -f a.json');
      await session.until(/Value of token: /);
      session.child.stdin.write(keys);
      return session.ended;
    };
    assert.equal((await typed('hunt\x03')).status, 1);
    assert.ok(!me.has('a.json'));
    const { status, output } = await typed('hunter2\r');
    assert.equal(status, 0);
    assert.doesNotMatch(output, /hunter2/);
    assert.deepEqual(JSON.parse(me.read('a.json')), { token: 'hunter2' });
  });

  it('refuses what would lose data or break the schema, and leaves the file alone', () => {
    const me = user({
      'app.yaml': APP,
      'schema.json': SCHEMA,
      'more.yaml': 'db: {port: x}',
      'name.env': 'name=b\nnew=1',
    });
    for (const [code, line, pattern] of [
      [1, 'set db:port x', /db:port must be an integer/],
      [1, 'unset db:host', /db:host is required/],
      [1, 'move db:host db:server', /db:host is required/],
      [1, 'import more.yaml --force', /db:port must be an integer/],
      [1, 'set db 1', /holds other keys/],
      [1, 'set name:first a', /name has a value/],
      [1, 'move db:port name', /name is already set.*--force/],
      [1, 'import name.env', /already sets name\. Nothing was imported/],
      [1, 'import nope.env', /nope\.env/],
      [1, 'unset db:prot', /Did you mean db:port/],
      [1, 'set __proto__:a 1', /cannot be a key/],
      [2, 'set a {hunter2 --json', /^confstack: The value is not valid JSON$/m],
      [2, 'set a --hunter2', /^confstack: unknown option\. Put -- before/],
    ])
      me.fails(code, `${line} -f app.yaml --schema schema.json`, pattern);
    assert.equal(me.read('app.yaml'), APP);
    me.fails(1, 'unset a -f nope.json', /nope\.json/);
    me.fails(2, 'set a 1 --env APP_', /nothing to write to/);
  });

  it('overwrites under --force', () => {
    const me = user({ 'a.json': '{"a": 1, "b": 2, "c": 3}', '.env': 'c=4' });
    me.ok('move a b --force -f a.json');
    me.ok('import .env --force -f a.json');
    assert.deepEqual(JSON.parse(me.read('a.json')), { b: 1, c: 4 });
  });

  it('addresses the items of a list', () => {
    const me = user({ 'a.json': '{"list": ["a", "b"]}' });
    me.ok('set list:2 c -f a.json');
    me.ok('unset list:0 -f a.json');
    me.fails(1, 'set list:9 z -f a.json', /no item 9/);
    assert.deepEqual(JSON.parse(me.read('a.json')), { list: ['b', 'c'] });
  });

  for (const [file, text, from, to] of [
    ['a.yaml', APP, 'db:host', 'db:server'],
    ['a.yaml', APP, 'db', 'database'],
    ['a.toml', '[db]\n# Where\nhost = "host" # or a socket\nport = 1\n', 'db:host', 'db:server'],
    ['a.jsonc', '{\n  "a": 1, // one\n  "b": 2\n}\n', 'a', 'c'],
    ['a.ini', '[db] ; main\nport = 1 ; usual\n[x]\ny = 1\n', 'db', 'database'],
    ['.env', 'A=1 # one\r\nB=2\r\n', 'A', 'C'],
  ]) {
    it(`renames ${from} in ${file} where it stands`, () => {
      const me = user({ [file]: text });
      me.ok(`move ${from} ${to} -f ${file}`);
      assert.equal(me.read(file), text.replace(from.split(':').at(-1), to.split(':').at(-1)));
    });
  }

  for (const [file, line, before, after] of [
    ['php.ini', 'a:x z:x', '[a]\nx=M_PI ; c\n[z]\nk=1\n', '[a]\n[z]\nk=1\nx=M_PI ; c\n'],
    ['x.conf', 'a b --dialect php', '[a]\nx = ${HOME}"/x"\n', '[b]\nx = ${HOME}"/x"\n'],
    ['my.cnf', 'a:quick z:quick', '[a]\nquick\n[z]\nk=1\n', '[a]\n[z]\nk=1\nquick\n'],
    ['tox.ini', 'a:l z:l', '[a]\nl =\n  # c\n  x\n[z]\nk=1', '[a]\n[z]\nk=1\nl =\n  # c\n  x'],
    ['.demorc', 'p z:p', 'p: !s x # c\nz:\n  k: 1\n', 'z:\n  k: 1\n  p: !s x # c\n'],
    ['a.yaml', 'p z:p --document 1', 'p: 1\n---\np: 0640 # c\n', 'p: 1\n---\nz:\n  p: 0640 # c\n'],
  ]) {
    it(`moves the text of a value by the rules that read ${file}`, () => {
      const me = user({ [file]: before });
      me.ok(`move ${line} -f ${file}`);
      assert.equal(me.read(file), after);
    });
  }

  it('takes comments along to another parent', () => {
    const me = user({ 'a.yaml': 'db:\n  # One\n  # Two\n  host: "a # b" # beside\n  port: 1\nname: shop\n' });
    me.ok('move db old:db -f a.yaml');
    assert.equal(
      me.read('a.yaml'),
      'name: shop\nold:\n  db:\n    # One\n    # Two\n    host: "a # b" # beside\n    port: 1\n',
    );
  });

  it('imports a dotenv file, flat or nested, with types', () => {
    const me = user({ 'app.yaml': APP, 'schema.json': SCHEMA, '.env': 'DB__SSL=on\nDB__MAX_IDLE=3\n' });
    me.ok('import .env --nest -f app.yaml --schema schema.json');
    me.ok('import - --prefix raw -f app.yaml', { input: 'A_B=x' });
    assert.equal(me.read('app.yaml'), `${APP.replace('name:', '  ssl: true\n  maxIdle: "3"\nname:')}raw:\n  A_B: x\n`);
  });

  it('writes to the local layer of a profile, or the one that --to names', () => {
    const me = user({ 'config/default.yaml': 'a: 1\n', 'config/production.yaml': 'a: 2\n' });
    me.ok('set a 3 --profile production');
    assert.match(me.run('set a 4 --profile production --to production').stderr, /local also sets a, and wins/);
    const layers = ['default', 'production', 'local'].map((name) => me.read(`config/${name}.yaml`));
    assert.deepEqual(layers, ['a: 1\n', 'a: 4\n', 'a: 3\n']);
    me.fails(2, 'set a 5 --profile production --to prodution', /Did you mean production/);
  });

  it('warns of a secret in a plain file, but not of a reference', () => {
    const me = user();
    assert.match(
      me.run('set db:password hunter2 -f a.yaml').stderr,
      /warning: a\.yaml does not encrypt the secret db:password/,
    );
    assert.match(me.run('set dsn x --secrets s.yaml').stderr, /does not encrypt the secret dsn/);
    assert.doesNotMatch(me.run('set db:password secret:db -f a.yaml').stderr, /warning/);
  });

  it('loses none of several writes at once', async () => {
    const me = user({ 'a.yaml': '# kept\n' });
    const keys = ['a', 'b', 'c', 'd', 'e', 'f'];
    const endings = await Promise.all(keys.map((key) => me.start(`set ${key} x -f a.yaml -q`).ended));
    assert.deepEqual(endings, Array(6).fill({ status: 0, signal: null, output: '' }));
    assert.deepEqual(me.read('a.yaml').trim().split('\n').sort(), ['# kept', ...keys.map((key) => `${key}: x`)]);
  });

  for (const [scheme, file] of [
    ['SOPS', 'a.yaml'],
    ['age', 'a.yaml.age'],
    ['native', 'a.yaml'],
  ]) {
    it(`keeps a ${scheme} file encrypted, with its comments`, () => {
      const me = user({ [file]: APP, key: 'ab'.repeat(32), '.env': 'token=hunter3' });
      const keys = scheme === 'native' ? '--secret-file key' : `--identity ${keyPair('x25519').file}`;
      me.ok(`encrypt ${file} --in-place ${keys}`);
      for (const line of ['set db:port 6000', 'move db:host db:server', 'unset name', 'import .env']) {
        const { status, stderr } = me.run(`${line} -f ${file} ${keys}`);
        assert.equal(status, 0, stderr);
        assert.doesNotMatch(stderr, /warning/);
        assert.doesNotMatch(me.read(file), /localhost|hunter3|socket|: 6000/);
      }
      const expected = APP.replace('5432', '6000').replace('host:', 'server:').replace('name: shop', 'token: hunter3');
      assert.equal(me.ok(`decrypt ${file} ${keys}`), expected);
    });
  }
});
