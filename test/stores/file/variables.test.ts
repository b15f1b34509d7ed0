import assert from 'node:assert/strict';
import { parse } from 'dotenv';
import fc from 'fast-check';
import { openDocument } from '../../../lib/documents/open';
import { failure, Provider, read, scratch, SEED } from '../../support';

const APP = { prefix: 'APP_', separator: '__', camelCase: true };

/** The file's text after `values` are set, or cleared where undefined, and saved. */
function saved(text, options, values) {
  const file = scratch('.env', text);
  const conf = new Provider().file({ file, ...options });
  for (const [key, value] of Object.entries(values)) {
    if (value === undefined) conf.clear(key);
    else conf.set(key, value);
  }
  conf.save();
  return read(file);
}

describe('a dotenv file with the options of env', () => {
  it('gives what env gives for the same variables', () => {
    const text = 'APP_DB__MAX_IDLE=5\nAPP_LIST=[1,2]\nAPP_ON=true\nAPP_A=1\nAPP_A__B=2\napp_low=x\nOTHER=y\n';
    const options = fc.record(
      {
        prefix: fc.constant('APP_'),
        separator: fc.constantFrom('__', /_+/),
        camelCase: fc.boolean(),
        lowerCase: fc.boolean(),
        parseValues: fc.boolean(),
      },
      { requiredKeys: [] },
    );
    const file = scratch('.env', text);
    fc.assert(
      fc.property(options, (given) => {
        assert.deepEqual(
          new Provider().file({ file, ...given }).get(),
          new Provider().env({ env: parse(text), ...given }).get(),
        );
      }),
      { seed: SEED },
    );
  });

  it('lets a variable win over the JSON above it, in either order', () => {
    const options = { separator: '__', lowerCase: true, parseValues: true };
    const lines = ['DB__PORT=2\n', `DB='{"host":"a","port":1}'\n`];
    for (const text of [lines.join(''), lines.toReversed().join('')]) {
      assert.deepEqual(new Provider().env({ env: parse(text), ...options }).get('db'), { host: 'a', port: 2 });
      assert.equal(
        saved(text, options, { 'db:host': 'b', 'db:port': 3 }),
        text.replace('"a"', '"b"').replace('=2', '=3'),
      );
    }
  });

  it('explains a key with its variable and line, and gives a schema the text as typed', () => {
    const file = scratch('.env', 'OTHER=1\nAPP_DB__API_VERSION=1.10\n');
    const conf = new Provider().file({ file, ...APP, parseValues: true });
    const { name, line, column } = conf.explain('db:apiVersion').origins[0];
    assert.deepEqual([name, line, column], ['APP_DB__API_VERSION', 2, 21]);
    conf.schema({ properties: { db: { type: 'object', properties: { apiVersion: { type: 'string' } } } } });
    assert.equal(conf.get('db:apiVersion'), '1.10');
  });

  for (const [what, text, options, values, expected] of [
    [
      "writes the file's own spelling",
      'APP_db__max_idle=1 # c\nOTHER=1\n',
      APP,
      { 'db:maxIdle': 2 },
      'APP_db__max_idle=2 # c\nOTHER=1\n',
    ],
    [
      'spells a new key in capitals',
      'APP_DB__HOST=h\nOTHER=1\n',
      APP,
      { 'db:maxIdle': 2 },
      'APP_DB__HOST=h\nAPP_DB__MAX_IDLE=2\nOTHER=1\n',
    ],
    [
      'follows a file in lower case',
      'db.host=h\n',
      { separator: /\./, lowerCase: true },
      { 'db:port': 1 },
      'db.host=h\ndb.port=1\n',
    ],
    ['keeps the case where it matters', '', { separator: '__' }, { db: { Host: 'h' } }, 'db__Host=h\n'],
    [
      'removes a subtree and nothing outside the prefix',
      'APP_DB__A=1\nDB__A=1\nAPP_DB__B=2\n',
      APP,
      { db: undefined },
      'DB__A=1\n',
    ],
    ['removes the last key of an object', 'APP_DB__A=1\n', APP, { 'db:a': undefined }, ''],
    ['swaps scalars and objects', 'APP_A=1\nAPP_B__C=2\n', APP, { a: { x: 1 }, b: 3 }, 'APP_A__X=1\nAPP_B=3\n'],
    [
      'keeps JSON as JSON',
      'DB={"a":1}\n',
      { separator: '__', parseValues: true },
      { 'DB:b': [2], L: [1] },
      `DB='{"a":1,"b":[2]}'\nL='[1]'\n`,
    ],
    ['nests as JSON when there is no separator', '', { parseValues: true }, { 'A:b': 1 }, `A='{"b":1}'\n`],
    [
      'copies no variable into the JSON above it',
      'DB={"a":1}\nDB__p=x\n',
      { separator: '__', parseValues: true },
      { 'DB:a': 2, 'DB:p': 'y' },
      `DB='{"a":2}'\nDB__p=y\n`,
    ],
  ]) {
    it(what, () => assert.equal(saved(text, options, values), expected));
  }

  it('keeps text that parseValues would change', () => {
    const values = { A: '1.10', B: 'undefined', C: '[1]', D: '"q"' };
    const spec = { file: '.env', parseValues: true };
    assert.deepEqual(
      openDocument(openDocument(undefined, spec).edit([{ path: [], value: values }]), spec).tree,
      values,
    );
  });

  for (const [options, key, value] of [
    [{ prefix: 'APP_' }, 'db:host', 1],
    [{ lowerCase: true }, 'maxIdle', 1],
    [APP, 'a b', 1],
    [APP, 'a__b', 1],
    [APP, 'list', [1]],
    [APP, 'empty', {}],
  ]) {
    it(`refuses ${key} under ${JSON.stringify(options)}, naming the key`, () => {
      assert.equal(failure('INVALID', () => saved('', options, { [key]: value })).key, key);
    });
  }

  it('applies to an encrypted file', () => {
    const options = { ...APP, secure: { secret: 'ab'.repeat(32) } };
    const text = saved('', options, { 'db:rootPass': 'hunter2' });
    assert.match(text, /^APP_DB__ROOT_PASS=/m);
    assert.doesNotMatch(text, /hunter2/);
    const conf = new Provider().file({ file: scratch('.env', text), ...options });
    assert.deepEqual(
      [conf.get(), conf.redacted()],
      [{ db: { rootPass: 'hunter2' } }, { db: { rootPass: '[redacted]' } }],
    );
  });

  it('leaves other formats as they are', () => {
    assert.deepEqual(new Provider().file({ file: scratch('.env', '{"A__B":"1"}'), ...APP }).get(), { A__B: '1' });
  });
});
