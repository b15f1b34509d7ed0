import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import { failure, Provider, read, scratch, scratchDir } from '../support';

const object = (properties, rest = {}) => ({ type: 'object', properties, ...rest });
const closed = (properties, rest = {}) => object(properties, { additionalProperties: false, ...rest });
const fromEnv = (env, options = {}) => new Provider().env({ env, separator: '__', lowerCase: true, ...options });
const problemsOf = (conf) => failure('INVALID', () => conf.validate()).problems.map((p) => `${p.key} ${p.message}`);

describe('coercion', () => {
  const converted: [object, string, unknown][] = [
    [{ type: 'boolean' }, 'OFF', false],
    [{ type: 'boolean' }, 'Yes', true],
    [{ type: 'boolean' }, '0', false],
    [{ type: 'integer' }, '-81', -81],
    [{ type: 'number' }, '1.10', 1.1],
    [{ type: 'number' }, '1e3', 1000],
    [{ type: 'string' }, '01234', '01234'],
    [{ type: 'string' }, '1.10', '1.10'],
    [{ type: 'string' }, 'true', 'true'],
    [{ type: 'array', items: { type: 'integer' } }, '1, 2,3', [1, 2, 3]],
    [{ type: 'array' }, '["a,b", 2]', ['a,b', 2]],
    [{ type: 'array' }, '', []],
    [{ type: 'object' }, '{"a":1}', { a: 1 }],
    [{ type: ['integer', 'null'] }, 'null', null],
    [{ anyOf: [{ type: 'integer' }, { const: 'auto' }] }, '5', 5],
    [{ anyOf: [{ type: 'integer' }, { const: 'auto' }] }, 'auto', 'auto'],
    [{ enum: [1, 2] }, '2', 2],
    [{ allOf: [{ minimum: 1 }, { type: 'integer' }] }, '7', 7],
  ];
  for (const [schema, text, expected] of converted) {
    it(`reads ${JSON.stringify(text)} under ${JSON.stringify(schema)}`, () => {
      for (const parseValues of [false, true]) {
        const conf = fromEnv({ X: text }, { parseValues }).schema(object({ x: schema }));
        assert.deepEqual(conf.validate().x, expected);
        assert.deepEqual(conf.get('x'), expected);
      }
    });
  }

  const refused = {
    integer: ['80abc', '', ' 80', '1.5', '0x1f', '0755', '12345678901234567890', 'Infinity'],
    number: ['1,5', '1e999', '0.12345678901234567891', 'NaN'],
    boolean: ['maybe', '2', ''],
    object: ['[1]', 'a=1'],
    array: ['[1,'],
  };
  for (const [name, texts] of Object.entries(refused)) {
    it(`does not guess at a(n) ${name}`, () => {
      for (const text of texts) {
        const [problem] = problemsOf(fromEnv({ X: text }).schema(object({ x: { type: name } })));
        assert.match(problem, new RegExp(`^x must be an? ${name}, got `));
        assert.ok(problem.endsWith(JSON.stringify(text)));
      }
    });
  }

  it('leaves the strings of typed formats alone', () => {
    const conf = new Provider().file(scratch('a.json', '{"port":"81"}')).schema(object({ port: { type: 'integer' } }));
    assert.deepEqual(problemsOf(conf), ['port must be an integer, got "81"']);
  });

  it('converts each layer before merging, so that JSON text combines with a lower object', () => {
    const conf = fromEnv({ DB: '{"port":1}' }).defaults({ db: { host: 'h' } });
    assert.deepEqual(conf.schema(object({ db: { type: 'object' } })).get('db'), { host: 'h', port: 1 });
    assert.deepEqual(conf.explain('db:port').origins, [{ store: 'env', value: 1, name: 'DB' }]);
  });

  it('makes a list of numbered variables, and follows free-form maps', () => {
    const schema = object({
      list: { type: 'array', items: { type: 'integer' } },
      limits: { additionalProperties: { type: 'number' }, patternProperties: { '^is': { type: 'boolean' } } },
    });
    const conf = fromEnv({ LIST__0: '4', LIST__1: '5', LIMITS__CPU: '0.5', LIMITS__ISHARD: 'on' }).schema(schema);
    assert.deepEqual(conf.validate(), { list: [4, 5], limits: { cpu: 0.5, ishard: true } });
  });
});

