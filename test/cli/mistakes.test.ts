import assert from 'node:assert/strict';
import { needsProgram } from '../support';
import { user } from './support';

const APP = 'db:\n  host: h\n  port: 5432\npython: 3.9\n';

describe('a mistake on the command line', () => {
  it('is not a second value for a flag that takes one', () => {
    const me = user({ 'a.yaml': APP });
    me.fails(2, 'export -f a.yaml --shell fish --shell bash', /--shell is given twice/);
    me.fails(2, '--profile a get x --profile=b', /--profile is given twice/);
    me.fails(2, 'export -f a.yaml --map python=A --map python=B', /two names/);
  });

  it('is JSON under --json', () => {
    const me = user({ 'a.yaml': APP, 'bad.yaml': 'a: 1\n b: [' });
    const errorOf = (line, code) => {
      const { status, stdout, stderr } = me.run(line);
      assert.deepEqual([status, stdout], [code, '']);
      return JSON.parse(stderr).error;
    };
    assert.deepEqual(errorOf('get x -f a.yaml --json', 1), { code: 'INVALID', message: 'x is not set', key: 'x' });
    const { code, file, line } = errorOf('unset a -f bad.yaml --json', 1);
    assert.deepEqual([code, file, typeof line], ['PARSE', 'bad.yaml', 'number']);
    me.write('s.yaml', 'password: hunter2');
    assert.equal(errorOf('check s.yaml --json', 1).message, 's.yaml:1: password is a readable secret');
    assert.match(JSON.parse(me.run('doctor -f bad.yaml --json').stderr).error.message, /bad\.yaml/);
    for (const line of [
      'print a.yaml --format ini --json',
      'get --json',
      '--json gte a',
      'print --fromat x --json',
      '--json',
    ])
      assert.equal(errorOf(line, 2).code, 'USAGE');
  });

  it('does not add a key beside the one that was meant', () => {
    const me = user({ 'a.yaml': APP, 'b.properties': 'db.port=1\n' });
    me.fails(1, 'set db.port 1 -f a.yaml', /Did you mean db:port\? --force/);
    me.fails(1, 'set db/timeout 1 -f a.yaml', /Did you mean db:timeout\?/);
    me.fails(1, 'move python db.python -f a.yaml', /Did you mean db:python\?/);
    me.fails(1, 'import b.properties -f a.yaml', /db\.port would be a new key beside db:port/);
    me.fails(1, 'set db:port 2 -f b.properties', /Did you mean db\.port\?/);
    assert.equal(me.read('a.yaml'), APP);
    me.ok('set db.user u -f a.yaml --force');
    me.ok('move db.user db:user -f a.yaml');
    assert.match(me.read('a.yaml'), /^ {2}user: u$/m);
  });

  it('does not add a key beside an item, a key of the schema, or one in another spelling', () => {
    const text = 'hosts: [a]\nsrv: [{n: 1}]\nlog-level: low\n';
    const me = user({ 'a.yaml': text, 's.yaml': 'properties: {mq: {properties: {url: {}}}, srv.x: {}}' });
    const meant = {
      'hosts.0': 'hosts:0',
      'hosts[1]': 'hosts:1',
      'srv[0].n': 'srv:0:n',
      'mq.url': 'mq:url',
      'a::b': 'a:b',
    };
    for (const [key, other] of Object.entries(meant))
      me.fails(1, `set ${key} x -f a.yaml --schema s.yaml`, new RegExp(`Did you mean ${other}\\?`));
    assert.equal(me.read('a.yaml'), text);
    assert.doesNotMatch(me.run('move log-level logLevel -f a.yaml').stderr, /warning/);
    assert.match(me.run('set LOG_LEVEL x -f a.yaml').stderr, /warning: LOG_LEVEL is a new key, beside logLevel/);
  });

  it('drops no digit that was typed', () => {
    const me = user({ 'a.yaml': `${APP}all: [3.8]\n`, '.env': 'python=3.10\n' });
    me.fails(1, 'set python 3.10 -f a.yaml', /last zero.*--text.*--json/);
    me.fails(1, 'set all 3.10,3.11 -f a.yaml', /last zero/);
    me.fails(1, 'import .env -f a.yaml --force', /last zero.*--text/);
    me.ok('set python 3.10 -f a.yaml --text');
    assert.equal(me.ok('get python -f a.yaml'), '3.10\n');
  });

  it('does not split a name that holds a colon', () => {
    const me = user({ '.npmrc': '@acme:registry=a\n', 'p.json': '{"scripts": {"test:unit": "a"}}' });
    me.ok('set @acme:registry b -f .npmrc');
    me.ok('set //r.example/:always-auth yes -f .npmrc');
    assert.equal(me.read('.npmrc'), '@acme:registry=b\n//r.example/:always-auth=yes\n');
    assert.equal(me.ok('get @acme:registry -f .npmrc'), 'b\n');
    me.fails(1, 'set scripts:test:e2e b -f p.json', /Did you mean scripts:test\\:e2e\?/);
    me.ok('move scripts:test:unit scripts:test\\:e2e -f p.json');
    assert.deepEqual(JSON.parse(me.read('p.json')), { scripts: { 'test:e2e': 'a' } });
    assert.deepEqual(me.json('export --json --map scripts:test\\:e2e=E -f p.json'), { E: 'a' });
    me.write('p.json', '{"a:b": 1, "a": {"b": 2}}');
    assert.equal(me.ok('list --values -f p.json'), 'a:b = 2\na\\:b = 1\n');
    me.ok('unset a\\:b -f p.json');
    assert.deepEqual(JSON.parse(me.read('p.json')), { a: { b: 2 } });
  });

  it('names a stack that was not typed', () => {
    const me = user({ 's.json': '{}', 'r.json': '{"required": ["x"]}', 'a.yaml': APP, 'sub/x': '' });
    me.ok('init');
    assert.match(me.run('validate --schema s.json').stderr, /valid\. Checked your own store, .*default\.yaml\.age\n$/);
    me.fails(1, 'get db:port', /db:port is not set in your own store/);
    me.write('.confstack.yaml', 'stacks: {shop: {files: a.yaml}}');
    const pattern = /\(1 problem\) in the stack shop of \.\..\.confstack\.yaml: x is required/;
    me.fails(1, 'export --schema ../r.json', pattern, { cwd: 'sub' });
  });

  it('is not a file in the place of an argument', () => {
    const me = user({ 'a.yaml': APP });
    me.ok('validate a.yaml');
    assert.equal(me.ok('print a.yaml'), APP);
    me.fails(2, 'get python a.yaml', /too many arguments.* pass -f a\.yaml/);
    me.fails(127, 'run -f a.yaml a.yaml', /pass -f a\.yaml/);
    me.fails(2, 'check -f a.yaml', /as an argument/);
  });
});

