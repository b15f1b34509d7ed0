import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';
import { Provider } from '../support';

const bound = (schema, data = {}) => new Provider().use('memory').defaults(structuredClone(data)).schema(schema);

describe('a default that a function makes', () => {
  const id = z.string().default(() => randomUUID());
  const schemas = {
    zod: z.object({ id }),
    'zod, as a whole object': z.object({ o: z.object({ id: z.string() }).default(() => ({ id: randomUUID() })) }),
    'zod, inside another default': z.object({ o: z.object({ id, n: z.number() }).prefault({ n: 1 }) }),
    'zod, inside a required object': z.object({ o: z.object({ id }) }),
    'zod, moved by a transform': z.object({ id }).transform((given) => ({ name: `app-${given.id}` })),
    valibot: toStandardJsonSchema(v.object({ id: v.optional(v.string(), () => randomUUID()) })),
    ArkType: type({ id: type('string').default(() => randomUUID()) }),
  };
  for (const [name, schema] of Object.entries(schemas)) {
    it(`keeps its value through writes and loads, with ${name}`, () => {
      const [conf, heard] = [bound(schema), []];
      const first = conf.validate();
      assert.match(JSON.stringify(first), /[\da-f-]{36}/);
      conf.onChange((changes) => heard.push(...changes.map(({ key }) => key)));
      conf.set('other', 1);
      conf.load();
      assert.deepEqual([conf.validate(), heard], [{ ...first, other: 1 }, ['other']]);
    });
  }

  it('has a value of its own in each item of a list', () => {
    const conf = bound(z.object({ list: z.array(z.object({ id })) }), { list: [{}, {}, { id: 'mine' }] });
    const first = conf.get('list');
    conf.set('other', 1);
    assert.deepEqual([conf.get('list'), new Set(first.map((item) => item.id)).size], [first, 3]);
  });

  it('is the one that references get, and gives way to a store', () => {
    const conf = bound(z.object({ id, log: z.string() }), { log: '${id}.log' }).interpolate();
    assert.equal(conf.get('log'), `${conf.get('id')}.log`);
    conf.set('id', 'mine');
    assert.deepEqual(conf.validate(), { id: 'mine', log: 'mine.log' });
  });

  it('is told from a fixed default that a transform replaces', () => {
    const fields = z.object({ host: z.string(), url: z.string().default('') });
    const schema = fields.transform(({ host, url }) => ({ host, url: url || `http://${host}` }));
    const conf = bound(schema, { host: 'a' });
    conf.set('host', 'b');
    assert.deepEqual(conf.validate(), { host: 'b', url: 'http://b' });
  });
});

describe('a key that a transform drops or renames', () => {
  const toUrl = ({ user }) => ({ url: `pg://${user}@db` });
  const schemas = {
    'zod 3': z3.object({ db: z3.object({ user: z3.string() }).transform(toUrl) }),
    'zod/mini': mini.object({ db: mini.pipe(mini.object({ user: mini.string() }), mini.transform(toUrl)) }),
    'plain valibot': v.object({ db: v.pipe(v.object({ user: v.string() }), v.transform(toUrl)) }),
    "zod 3's record": z3.object({ db: z3.record(z3.string().toUpperCase(), z3.string()) }),
    'z.any()': z.object({ db: z.any().transform(toUrl) }),
  };
  for (const [name, schema] of Object.entries(schemas)) {
    it(`is gone with ${name}, and one that is not mentioned stays`, () => {
      const data = { db: { user: 'u' }, other: { a: 1 } };
      const conf = bound(schema, data);
      assert.deepEqual(conf.validate(), { ...schema['~standard'].validate(data).value, other: { a: 1 } });
      assert.equal(conf.get('db:user'), undefined);
    });
  }

  it('may be deleted or assigned by code that changes its input', () => {
    const rename = (given) => {
      given.port = Number(given.old);
      delete given.old;
      return given;
    };
    const schema = z3.preprocess(rename, z3.object({ port: z3.number() }));
    assert.deepEqual(bound(schema, { old: '1', port: 0, other: 2 }).validate(), { port: 1, other: 2 });
  });
});
