import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import * as v from 'valibot';
import { z } from 'zod';
import { failure, Provider, scratch } from '../support';

const fromEnv = (env, options = {}) => new Provider(options).env({ env, separator: '__', lowerCase: true });
const problemsOf = (conf) => failure('INVALID', () => conf.validate()).problems.map((p) => `${p.key} ${p.message}`);

describe('zod as applications use it', () => {
  it('keeps defaults that JSON cannot describe, or that come after a pipe', () => {
    const schema = z.object({
      since: z.date().default(new Date(0)),
      tags: z.set(z.string()).default(new Set(['a'])),
      port: z.string().pipe(z.coerce.number()).default(5),
    });
    assert.deepEqual(fromEnv({}).schema(schema).validate(), { since: new Date(0), tags: new Set(['a']), port: 5 });
  });

  it('gives preprocess the text as it was typed', () => {
    const schema = z.object({
      on: z.preprocess((text) => text === 'true', z.boolean()).optional(),
      list: z.preprocess((text) => text.split(';'), z.array(z.string())),
    });
    assert.deepEqual(fromEnv({ ON: 'true', LIST: 'a;b' }).schema(schema).validate(), { on: true, list: ['a', 'b'] });
  });

  it('drops what a transform drops or renames, and keeps what the schema does not mention', () => {
    const schema = z.object({
      proxy: z.string().transform((text) => text || undefined),
      headers: z.record(z.string().toLowerCase(), z.number()),
    });
    const conf = new Provider().defaults({ proxy: '', headers: { A: 1 }, other: 2 }).schema(schema);
    assert.deepEqual(conf.validate(), { headers: { a: 1 }, other: 2 });
    assert.equal(conf.get('proxy'), undefined);
  });

  it('reports a transform that throws, without what it threw', () => {
    const schemas = [
      z.object({ password: z.string().transform((text) => new URL(text)) }),
      v.object({
        password: v.pipe(
          v.string(),
          v.transform((text) => new URL(text)),
        ),
      }),
    ];
    for (const schema of schemas) {
      const error = failure('INVALID', () => fromEnv({ PASSWORD: 'hunter2' }).schema(schema).validate());
      assert.match(error.message, /a transform or check in the schema threw TypeError/);
      assert.doesNotMatch(inspect(error, { depth: 9 }), /hunter2/);
    }
  });

  it('tells why a refinement needs a key, and blames no variable for the whole', () => {
    const base = z.object({ tls: z.boolean(), cert: z.string().optional() });
    const needsCert = base.refine(({ cert }) => cert, { path: ['cert'], message: 'tls is on' });
    assert.deepEqual(problemsOf(fromEnv({ TLS: 'on' }).schema(needsCert)), ['cert is required: tls is on']);
    const whole = fromEnv({ TLS: 'on' }).schema(base.refine(() => false, 'no'));
    assert.deepEqual(failure('INVALID', () => whole.validate()).problems, [{ key: '', message: 'is not valid: no' }]);
  });

  it('lets an override hide a key that has a default', () => {
    const conf = new Provider().schema(z.object({ a: z.number().default(1) })).override('a', undefined);
    assert.equal(conf.has('a'), false);
  });

  it('redacts what a transform makes of a secret', () => {
    const moved = z.object({ password: z.string() }).transform(({ password }) => ({ auth: `u:${password}`, n: 1 }));
    assert.deepEqual(fromEnv({ PASSWORD: 'hunter2' }).schema(moved).redacted(), { auth: '[redacted]', n: 1 });
    const split = z.object({ db: z.string().transform((text) => ({ auth: new URL(text).password })) });
    assert.deepEqual(fromEnv({ DB: 'pg://u:hunter2@h' }).schema(split).redacted(), { db: { auth: '[redacted]' } });
  });

  it("keeps one key's secret out of another key's problem", () => {
    const schema = z
      .object({ again: z.string(), password: z.string() })
      .superRefine(({ password }, context) =>
        context.addIssue({ code: 'custom', path: ['again'], message: `is not ${password}` }),
      );
    assert.deepEqual(problemsOf(fromEnv({ PASSWORD: 'hunter2', AGAIN: 'x' }).schema(schema)), [
      'again is not valid (the reason would show a secret)',
    ]);
  });
});