describe('--dialect and --document', () => {
  it('choose how a file is read and written', () => {
    const me = user({ repo: '[remote "origin"]\n\turl = a\n', 'k.yaml': 'a: 1\n---\na: 2\n' });
    assert.equal(me.ok('get remote:origin:url -f - --dialect git', { input: me.read('repo') }), 'a\n');
    me.ok('set a 3 -f k.yaml --document 1');
    assert.equal(me.read('k.yaml'), 'a: 1\n---\na: 3\n');
    me.write('.confstack.yaml', 'stacks: {a: {files: [k.yaml, repo], document: 1, dialect: git}}');
    assert.deepEqual(me.json('print --json'), { a: 3, remote: { origin: { url: 'a' } } });
    me.fails(2, 'print k.yaml --document x', /takes a number/);
  });
});

describe('removing or overwriting several keys', () => {
  const answering = async (me, line, answer) => {
    const session = me.terminal(`confstack ${line}`);
    await session.until(/Go on\? \[y\/N\] /);
    session.child.stdin.write(`${answer}\n`);
    return session.ended;
  };

  it('asks first on a terminal', async function () {
    needsProgram(this, 'script');
    const me = user({ 'a.yaml': APP, 'b.yaml': 'db: {host: x, port: 1}' });
    const { status, output } = await answering(me, 'unset db -f a.yaml', '');
    assert.match(output, /This removes 2 keys of a\.yaml: db:host, db:port\./);
    assert.deepEqual([status, me.read('a.yaml')], [1, APP]);
    assert.equal((await answering(me, 'import b.yaml --force -f a.yaml', 'y')).status, 0);
    assert.match(me.read('a.yaml'), /host: x/);
  });

  it('does not ask under --yes, for a move, or with no terminal', async function () {
    needsProgram(this, 'script');
    const me = user({ 'a.yaml': APP, 'b.yaml': APP });
    await me.terminal('confstack move db pg -f a.yaml && confstack unset pg --yes -f a.yaml').ended;
    me.ok('unset db -f b.yaml');
    assert.deepEqual([me.read('a.yaml'), me.read('b.yaml')], ['python: 3.9\n', 'python: 3.9\n']);
  });
});

describe('a command in a project with a config folder', () => {
  const project = () => user({ 'config/default.yaml': APP, 'config/production.yaml': 'python: 4\n' });

  it("leads from the user's own store to the project's files", () => {
    const me = project();
    me.fails(2, 'explain db:port', /no store of your own.*--dir config/);
    me.ok('init');
    me.fails(1, 'get db:port', /your own store.*--dir config/);
    assert.match(me.run('list').stderr, /no keys.*--dir config/);
    me.fails(1, 'get db:port --profile development', /does not exist.*--dir config with no --profile/);
    me.fails(1, 'get db:port --profile prod', /does not exist\. Did you mean "production"\?\n/);
  });

  it('tells --env from --profile', () => {
    const [me, line] = [project(), 'get python --dir config --env production'];
    assert.match(me.run(line).stderr, /^warning: --env takes a prefix.*--profile\n$/);
    assert.equal(me.run(line, { env: { production_x: '1' } }).stderr, '');
  });

  it('says that a write with --profile is not for that profile alone', () => {
    const me = project();
    assert.match(me.run('set db:host x --profile production').stderr, /every profile\. --to production/);
    assert.doesNotMatch(me.run('set db:host y --profile production --to production').stderr, /every profile/);
  });

  it('warns of a new number or boolean that is saved as text', () => {
    const me = project();
    const notesOf = (words) => me.run(`set ${words} -f config/production.yaml`).stderr;
    assert.match(notesOf('db:port 6000'), /saved as text\. For a number, set it again with --json/);
    assert.match(notesOf('debug true'), /For a boolean/);
    for (const words of ['db:port 6000 --json', 'db:port 1', 'zip 01234', 'code 5 --text'])
      assert.doesNotMatch(notesOf(words), /warning/);
    me.fails(2, 'set a=1 -f config/production.yaml', /two words/);
  });
});
