import assert from 'node:assert/strict';
import { user } from './support';

const APP = 'db:\n  host: h\n  port: 1\nmq:\n  url: u\n  port: 2\nname: shop\n';

describe('export and run, of chosen keys', () => {
  it('take several keys and subtrees', () => {
    const me = user({ 'a.yaml': APP });
    assert.deepEqual(me.json('export db db:host mq:url --json -f a.yaml'), { DB_HOST: 'h', DB_PORT: '1', MQ_URL: 'u' });
    const line = 'run -f a.yaml --prefix db --prefix mq --key name --map mq:port=MQ --'.split(' ');
    const script = 'const e = process.env; [e.HOST, e.PORT, e.URL, e.MQ, e.NAME, e.DB_HOST].join()';
    assert.equal(me.ok([...line, process.execPath, '-p', script]), 'h,1,u,2,shop,\n');
    me.fails(1, 'export --prefix db --prefix mq -f a.yaml', /db:port and mq:port would both be PORT/);
    me.fails(1, 'export db.host -f a.yaml', /db\.host is not set\. Did you mean db:host\?/);
  });

  it('take them from .confstack.yaml, unless the flags choose others', () => {
    const project = 'stacks: {a: {files: a.yaml, export: {prefix: [db], keys: name, map: {name: SHOP}}}}';
    const me = user({ 'a.yaml': APP, '.confstack.yaml': project });
    assert.deepEqual(me.json('export --json'), { HOST: 'h', PORT: '1', SHOP: 'shop' });
    assert.deepEqual(me.json('export --json mq:url'), { MQ_URL: 'u' });
  });

  it('check several subtrees against one schema', () => {
    const me = user({ 'a.yaml': APP, 's.yaml': 'properties: {host: {}, URL: {}, tries: {default: 3}}' });
    assert.deepEqual(me.json('export --prefix db --prefix mq --only s.yaml --json -f a.yaml'), {
      HOST: 'h',
      URL: 'u',
      TRIES: '3',
    });
  });

  it('pass under --referred only the secrets that values refer to', () => {
    const me = user({
      'config/default.yaml': 'db: secret:pg\nurl: x:${mq:pin}@h\nall: [a, secret:pg]\nmq: {host: h}\nlevel: low\n',
      's.yaml': 'pg: one\nother: two\nmq: {pin: three}\nlevel: hidden\n',
    });
    assert.equal(me.json('export --json --dir config --secrets s.yaml').OTHER, 'two');
    assert.deepEqual(me.json('export --json --dir config --secrets s.yaml --referred'), {
      DB: 'one',
      URL: 'x:three@h',
      ALL: '["a","one"]',
      MQ_HOST: 'h',
      LEVEL: 'low',
    });
    me.fails(1, 'export other --dir config --secrets s.yaml --referred', /other is not set/);
    me.fails(2, 'export -f s.yaml --referred', /needs a secrets file/);
    me.write('config/local.yaml', 'bad: secret:missing');
    me.fails(1, 'export --dir config --secrets s.yaml --referred', /secret:missing, which is not in the secrets file/);
  });

  it('warn of a reference that nothing expands', () => {
    const me = user({ 'a.yaml': 'db: secret:pg\nall: [secret:x]\nnote: a secret:here\n' });
    const { status, stderr } = me.run('export -f a.yaml');
    assert.equal(status, 0);
    assert.match(stderr, /^warning: db, all:0 are passed as the text .*--secrets.*--no-interpolate/);
    assert.equal(me.run('export -f a.yaml --no-interpolate').stderr, '');
  });
});