describe('JSON Schema', () => {
  it('puts defaults below every store, and makes no optional object that would be incomplete', () => {
    const schema = object({
      db: object({ host: { default: 'localhost' }, port: { default: 5432 } }),
      tls: object({ cert: {}, port: { default: 443 } }, { required: ['cert'] }),
      servers: { type: 'array', items: object({ weight: { default: 1 } }) },
    });
    const conf = new Provider().schema(schema).defaults({ db: { host: 'db' }, servers: [{}] });
    assert.deepEqual(conf.validate(), { db: { host: 'db', port: 5432 }, servers: [{ weight: 1 }] });
    assert.deepEqual(conf.explain('db:port').origins, [{ store: 'schema', value: 5432 }]);
  });

  it('takes a schema that contains itself', () => {
    const schema = object({ size: { type: 'integer', default: 1 }, next: { $ref: '#' } });
    assert.deepEqual(fromEnv({ NEXT__NEXT__SIZE: '3' }).schema(schema).validate(), {
      size: 1,
      next: { size: 1, next: { size: 3 } },
    });
  });

  for (const header of [
    {},
    { $schema: 'http://json-schema.org/draft-07/schema#' },
    { $schema: 'https://json-schema.org/draft/2020-12/schema', $id: 'https://example.test/s/app.json' },
  ]) {
    it(`follows $ref into neighbouring files, under ${JSON.stringify(header)}`, () => {
      const dir = scratchDir({
        'app.json': JSON.stringify({ ...header, ...object({ db: { $ref: 'parts/db.yaml' } }) }),
        'parts/db.yaml':
          'properties:\n  port: { $ref: "../shared.json#/definitions/port" }\n  url: { type: string, format: uri }\n',
        'shared.json': JSON.stringify({ definitions: { port: { type: 'integer', maximum: 65535 } } }),
      });
      assert.equal(fromEnv({ DB__PORT: '81' }).schema(join(dir, 'app.json')).validate().db.port, 81);
      assert.deepEqual(problemsOf(fromEnv({ DB__PORT: '99999', DB__URL: 'no' }).schema(join(dir, 'app.json'))), [
        'db:port must be <= 65535, got 99999',
        'db:url must match format "uri", got "no"',
      ]);
    });
  }

  it('reads tuples in the spelling of either draft', () => {
    for (const keyword of ['items', 'prefixItems']) {
      const schema = object({ x: { type: 'array', [keyword]: [{ type: 'integer' }, { type: 'boolean' }] } });
      assert.deepEqual(fromEnv({ X: '1,1' }).schema(schema).validate().x, [1, true]);
    }
  });

  it('fetches nothing, and names what it cannot find or compile', () => {
    assert.match(
      failure('USAGE', () => new Provider().schema({ $ref: 'https://example.test/a.json' })).message,
      /nothing is fetched/,
    );
    assert.match(failure('USAGE', () => new Provider().schema({ $ref: '#/$defs/no' })).message, /#\/\$defs\/no/);
    failure('ENOENT', () => new Provider().schema(scratch('none.json')));
    failure('USAGE', () => new Provider().schema({ type: 'nonsense' }).validate());
    failure('USAGE', () => new Provider().schema(undefined));
  });

  it('lists every problem with its place', () => {
    const file = scratch('app.yaml', 'db:\n  host: h\n  port: 54x2\n');
    const conf = fromEnv({ APP_LOG__LEVL: 'info' }, { prefix: 'APP_' })
      .file(file)
      .schema(
        closed(
          { db: object({ port: { type: 'integer' } }), log: closed({ level: {} }), name: {} },
          { required: ['name'] },
        ),
      );
    const error = failure('INVALID', () => conf.validate());
    assert.deepEqual(error.message.replace(/ +/g, ' ').split('\n'), [
      'Invalid configuration (3 problems):',
      ' name is required. Set APP_NAME',
      ` ${file}:3:9 db:port must be an integer, got "54x2"`,
      ' env APP_LOG__LEVL log:levl is not in the schema. Did you mean log:level?',
    ]);
    assert.deepEqual(error.problems[1].origin, { store: 'file', value: '54x2', file, line: 3, column: 9 });
  });

  it('reports a union once', () => {
    const schema = object({
      a: { anyOf: [{ type: 'integer' }, { const: 'auto' }] },
      b: { anyOf: [{ type: 'null' }, object({ c: { type: 'integer' } })] },
    });
    assert.deepEqual(problemsOf(new Provider().defaults({ a: 'x', b: { c: 'y' } }).schema(schema)), [
      'a must be an integer or "auto", got "x"',
      'b:c must be an integer, got "y"',
    ]);
  });

  it('lets a closed schema ignore what argv and the environment bring along, but not a mistyped flag', () => {
    const schema = closed({ maxJobs: { type: 'integer' }, zip: { type: 'string' }, PORT: { type: 'integer' } });
    const stack = (...args) =>
      new Provider()
        .argv({ args })
        .env({ env: { HOME: '/h', PORT: '81' } })
        .schema(schema);
    const conf = stack('--max-jobs', '3', '--zip', '1.10', 'file.txt');
    assert.equal(conf.validate().maxJobs, 3);
    assert.deepEqual([conf.get('zip'), conf.get('PORT'), conf.get('HOME')], ['1.10', 81, '/h']);
    assert.match(
      failure('INVALID', () => stack('--max-jbos', '3').validate()).message,
      /\(1 problem\):\n {2}argv --max-jbos {2}max-jbos .* Did you mean maxJobs\?/,
    );
  });
});

describe('Standard Schema', () => {
  it('warns when a schema fails to describe itself', async () => {
    const warned = once(process, 'warning');
    new Provider().schema(z.object({ log: z.any().default(() => console.log) }));
    assert.match((await warned)[0].message, /writeOnly marks no secret/);
  });

  it('gives zod the types it declares, and returns its defaults and transforms', () => {
    const schema = z.strictObject({
      port: z.number(),
      name: z.string().transform((name) => name.toUpperCase()),
      since: z.coerce.date(),
      db: z.object({ pool: z.number().default(5), pin: z.string().meta({ writeOnly: true }) }),
    });
    const conf = fromEnv({ PORT: '81', NAME: 'a', SINCE: '2020-01-02', DB__PIN: '007', HOME: '/h' }).schema(schema);
    assert.deepEqual(conf.validate(), {
      port: 81,
      name: 'A',
      since: new Date('2020-01-02'),
      db: { pool: 5, pin: '007' },
      home: '/h',
    });
    assert.equal(conf.redacted().db.pin, '[redacted]');
  });

  it('lists missing, unknown and wrong keys from zod', () => {
    const conf = new Provider()
      .defaults({ prot: 1, on: 'x' })
      .schema(z.strictObject({ port: z.number(), on: z.boolean() }));
    assert.deepEqual(problemsOf(conf), [
      'port is required',
      'on is not valid: Invalid input: expected boolean, received string (got "x")',
      'prot is not in the schema. Did you mean port?',
    ]);
  });

  it('coerces for ArkType, and only validates for valibot, which cannot describe itself', () => {
    assert.equal(
      fromEnv({ PORT: '81' })
        .schema(type({ port: 'number' }))
        .validate().port,
      81,
    );
    const schema = v.strictObject({ port: v.number() });
    assert.match(
      problemsOf(fromEnv({ PORT: '81', HOME: '/h' }).schema(schema)).join(),
      /^port is not valid: [^,]*"81"$/,
    );
    assert.equal(fromEnv({ HOME: '/h' }).defaults({ port: 81 }).schema(schema).validate().port, 81);
  });

  it("keeps a secret out of another library's message", () => {
    for (const schema of [v.object({ password: v.number() }), type({ password: '/^a/' })]) {
      const error = failure('INVALID', () => fromEnv({ PASSWORD: 'hunter2' }).schema(schema).validate());
      assert.doesNotMatch(error.message + JSON.stringify(error.problems), /hunter2/);
    }
  });

  it('refuses an asynchronous schema', () => {
    const schema = z.object({ a: z.string().refine(async () => true) });
    failure('USAGE', () => new Provider().defaults({ a: 'x' }).schema(schema));
  });
});

describe('gated writes', () => {
  const schema = closed(
    {
      port: { type: 'integer' },
      db: object({ host: { type: 'string' }, user: { type: 'string' } }, { required: ['host', 'user'] }),
    },
    { required: ['port', 'db'] },
  );
  const valid = '{"port": 1, "db": {"host": "h", "user": "u"}}';

  it('refuses a set, merge, clear, reset or override that adds a problem, and changes nothing', () => {
    const file = scratch('a.json', valid);
    const conf = new Provider().file(file).schema(schema);
    failure('INVALID', () => conf.set('port', 'x'));
    failure('INVALID', () => conf.set('prot', 2));
    failure('INVALID', () => conf.merge({ port: 2, db: { host: 3 } }));
    failure('INVALID', () => conf.merge('db', { user: 'v', host: 3 }));
    failure('INVALID', () => conf.clear('db:host'));
    failure('INVALID', () => conf.reset());
    failure('INVALID', () => conf.override('port', 'x'));
    const codes = [];
    conf.set('port', 'x', (error) => codes.push(error.code));
    assert.deepEqual(codes, ['INVALID']);
    assert.deepEqual(conf.validate(), JSON.parse(valid));
    conf.save();
    assert.equal(read(file), valid);
  });

  it('lets an incomplete or broken configuration be put right key by key', () => {
    const file = scratch('a.json', '{"port": "x"}');
    const conf = new Provider().file(file).schema(schema);
    conf.set('db:host', 'h');
    conf.save();
    failure('INVALID', () => conf.set('port', 'y'));
    conf.set('db:user', 'u');
    conf.set('port', 1);
    assert.deepEqual(conf.validate(), JSON.parse(valid));
  });

  it('refuses a bad value that a variable would hide', () => {
    const conf = fromEnv({ PORT: '81' }).file(scratch('a.json', valid)).schema(schema);
    failure('INVALID', () => conf.set('port', 'x'));
  });

  it('does not save what was made invalid behind its back', () => {
    const file = scratch('a.json', valid);
    const conf = new Provider().file(file).schema(schema);
    conf.stores.file.store.port = 'x';
    failure('INVALID', () => conf.save());
    assert.equal(read(file), valid);
  });

  it('takes text for a number in a format that has only text', () => {
    const file = scratch('.env', 'port=1\n');
    const conf = new Provider().file(file).schema(object({ port: { type: 'integer' }, on: { type: 'boolean' } }));
    conf.set('on', 'yes');
    conf.set('port', 2);
    failure('INVALID', () => conf.set('port', 'x'));
    conf.save();
    assert.deepEqual(conf.load(), { port: 2, on: true });
  });

  it('refuses a reload that adds a problem, and keeps the old values', async () => {
    const file = scratch('a.json', valid);
    const conf = new Provider().file(file).schema(schema);
    writeFileSync(file, valid.replace('1', '"x"'));
    assert.match(failure('INVALID', () => conf.load()).message, /a\.json:1:10 {2}port must be an integer/);
    await assert.rejects(conf.loadAsync(), { code: 'INVALID' });
    assert.equal(conf.get('port'), 1);
  });
});
