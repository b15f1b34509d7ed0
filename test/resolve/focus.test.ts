import assert from 'node:assert/strict';
import fc from 'fast-check';
import { failure, Provider, scratch, SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { NAMES, rolled, someSchema, someValue, treeOf } from '../support/schemas';

const someKey = (dice) => dice.many(3, () => dice.pick(...NAMES), 1).join(':');
const someScalar = (dice) => dice.pick(0, 1, 1, 2, '1', 'a', true, null);
const someTree = (dice, depth = 2) =>
  treeOf(dice, () => (depth > 0 && dice.below(4) ? someTree(dice, depth - 1) : someScalar(dice)), 5);

/** Mostly objects whose keys are independent, with any rule at all here and there. */
function someObjectSchema(dice, depth = 3) {
  const { pick, below } = dice;
  const fallback = below(3) ? {} : { default: pick(someScalar(dice), someScalar(dice), {}, someTree(dice, 0)) };
  if (depth === 0) return { ...pick({}, { type: pick('integer', 'string', 'boolean', 'array') }), ...fallback };
  const sub = () => someObjectSchema(dice, below(4) ? depth - 1 : 0);
  const [one, other] = [pick(...NAMES), pick(...NAMES)];
  const rules = [
    { type: pick('object', ['object', 'integer'], ['object', 'array'], 'array') },
    { required: [one] },
    { additionalProperties: pick(false, sub()) },
    { patternProperties: { '^a': sub() } },
    { propertyNames: { maxLength: 1 } },
    { unevaluatedProperties: pick(false, sub()) },
    { allOf: [{ properties: treeOf(dice, sub, 1) }] },
    pick(
      { [pick('min', 'max') + 'Properties']: 2 },
      { dependentRequired: { [one]: [other] } },
      { [pick('oneOf', 'anyOf')]: [{ required: [one] }, { required: [other] }] },
      { if: { required: [one] }, then: { properties: { [other]: { type: 'string' } } } },
      { not: { required: [...new Set([one, other])] } },
    ),
  ];
  const chosen = dice.many(2, () => pick(...rules));
  return Object.assign({ properties: treeOf(dice, sub) }, ...chosen, depth < 3 && below(2) ? fallback : {});
}

function someStep(dice) {
  const [key, value] = [
    someKey(dice),
    dice.below(3) ? someScalar(dice) : dice.pick(someTree(dice, 1), someValue(dice)),
  ];
  const rare = dice.pick(['override', key, value], ['override', key, undefined], ['clearOverride', key], ['load']);
  const write = dice.pick(['set', key, value], ['set', key, value], ['merge', key, value], ['clear', key]);
  return dice.below(10) ? write : dice.pick(rare, ['merge', { [key]: value }], ['copy', key, someKey(dice)]);
}

function someStack(dice) {
  const variables = dice.many(3, () => [someKey(dice).replaceAll(':', '__'), dice.pick('1', 'on', 'a', '{"a":1}')]);
  return {
    arrays: dice.pick('replace', 'replace', 'merge'),
    env: { env: Object.fromEntries(variables), separator: '__', parseValues: dice.pick(true, false) },
    args: dice.many(1, () => `--${someKey(dice).replaceAll(':', '.')}=1`),
    writable: dice.pick('json', 'json', 'ini', 'memory', 'none'),
    contents: [someTree(dice), someTree(dice)],
    schema: dice.below(6) ? someObjectSchema(dice) : dice.pick(undefined, someSchema(dice, 'draft2020-12')),
    listened: dice.many(2, () => someKey(dice)),
    steps: dice.many(12, () => [someStep(dice), dice.many(3, () => someKey(dice))], 12),
  };
}

const byKey = (one, other) => one.key.localeCompare(other.key);

/** Runs the steps, and gives all that a program could notice. */
function story({ arrays, env, args, writable, contents, schema, listened, steps }, file, mode) {
  const events = [];
  const note = (action) => {
    try {
      events.push(structuredClone(action()));
    } catch (error) {
      events.push(error.message);
    }
  };
  const conf = new Provider({ arrays }).argv({ args }).env(env);
  if (file) conf.file(file);
  else if (writable === 'memory') conf.use('memory');
  mode(conf.defaults(structuredClone(contents[1])));
  if (schema) conf.schema(schema);
  for (const key of [undefined, ...listened])
    conf.onChange(key, (changes) => note(() => [key, changes.toSorted(byKey)]));
  for (const [[method, ...parameters], reads] of structuredClone(steps)) {
    // A store's own object then stands at two keys.
    if (method === 'copy') note(() => conf.set(parameters[0], conf.stores.defaults.get(parameters[1])));
    else note(() => void conf[method](...parameters));
    for (const key of [...parameters.slice(0, 1).filter((each) => typeof each === 'string'), ...reads])
      if (schema) note(() => conf.get(key));
  }
  note(() => conf.validate());
  return events;
}

describe('a write that is checked and told by its own key', () => {
  it('has the outcome that the whole tree gives', () => {
    const agrees = (stack) => {
      const text = { json: JSON.stringify(stack.contents[0]), ini: 'b = 1\n[a]\nb = on\n[c.a]\na = 2\n' }[
        stack.writable
      ];
      const file = text && scratch(`a.${stack.writable}`, text);
      // Nothing here holds a reference, but one could lead anywhere, so `interpolate()` always takes the whole tree.
      const [focused, whole] = [(conf) => conf, (conf) => conf.interpolate()].map((mode) => story(stack, file, mode));
      assert.deepEqual(focused, whole);
    };
    fc.assert(fc.property(rolled(someStack), agrees), { seed: SEED, numRuns: RUNS });
  });

  const integers = { type: 'object', additionalProperties: { type: 'integer' } };
  const modes = {
    'a schema': (conf) => conf.schema({ properties: { flat: integers, n: { default: 1 } }, required: ['flat'] }),
    'a listener': (conf) => conf.onChange(() => undefined),
    'both, under a variable and an override': (conf) => {
      conf.schema({ additionalProperties: integers }).override('other', {});
      conf.onChange('flat', () => undefined);
    },
  };
  for (const [name, mode] of Object.entries(modes)) {
    it(`leaves the other keys unread, with ${name}`, () => {
      let reads = 0;
      const conf = new Provider().env({ env: { flat__b: '2' }, separator: '__' });
      conf.file(scratch('a.json', '{"flat": {"a": 1}}'));
      Object.defineProperty(conf.stores.file.store.flat, 'x', { enumerable: true, get: () => ++reads && 1 });
      mode(conf);
      conf.set('flat:a', 2);
      reads = 0;
      conf.set('flat:a', 3);
      conf.merge('flat:b', 4);
      conf.set('flat:c', 5);
      conf.clear('flat:c');
      assert.deepEqual([conf.get('flat:a'), conf.get('flat:c'), reads], [3, undefined, 0]);
    });
  }

  it('is still refused by a rule that ties it to another key', () => {
    const conf = new Provider().use('memory').defaults({ db: { host: 'h' } });
    conf.schema({ properties: { db: { dependentRequired: { user: ['password'] } } } });
    assert.equal(failure('INVALID', () => conf.set('db:user', 'u')).key, 'db:password');
  });

  it('is refused where it would show the schema an object that only a stray variable held', () => {
    const conf = new Provider().env({ env: { db__stray: '1' }, separator: '__' }).use('memory');
    conf.schema({ additionalProperties: { properties: { host: {} }, additionalProperties: false } }).validate();
    assert.equal(failure('INVALID', () => conf.set('db:host', 'h')).key, 'db:stray');
  });

  it('is judged and told with its neighbours where it makes an object of their text', () => {
    const file = scratch('.env', `db='{"host":"h","port":1}'\n`);
    const open = (port) =>
      new Provider()
        .file({ file, parseValues: true })
        .schema({ properties: { db: { type: ['string', 'object'], properties: { port } } } });
    assert.equal(failure('INVALID', () => open({ minimum: 2 }).set('db:host', 'i')).key, 'db:port');
    const [conf, heard] = [open({}), []];
    conf.onChange((changes) => heard.push(...changes.map(({ key }) => key)));
    conf.set('db:host', 'i');
    assert.deepEqual(heard, ['db', 'db:host', 'db:port']);
  });

  it('is told of a change that was made in place by the next write of that key, or by a load', () => {
    const [conf, heard] = [new Provider().use('memory'), []];
    conf.merge({ a: 1, b: 1, c: 1 });
    conf.onChange((changes) => heard.push(changes));
    Object.assign(conf.stores.memory.store, { a: 2, b: 2 });
    conf.set('a', 2);
    conf.load();
    assert.deepEqual(heard, [[{ key: 'a', before: 1, after: 2 }], [{ key: 'b', before: 1, after: 2 }]]);
  });

  it('is told at both keys of an object that was set twice', () => {
    const [conf, pool, heard] = [new Provider().use('memory'), { size: 1 }, []];
    conf.set('a', pool);
    conf.set('b', pool);
    conf.onChange((changes) => heard.push(...changes.map(({ key }) => key)));
    conf.set('a:size', 2);
    assert.deepEqual(heard, ['a:size', 'b:size']);
  });
});
