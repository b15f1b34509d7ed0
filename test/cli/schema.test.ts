import assert from 'node:assert/strict';
import { parse } from 'dotenv';
import { z } from 'zod';
import * as tools from '../../lib/tools';
import { user } from './support';

const SCHEMA = `
required: [db]
properties:
  log-level: { enum: [low, high], default: low, description: "Loud | quiet\\nEVIL=1 <b>" }
  port: { type: integer, x-env: PORT, default: 80 }
  motto: { type: string, default: "it's $(only) #text" }
  db: { $ref: '#/$defs/db' }
$defs:
  db:
    required: [user]
    properties:
      user: { type: string }
      hosts: { type: array, items: { type: string }, default: [a, b] }
`;

describe('docs', () => {
  it('prints a row for each key', () => {
    assert.deepEqual(user({ 's.yaml': SCHEMA }).ok('docs s.yaml --env APP --match-keys').split('\n').slice(2, -1), [
      '| `log-level` | `"low" \\| "high"` | `"low"` | `APP_LOG_LEVEL` | Loud \\| quiet EVIL=1 &lt;b> |',
      '| `port` | `integer` | `80` | `PORT` |  |',
      '| `motto` | `string` | `"it\'s $(only) #text"` | `APP_MOTTO` |  |',
      '| `db:user` | `string` | required | `APP_DB__USER` |  |',
      '| `db:hosts` | `string[]` | `["a","b"]` | `APP_DB__HOSTS` |  |',
    ]);
  });

  it('prints a .env.example whose variables reach their keys', () => {
    const project = 'stacks: {a: {schema: s.yaml, env: {prefix: APP_, matchKeys: true, map: {PGUSER: "db:user"}}}}';
    const me = user({ 's.yaml': SCHEMA, '.confstack.yaml': project });
    const env = parse(me.ok('docs --format dotenv'));
    assert.deepEqual(Object.keys(env), ['APP_LOG_LEVEL', 'PORT', 'PGUSER', 'APP_DB__HOSTS']);
    assert.deepEqual(me.json('print --json', { env: { ...env, PGUSER: 'u', APP_LOG_LEVEL: 'high', PORT: '1' } }), {
      'log-level': 'high',
      port: 1,
      motto: "it's $(only) #text",
      db: { user: 'u', hosts: ['a', 'b'] },
    });
  });

  it('warns of a key that no variable reaches, and refuses what it cannot do', () => {
    const me = user({ 's.yaml': SCHEMA, 'bad.yaml': 'properties: {a: {x-env: "A\\nB=1"}}' });
    assert.match(me.run('docs s.yaml --env APP_').stderr, /no variable reaches log-level\. Use --match-keys/);
    me.fails(2, 'docs s.yaml --format html', /markdown, dotenv/);
    me.fails(2, 'docs', /Name a schema/);
    me.fails(1, 'docs bad.yaml --format dotenv', /not the name of a variable/);
  });

  it("shows no secret's default", () => {
    const hidden = { type: 'string', default: 'hunter2' };
    const properties = {
      password: hidden,
      pin: { ...hidden, writeOnly: true },
      ci: { ...hidden, 'x-env': 'GITHUB_TOKEN' },
      apiKey: { enum: ['hunter2'] },
      url: { default: 'postgres://u:hunter2@h/db' },
      db: { default: { password: 'hunter2' }, properties: { password: {} } },
      vault: { writeOnly: true, properties: { inner: hidden } },
      peers: { type: 'object', default: { a: { token: 'hunter2' } } },
      users: { type: 'array', items: { properties: { code: { writeOnly: true } } }, default: [{ code: 'hunter2' }] },
    };
    const me = user({ 's.json': JSON.stringify({ properties }) });
    for (const flag of ['--json', '--format=dotenv', '--format=markdown']) {
      const text = me.ok(`docs s.json ${flag}`);
      assert.match(text, /vault/);
      assert.doesNotMatch(text, /hunter2/);
    }
  });

  it("describes a program's own schema, and one that holds itself", () => {
    const schema = z.object({ port: z.number().default(80).meta({ 'x-env': 'PORT', description: 'To listen on' }) });
    assert.equal(tools.referenceFor(schema, { format: 'dotenv' }), '# To listen on\n# port (number)\nPORT=80\n');
    const keys = tools.describeSchema({ properties: { name: {}, child: { $ref: '#' } } });
    assert.deepEqual(
      keys.map(({ path }) => path),
      [['name'], ['child']],
    );
  });
});

describe('variables', () => {
  const APP = 'log-level: info\ndb: {host: h, url: u}\n';
  const env = { APP_LOG_LEVEL: 'warn', APP_DB__HOST: '', DATABASE_URL: 'mine' };
  const expected = { 'log-level': 'warn', db: { host: 'h', url: 'mine' } };

  it('take map, matchKeys and blank from flags', () => {
    const me = user({ 'a.yaml': APP });
    const line = 'print a.yaml --json --env-map DATABASE_URL=db:url';
    assert.deepEqual(me.json(`${line} --env APP_ --match-keys --blank unset`, { env }), expected);
    assert.deepEqual(me.json(line, { env }), { ...expected, 'log-level': 'info' });
    me.fails(2, 'print a.yaml --env-map db:url=DATABASE_URL', /takes NAME=KEY/);
    me.fails(2, 'print a.yaml --match-keys', /--env or --env-map/);
    me.fails(2, 'print a.yaml --env A --blank no', /keep or unset/);
    me.write('a.yaml', 'log-level: a\nlog_level: b');
    me.fails(2, 'print a.yaml --env APP_ --match-keys', /could mean .* --env-map NAME=KEY/, { env });
  });

  it('take them from .confstack.yaml, under the flags', () => {
    const settings = 'prefix: APP_, matchKeys: true, blank: unset, map: {DATABASE_URL: "db:url"}';
    const me = user({ 'a.yaml': APP, '.confstack.yaml': `stacks: {a: {files: a.yaml, env: {${settings}}}}` });
    assert.deepEqual(me.json('print --json', { env }), expected);
    assert.equal(me.ok('get db:host --blank keep', { env }), '\n');
    assert.equal(me.ok('get log-level --no-match-keys', { env }), 'info\n');
    me.write('.confstack.yaml', 'stacks: {a: {env: {matchKey: true}}}');
    me.fails(1, 'print', /env:matchKey is not a setting\. Did you mean matchKeys\?/);
    me.write('.confstack.yaml', 'stacks: {a: {env: {blank: drop}}}');
    me.fails(1, 'print', /env:blank must be keep or unset/);
  });
});
