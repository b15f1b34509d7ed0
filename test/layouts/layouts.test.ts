import assert from 'node:assert/strict';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { failure, Provider, read, scratchDir, withEnv } from '../support';

describe('profile()', () => {
  it("stacks node-config's layout, in mixed formats, by NODE_ENV", () => {
    const dir = scratchDir({
      'default.json': '{"a":1,"b":1,"c":1}',
      'production.yaml': 'a: 2\nb: 2\n',
      'local.toml': 'a = 3\n',
    });
    const conf = withEnv({ NODE_ENV: 'production' }, () => new Provider().profile({ dir }));
    assert.deepEqual(
      [Object.keys(conf.stores), conf.get()],
      [['local', 'production', 'default'], { a: 3, b: 2, c: 1 }],
    );
    assert.equal(withEnv({ NODE_ENV: undefined }, () => new Provider().profile({ dir })).get('b'), 1);
  });

  it("stacks strong-config's and secure-config's layouts", () => {
    const dir = scratchDir({
      'base.yml': 'a: 1\nb: 1\n',
      'qa.yml': 'a: 2\n',
      'config.json': '{"a":3,"b":3}',
      'config-qa.json': '{"a":4}',
      'config.ci.json': '{"a":5}',
    });
    const conf = new Provider().profile({ dir, env: 'qa' });
    assert.deepEqual([Object.keys(conf.stores), conf.get()], [['local', 'qa', 'base'], { a: 2, b: 1 }]);
    assert.deepEqual(new Provider().profile({ dir, env: 'qa', name: 'config' }).get(), { a: 4, b: 3 });
    assert.deepEqual(new Provider().profile({ dir, env: 'ci', name: 'config' }).get(), { a: 5, b: 3 });
  });

  it('writes only local, and only when there is something to save', () => {
    const dir = scratchDir({ 'default.yaml': 'a: 1\n' });
    const conf = new Provider().profile({ dir, env: 'qa' });
    conf.save();
    assert.deepEqual(readdirSync(dir), ['default.yaml']);
    conf.merge({ a: 2 });
    conf.save();
    assert.deepEqual(
      readdirSync(dir).map((name) => read(join(dir, name))),
      ['a: 1\n', 'a: 2\n'],
    );
  });

  it('opens an encrypted layer, and leaves plain ones plain', () => {
    const [dir, secure] = [scratchDir({ 'default.json': '{"a":1}' }), 'c'.repeat(64)];
    const writer = new Provider().file({ file: join(dir, 'qa.json'), secure });
    writer.set('dsn', 'hunter2');
    writer.save();
    const conf = new Provider().profile({ dir, env: 'qa', secure });
    conf.set('a', 2);
    conf.save();
    assert.deepEqual([conf.get(), conf.redacted().dsn], [{ a: 2, dsn: 'hunter2' }, '[redacted]']);
    assert.deepEqual(JSON.parse(read(join(dir, 'local.json'))), { a: 2 });
  });

  it('refuses two candidates, a missing required environment, and one that is a path', () => {
    const dir = scratchDir({ 'default.json': '{}', 'qa.json': '{}', 'qa.yml': '' });
    assert.match(failure('USAGE', () => new Provider().profile({ dir, env: 'qa' })).message, /qa\.json, .*qa\.yml/);
    assert.match(
      failure('ENOENT', () => new Provider().profile({ dir, env: 'prod', required: true })).message,
      /"prod"/,
    );
    failure('USAGE', () => new Provider().profile({ dir, env: '../x' }));
  });
});

describe('rc()', () => {
  const inHome = (home, dir, xdg?) =>
    withEnv({ HOME: home, USERPROFILE: home, XDG_CONFIG_HOME: xdg }, () =>
      new Provider().rc('cstest', { dir: join(home, dir) }),
    );

  it("puts the nearest project file over the user's, and writes to the user's", () => {
    const home = scratchDir({ '.cstestrc': '{"a": 1, "b": 1} // mine', 'p/.cstestrc.yaml': 'a: 2\n', 'p/src/x': '' });
    const conf = inHome(home, 'p/src');
    conf.set('b', 3);
    conf.save();
    assert.deepEqual([Object.keys(conf.stores), conf.get()], [['project', 'user', 'system'], { a: 2, b: 3 }]);
    assert.deepEqual(
      [read(join(home, '.cstestrc')), conf.stores.system.file],
      ['{"a": 1, "b": 3} // mine', '/etc/cstestrc'],
    );
  });

  it("never takes the user's own file for the project's", () => {
    const home = scratchDir({ '.cstestrc': '{"a": 1}', 'p/x': '' });
    for (const dir of ['p', '.']) {
      const conf = inHome(home, dir);
      conf.set('a', 2);
      assert.equal(conf.get('a'), 2);
    }
  });

  it('makes a private file in the config folder when there is something to save', () => {
    const home = scratchDir();
    const file = join(home, 'xdg/cstest/config.json');
    const conf = inHome(home, '.', join(home, 'xdg'));
    conf.save();
    assert.equal(existsSync(file), false);
    conf.set('a', 1);
    conf.save();
    assert.equal(statSync(file).mode & 0o777, 0o600);
  });
});
