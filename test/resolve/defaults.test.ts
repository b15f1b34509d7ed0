import assert from 'node:assert/strict';
import { type } from 'arktype';
import fc from 'fast-check';
import { z } from 'zod';
import { failure, Provider, scratch, SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { compileWithAjv, DRAFTS, NAMES, rolled, someSchema, someValue, treeOf } from '../support/schemas';

const bound = (schema, data = {}) => new Provider().use('memory').defaults(structuredClone(data)).schema(schema);
const problemsOf = (conf) => failure('INVALID', () => conf.validate()).problems.map((p) => `${p.key} ${p.message}`);
const closed = (properties) => ({ type: 'object', properties, additionalProperties: false });
const holds = (make, check) => fc.assert(fc.property(rolled(make), check), { seed: SEED, numRuns: RUNS });

/** Undefined where ajv's own code throws, as it does on some mixtures of dependencies and patternProperties. */
function verdictOf(validate, data) {
  try {
    return validate(data);
  } catch {
    return undefined;
  }
}

describe("a schema library's defaults", () => {
  const [memory, redis] = [
    z.strictObject({ kind: z.literal('memory'), size: z.number() }),
    z.strictObject({ kind: z.literal('redis'), url: z.string() }),
  ];
  const cases = {
    'a record': [z.record(z.string(), z.number()).default({ guest: 1 }), { admin: 9 }],
    'a union': [
      z.union([z.object({ size: z.number() }), z.object({ url: z.string() })]).default({ size: 100 }),
      { url: 'r' },
    ],
    'a tagged union': [
      z.discriminatedUnion('kind', [memory, redis]).default({ kind: 'memory', size: 100 }),
      { kind: 'redis', url: 'r' },
    ],
    'an optional key': [
      z.object({ host: z.string(), tls: z.boolean().optional() }).default({ host: 'l', tls: false }),
      { host: 'r' },
    ],
    'an optional object': [z.object({ port: z.number().default(1) }).optional(), {}],
    'a default that is parsed': [z.object({ port: z.number().default(1) }).prefault({}), { port: 2 }],
    'a default after a transform': [
      z
        .string()
        .transform((text) => `${text}!`)
        .default('a'),
      'b',
    ],
    'a default in each item': [z.array(z.object({ n: z.number().default(1) })).default([{ n: 5 }]), [{}]],
  };
  for (const [name, [inner, given]] of Object.entries(cases)) {
    it(`give what zod's parse gives for ${name}`, () => {
      const schema = z.object({ x: inner });
      for (const data of [{}, { x: given }]) assert.deepEqual(bound(schema, data).validate(), schema.parse(data));
    });
  }

  it("give zod's verdict and output on generated schemas", () => {
    const someZod = (dice, depth) => {
      const fields = () => treeOf(dice, () => someZod(dice, depth - 1), 3);
      const inner = dice.pick(
        () => z.number(),
        () => z.string().transform((text) => `${text}!`),
        ...(depth > 0
          ? [
              () => z.strictObject(fields()),
              () => z.record(z.string(), someZod(dice, depth - 1)),
              () => z.union([z.strictObject(fields()), z.strictObject(fields())]),
            ]
          : []),
      )();
      const fallback = someValue(dice, 1);
      return dice.pick(inner.optional(), inner.default(fallback), inner.prefault(fallback));
    };
    const someData = (dice, depth) =>
      treeOf(dice, () => (depth > 0 && dice.below(2) ? someData(dice, depth - 1) : dice.pick(1, 'a')), 2);
    holds(
      (dice) => [
        z.strictObject(Object.fromEntries(NAMES.map((name) => [name, someZod(dice, 2)]))),
        dice.many(2, () => someData(dice, 1), 2),
      ],
      ([schema, samples]) => {
        for (const data of samples) {
          const [conf, parsed] = [bound(schema, data), schema.safeParse(data)];
          if (parsed.success) assert.deepEqual(conf.validate(), parsed.data);
          else failure('INVALID', () => conf.validate());
        }
      },
    );
  });

  it('do not complete an object that was given', () => {
    const schema = z.object({ db: z.object({ host: z.string(), port: z.number() }).default({ host: 'l', port: 1 }) });
    assert.deepEqual(problemsOf(bound(schema, { db: { host: 'r' } })), ['db:port is required']);
    const roles = type({ roles: type({ '[string]': 'number' }).default(() => ({ guest: 1 })) });
    assert.deepEqual(bound(roles, { roles: { admin: 9 } }).validate(), { roles: { admin: 9 } });
  });

  it('make the required objects that hold them', () => {
    const schema = z.object({ a: z.object({ b: z.object({ n: z.number().default(1) }) }) });
    assert.deepEqual(bound(schema).validate(), { a: { b: { n: 1 } } });
    assert.deepEqual(bound(type({ a: { n: 'number = 1' } })).validate(), { a: { n: 1 } });
    assert.deepEqual(bound(z.object({ n: z.number().meta({ default: 1 }) })).validate(), { n: 1 });
  });

  it('serve references, and reads while something else is wrong', () => {
    const schema = z.object({ port: z.number().default(80), url: z.string() });
    const conf = new Provider().file(scratch('a.json', '{"url": "h:${port}"}')).interpolate();
    assert.deepEqual(conf.schema(schema).validate(), { port: 80, url: 'h:80' });
    assert.equal(bound(schema).get('port'), 80);
  });

  it('are named by a refinement as values, and not as missing', () => {
    const schema = z.object({ port: z.number().default(80) }).refine(() => false, { path: ['port'], message: 'taken' });
    assert.deepEqual(problemsOf(bound(schema)), ['port is not valid: taken (got 80)']);
  });
});

describe("a JSON Schema's defaults", () => {
  const one = { default: 1 };
  const cases = {
    'breaks its own rule': [{ properties: { log: { type: 'string', default: null } } }, {}, {}],
    'would be merged into another form': [
      { properties: { out: { default: { file: 'a.log' }, anyOf: [closed({ file: {} }), closed({ url: {} })] } } },
      { out: { url: 'u' } },
      { out: { url: 'u' } },
    ],
    'would fit a second form': [
      { properties: { a: one }, oneOf: [{ required: ['a'] }, { required: ['b'] }] },
      { b: 2 },
      { b: 2 },
    ],
    'is for keys that are there': [
      { additionalProperties: { default: true }, anyOf: [{ properties: { port: { type: 'integer' } } }, {}] },
      {},
      {},
    ],
    'another part refuses': [{ allOf: [closed({ a: {}, kept: {} }), { properties: { b: one } }] }, { a: 1 }, { a: 1 }],
    'needs a key that is absent': [{ properties: { a: one }, dependencies: { a: ['b'] } }, {}, {}],
    'needs one that is absent, beside one that needs a later default': [
      { properties: { a: one, b: one, c: one }, dependentRequired: { a: ['b'], c: ['d'] } },
      {},
      { a: 1, b: 1 },
    ],
    'is one too many': [
      { properties: { o: { properties: { a: one, b: one }, maxProperties: 1 } } },
      {},
      { o: { a: 1 } },
    ],
    'would make items alike': [
      { properties: { l: { uniqueItems: true, items: { properties: { a: one } } } } },
      { l: [{}, { a: 1 }] },
      { l: [{}, { a: 1 }] },
    ],
    'hides good ones inside it': [
      { properties: { o: { type: 'object', default: null, properties: { a: one } } } },
      {},
      { o: { a: 1 } },
    ],
  };
  for (const [name, [schema, data, expected]] of Object.entries(cases)) {
    it(`leave out one that ${name}, and keep the others`, () => {
      const conf = bound({ ...schema, properties: { ...schema.properties, kept: one } }, data);
      assert.deepEqual(conf.get(), { ...expected, kept: 1 });
      assert.deepEqual(conf.validate(), { ...expected, kept: 1 });
    });
  }

  it('never make invalid what ajv accepts without them', () => {
    let valid = 0;
    holds(
      (dice) => {
        const more = (depth, sub) => ({
          ...(depth < 3 && dice.below(2) && { default: someValue(dice, 1) }),
          ...(depth > 0 && dice.below(2) && { properties: treeOf(dice, sub) }),
        });
        const schema = someSchema(dice, dice.pick(...Object.keys(DRAFTS)), more);
        return [schema, dice.many(6, () => treeOf(dice, () => someValue(dice), 2), 6)];
      },
      ([schema, samples]) => {
        const validate = compileWithAjv(schema);
        for (const data of samples.filter((each) => verdictOf(validate, each))) {
          assert.notEqual(verdictOf(validate, bound(schema, data).validate()), false);
          valid++;
        }
      },
    );
    assert.ok(valid > RUNS / 2);
  });

  it('follow the writes, and are no origin while left out', () => {
    const conf = bound({ properties: { a: one }, oneOf: [{ required: ['a'] }, { required: ['b'] }] });
    conf.set('b', 2);
    assert.deepEqual([conf.validate(), conf.explain('a').origins], [{ b: 2 }, []]);
    conf.clear('b');
    assert.deepEqual(conf.validate(), { a: 1 });
  });

  it('still meet requirements and serve references, beside a real problem', () => {
    const properties = { port: one, log: { type: 'string', default: null }, n: { type: 'integer' } };
    const conf = new Provider().file(scratch('a.json', '{"n": "x", "url": "h:${port}"}')).interpolate();
    conf.schema({ properties, required: ['port'] });
    assert.deepEqual([problemsOf(conf), conf.get('url')], [['n must be an integer, got "x"'], 'h:1']);
  });

  it('are still merged into an object that they suit', () => {
    const conf = bound({ properties: { db: { default: { host: 'l', port: 1 } } } }, { db: { host: 'r' } });
    assert.deepEqual(conf.validate(), { db: { host: 'r', port: 1 } });
  });

  it('apply where a branch has referred to the same schema first', () => {
    const base = { $ref: '#/$defs/base' };
    const schema = { $defs: { base: { properties: { a: one } } }, allOf: [{ anyOf: [base] }, base] };
    assert.deepEqual(bound(schema).validate(), { a: 1 });
  });

  it('do not make a read report a schema that is wrong', () => {
    const conf = bound({ properties: { a: { type: 'nonsense', default: 1 } } });
    assert.equal(conf.get('a'), 1);
    failure('USAGE', () => conf.validate());
  });

  it('cost a long list no more trials than a short one', () => {
    const trials = (length) => {
      const item = { properties: { a: one, c: one }, oneOf: [{ required: ['a'] }, { required: ['b'] }] };
      const conf = bound({ properties: { l: { items: item } } }, { l: Array(length).fill({ b: 2 }) });
      let count = 0;
      // Each trial asks a store once which of its keys the schema should see.
      conf.add('probe', { type: 'literal', store: { probe: 1 } }).stores.probe.isIncidental = () => count++ < 0;
      assert.deepEqual(conf.validate().l.at(-1), { b: 2, c: 1 });
      return count;
    };
    assert.ok(trials(2) > 1);
    assert.equal(trials(200), trials(2));
  });
});