describe('composed JSON Schemas', () => {
  const problems = (schema, data) => problemsOf(new Provider().defaults(data).schema(schema));

  it('list the problems beside a union on their own', () => {
    const schema = {
      allOf: [{ properties: { a: { type: 'number' } } }, { oneOf: [{ required: ['x'] }, { required: ['y'] }] }],
    };
    assert.deepEqual(problems(schema, { a: 's', x: 1, y: 1 }), [
      'a must be a number, got "s"',
      ' fits more than one of the forms that the schema allows',
    ]);
  });

  it('report the branch that a tag picks, and gate writes by it', () => {
    const branch = (kind, key) => ({
      properties: { kind: { const: kind }, [key]: { type: 'number' } },
      required: ['kind', key],
    });
    const schema = { $defs: { a: branch('a', 'v') }, oneOf: [{ $ref: '#/$defs/a' }, branch('b', 'w')] };
    assert.deepEqual(problems(schema, { kind: 'a', v: 'x' }), ['v must be a number, got "x"']);
    const conf = new Provider().use('memory').schema(schema);
    conf.set('kind', 'a');
    failure('INVALID', () => conf.set('v', 'x'));
    conf.set('v', 1);
    assert.deepEqual(conf.validate(), { kind: 'a', v: 1 });
  });

  it('see a variable that only a rule names', () => {
    const schema = {
      required: ['host'],
      if: { properties: { mode: { const: 'live' } } },
      then: { required: ['cert'] },
    };
    assert.deepEqual(fromEnv({ HOST: 'h', MODE: 'test' }).schema(schema).validate(), { host: 'h', mode: 'test' });
    assert.deepEqual(problemsOf(fromEnv({ HOST: 'h', MODE: 'live' }).schema(schema)), ['cert is required']);
  });

  it('do not blame each item for `contains`', () => {
    assert.deepEqual(problems({ properties: { l: { contains: { const: 1 } } } }, { l: [2, 3] }), [
      'l must contain at least 1 valid item(s)',
    ]);
  });

  it('still check under `$async`, and when named by a file URL', () => {
    assert.deepEqual(problems({ $async: true, required: ['a'] }, {}), ['a is required']);
    assert.deepEqual(problems(pathToFileURL(scratch('s.json', '{"required":["a"]}')), {}), ['a is required']);
  });

  it('are not mistaken for things that would accept anything', () => {
    for (const source of [{ port: z.number() }, Promise.resolve({}), scratch('s.json', '\n')])
      failure('USAGE', () => new Provider().schema(source));
  });

  it('can be closed beside `$schema` and a store of secrets', () => {
    const conf = new Provider()
      .defaults({ $schema: './s.json', a: 'secret:db' })
      .add('secrets', { type: 'literal', store: { db: 'x' } })
      .schema({ properties: { a: { type: 'string' } }, additionalProperties: false });
    assert.deepEqual(problemsOf(conf), ['db is not in the schema']);
    assert.equal(conf.interpolate().validate().a, 'x');
  });
});

describe("arrays: 'merge'", () => {
  it("patches a schema's default", () => {
    const schema = z.object({ l: z.array(z.number()).default([1, 2, 3]) });
    assert.deepEqual(fromEnv({ L__1: '9' }, { arrays: 'merge' }).schema(schema).validate(), { l: [1, 9, 3] });
  });

  it('gives the length of the merged list', () => {
    assert.equal(
      new Provider({ arrays: 'merge' })
        .overrides({ l: [9] })
        .defaults({ l: [1, 2] })
        .get('l:length'),
      2,
    );
  });
});
