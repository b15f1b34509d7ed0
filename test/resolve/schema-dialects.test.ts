import assert from 'node:assert/strict';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { failure, Provider, scratch } from '../support';
import { DRAFTS } from '../support/schemas';

const bound = (schema, data) => new Provider().defaults(data).schema(schema);
const problemsOf = (conf) => failure('INVALID', () => conf.validate()).problems.map((p) => `${p.key} ${p.message}`);

describe('a schema file with 64-bit bounds', () => {
  const [most, least] = ['9223372036854775807', '-9223372036854775808'];
  const files = {
    's.json': `{"properties": {"n": {"maximum": ${most}, "exclusiveMinimum": ${least}, "maxLength": ${most}}}}`,
    's.yaml': `properties:\n  n: { maximum: ${most}, exclusiveMinimum: ${least}, maxLength: ${most} }\n`,
  };
  for (const [name, text] of Object.entries(files)) {
    it(`applies them, in ${name}`, () => {
      const file = scratch(name, text);
      assert.deepEqual(bound(file, { n: 5 }).validate(), { n: 5 });
      assert.match(problemsOf(bound(file, { n: 1e19 }))[0], /^n must be <= 922/);
      assert.match(problemsOf(bound(file, { n: -1e19 }))[0], /^n must be > -922/);
    });
  }
});

describe('draft-04', () => {
  it('has its own bounds and ids, and converts text', () => {
    const schema = {
      $schema: DRAFTS.draft4[0],
      properties: { port: { $ref: '#port' } },
      definitions: { p: { id: '#port', type: 'integer', minimum: 0, exclusiveMinimum: true } },
    };
    const withPort = (port) => new Provider().env({ env: { port } }).schema(schema);
    assert.deepEqual(withPort('1').validate(), { port: 1 });
    assert.deepEqual(problemsOf(withPort('0')), ['port must be > 0, got 0']);
  });
});

describe('a reference to the meta-schema', () => {
  for (const [draft, [address]] of Object.entries(DRAFTS)) {
    it(`checks a schema and fills nothing in, under ${draft}`, () => {
      const schema = { $schema: address, properties: { shape: { $ref: address } } };
      for (const data of [{}, { shape: { type: 'string' } }]) assert.deepEqual(bound(schema, data).validate(), data);
      assert.match(problemsOf(bound(schema, { shape: { type: 5 } }))[0], /^shape:type /);
    });
  }
});

describe('valibot with a description', () => {
  it('converts text and hides secrets beside a check, which still runs', () => {
    const schema = toStandardJsonSchema(
      v.object({
        port: v.number(),
        name: v.pipe(
          v.string(),
          v.check((name) => name !== 'root', 'is reserved'),
        ),
        motto: v.pipe(v.string(), v.metadata({ writeOnly: true })),
      }),
    );
    const named = (name) => new Provider().env({ env: { port: '81', name, motto: 'made-up' } }).schema(schema);
    assert.equal(named('a').validate().port, 81);
    assert.deepEqual(named('a').redacted(), { port: 81, name: 'a', motto: '[redacted]' });
    assert.deepEqual(problemsOf(named('root')), ['name is not valid: is reserved (got "root")']);
  });
});

describe("rules in convict's or kq-config's style", () => {
  it('are refused, with the JSON Schema form', () => {
    const styles = [
      { port: { format: 'port', default: 8080 } },
      { port: { type: 'number', required: true } },
      { db: { port: { format: Number, default: 1 } } },
      { title: { format: String, default: '' }, format: { default: 'json' }, port: { default: 1 } },
      { port: 8080 },
      scratch('s.json', '{"port": {"doc": "The port", "default": 1}}'),
    ];
    for (const style of styles)
      assert.match(failure('USAGE', () => new Provider().schema(style)).message, /check nothing.*"properties"/);
  });

  it('are told from schemas that are empty or have extra keywords', () => {
    for (const schema of [{}, { title: 'App' }, { 'x-ui': { type: 'form' } }, { type: 'object', ui: { type: 'form' } }])
      assert.deepEqual(bound(schema, { a: 1 }).validate(), { a: 1 });
  });
});

describe('a key that one part names and another refuses', () => {
  it('is not offered as its own correction', () => {
    const schema = { allOf: [{ additionalProperties: false }, { properties: { b: {} } }] };
    assert.deepEqual(problemsOf(bound(schema, { b: 1 })), ['b is not in the schema']);
  });
});

describe('a schema that requires a key of itself without end', () => {
  it('reports that key', () => {
    assert.deepEqual(problemsOf(bound({ required: ['a'], additionalProperties: { $ref: '#' } }, {})), [
      'a is required',
    ]);
  });
});

describe('a reference with a broken escape', () => {
  it('is named', () => {
    for (const $ref of ['#/$defs/100%', '100%.json'])
      assert.match(failure('USAGE', () => bound({ $ref }, {})).message, /100%.*" is not a valid reference/);
  });
});

describe('a bound beyond the range of numbers', () => {
  it('means the nearest number', () => {
    const file = scratch('s.json', '{"additionalProperties": {"minimum": 1e-400, "maximum": 1e400}}');
    assert.deepEqual(problemsOf(bound(file, { a: 1e308, b: -1 })), ['b must be >= 0, got -1']);
  });
});
