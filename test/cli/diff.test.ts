import assert from 'node:assert/strict';
import { user } from './support';

const PROFILES = {
  'config/default.yaml': 'db: {host: local, password: one}\nurl: ${db:host}/x\n',
  'config/production.yaml': 'db: {host: far, password: two}\nhosts: [a]\n',
};

function differences(me, line) {
  const { status, stdout, stderr } = me.run(`diff ${line} --json`);
  const found = JSON.parse(stdout || assert.fail(stderr));
  assert.equal(status, Number(found.length > 0));
  return found;
}

describe('diff', () => {
  it('lists the resolved values that differ between profiles, redacted', () => {
    const me = user(PROFILES);
    const { status, stdout } = me.run('diff --profile production --against development --interpolate');
    assert.equal(status, 1);
    assert.deepEqual(stdout.split('\n'), [
      '--- the profile development in config',
      '+++ the profile production in config',
      ...['- db:host = "local"', '+ db:host = "far"', '- db:password = "[redacted]"', '+ db:password = "[redacted]"'],
      ...['+ hosts = ["a"]', '- url = "local/x"', '+ url = "far/x"', ''],
    ]);
    const shown = differences(me, '--dir config --against production --show')[1];
    assert.deepEqual(shown, { key: 'db:password', value: 'one', against: 'two' });
    me.fails(2, 'diff --dir config --against prod', /No configuration for "prod"/);
  });

  it('compares files by their values, whatever their format and order', () => {
    const me = user({ 'a.yaml': 'a: 1\nb: {c: x}\n', 'b.toml': 'a = 1\n[b]\nc = "x"', 'c.json': '{"a":"1","b":null}' });
    assert.deepEqual(differences(me, 'a.yaml --against b.toml'), []);
    assert.deepEqual(differences(me, '-f a.yaml --against c.json'), [
      { key: 'a', value: 1, against: '1' },
      { key: 'b', against: null },
      { key: 'b:c', value: 'x' },
    ]);
    me.fails(2, 'diff a.yaml --against missing.yaml', /missing\.yaml/);
    me.fails(2, 'diff a.yaml --against production', /Pass --profile too/);
    me.fails(2, 'diff a.yaml b.toml', /--against/);
    me.fails(2, 'diff a.yaml', /--against/);
  });

  it("compares a project's stacks, and hides on both sides what is encrypted on one", () => {
    const project = 'stacks: {default: {files: a.yaml}, live: {files: b.yaml}}';
    const me = user({ '.confstack.yaml': project, 'a.yaml': 'pg: hunter2\nsame: 1', 'b.yaml': 'pg: hunter3\nsame: 1' });
    me.ok('init --sops');
    me.ok('encrypt b.yaml -i');
    assert.deepEqual(differences(me, '--against live'), [{ key: 'pg', value: '[redacted]', against: '[redacted]' }]);
  });
});
