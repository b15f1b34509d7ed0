import assert from 'node:assert/strict';
import fc from 'fast-check';
import nconf from 'nconf';
import { Provider, read, scratch, SEED, withEnv } from '../support';
import { KEYS, key, tree, value } from '../support/trees';

const runs = (usual) => ({ seed: SEED, numRuns: Number(process.env.RUNS ?? usual) });
const isTree = (node) => typeof node === 'object' && node !== null && !Array.isArray(node);
const contentsOf = (conf) => Object.entries(conf.stores).map(([name, { store }]) => [name, structuredClone(store)]);

/** nconf's reads write into its lower stores, so each is made on a copy of the stack. */
function copyOf(theirs) {
  const copy = new nconf.Provider();
  for (const [name, store] of contentsOf(theirs)) copy.add(name, { type: 'literal', store });
  return copy;
}

/** Where stores hold `{}` over null, nconf's merge gives null though a direct read gives `{}`. We always give `{}`. */
function withEmptyForNull(theirs, ours) {
  if (theirs === null && isTree(ours) && Object.keys(ours).length === 0) return ours;
  if (!isTree(theirs) || !isTree(ours)) return theirs;
  return Object.fromEntries(Object.entries(theirs).map(([name, child]) => [name, withEmptyForNull(child, ours[name])]));
}

function assertSameReads(ours, theirs) {
  for (const name of [undefined, ...KEYS, 'a:length']) {
    const got = ours.get(name);
    const expected = copyOf(theirs).get(name);
    assert.deepEqual(got, isTree(expected) ? withEmptyForNull(expected, got) : expected, `get(${name})`);
    const passed = [];
    ours.get(name, (error, answer) => passed.push(error, answer));
    assert.deepEqual(passed, [null, got]);
  }
  const isTruthy = (conf) => Boolean(conf.any('a:a', 'b', '0'));
  assert.equal(isTruthy(ours), isTruthy(copyOf(theirs)));
}

/** nconf throws, or loses the value, when it merges or clears below a scalar. */
function crossesScalar(theirs, name) {
  const parents = name
    .split(':')
    .slice(0, -1)
    .map((_, depth, parts) => parts.slice(0, depth + 1).join(':'));
  const isScalar = (node) => node !== undefined && (node === null || typeof node !== 'object');
  return Object.values(theirs.stores).some(
    (store) => !store.readOnly && parents.some((parent) => isScalar(store.get(parent))),
  );
}

const store = fc.tuple(fc.constantFrom('literal', 'memory', 'file'), tree);
const call = fc.oneof(
  fc.tuple(fc.constantFrom('set', 'merge'), key, value),
  fc.tuple(fc.constant('clear'), key),
  fc.tuple(fc.constant('merge'), tree),
  fc.tuple(fc.constant('reset')),
  fc.tuple(fc.constant('remove'), fc.constantFrom('s0', 's1', 's2')),
);

function build(Class, stores) {
  const conf = new Class();
  for (const [index, [type, content]] of structuredClone(stores).entries()) {
    conf.add(`s${index}`, {
      type,
      store: content,
      file: type === 'file' ? scratch('a.json', JSON.stringify(content)) : undefined,
    });
    if (type === 'memory') conf.stores[`s${index}`].set(null, content);
  }
  // With nothing writable confstack keeps a set that nconf drops.
  return conf.add('last', { type: 'memory' });
}

describe('beside nconf', () => {
  it('gives the same answers and contents for random stacks and calls', () => {
    const agree = (stores, calls) => {
      const [ours, theirs] = [build(Provider, stores), build(nconf.Provider, stores)];
      assertSameReads(ours, theirs);
      for (const [[method, ...parameters], withCallback] of calls) {
        if (method !== 'set' && typeof parameters[0] === 'string' && crossesScalar(theirs, parameters[0])) continue;
        const [got, expected] = [ours, theirs].map((conf) => {
          const passed = [];
          const callback = withCallback && method !== 'remove' ? [(...results) => passed.push(results)] : [];
          const result = conf[method](...structuredClone(parameters), ...callback);
          return [result === conf ? 'itself' : result, passed];
        });
        assert.deepEqual(got, expected);
        // nconf's stores share what one call wrote to several of them.
        for (const [name, content] of contentsOf(theirs)) theirs.stores[name].store = content;
        for (const [name, content] of contentsOf(theirs)) {
          assert.deepEqual(ours.stores[name].store, withEmptyForNull(content, ours.stores[name].store));
          theirs.stores[name].store = structuredClone(ours.stores[name].store);
        }
        assertSameReads(ours, theirs);
      }
    };
    fc.assert(
      fc.property(fc.array(store, { maxLength: 4 }), fc.array(fc.tuple(call, fc.boolean()), { maxLength: 6 }), agree),
      runs(200),
    );
  });

  it('saves and loads the same values', () => {
    const objectKey = key.filter((name) => !name.includes(':'));
    const agree = (content, sets) => {
      const [got, expected] = [Provider, nconf.Provider].map((Class) => {
        const conf = build(Class, [['file', content]]);
        for (const pair of structuredClone(sets)) conf.set(...pair);
        return [structuredClone(conf.save()), JSON.parse(read(conf.stores.s0.file)), conf.load()];
      });
      assert.deepEqual(got, expected);
    };
    fc.assert(fc.property(tree, fc.array(fc.tuple(objectKey, value), { maxLength: 4 }), agree), runs(100));
  });

  it('reads the same environment under the same options', () => {
    const name = fc.constantFrom('CS_A', 'CS_A__B', 'CS_A__C', 'cs_b', 'CS_B:C', 'CS_L__1', 'CS_X___Y');
    const text = fc.constantFrom('', 'x', '1', '1.10', '080', 'true', 'null', '"123"', '{"B":2}', '[1,2]', '{bad');
    const options = fc.record(
      {
        separator: fc.constantFrom('__', /_+/),
        lowerCase: fc.boolean(),
        parseValues: fc.boolean(),
        whitelist: fc.subarray(['CS_A', 'cs_a__b', 'CS_A__C']),
        match: fc.constantFrom(/^cs_a/i, /^CS_[BX]/),
        transform: fc.constantFrom(({ key, value }) => key !== 'CS_A' && { key, value }),
      },
      { requiredKeys: ['match'], noNullPrototype: true },
    );
    // A variable wins over the JSON above it in either order, and in nconf only when it comes later.
    const jsonFirst = (variables, { parseValues }) =>
      parseValues && /^(?:\[|\{")/.test(variables.CS_A) ? { CS_A: variables.CS_A, ...variables } : variables;
    const agree = (variables, given) =>
      assert.deepEqual(
        withEnv(variables, () => new Provider().env(given).get()),
        withEnv(jsonFirst(variables, given), () => new nconf.Provider().env({ ...given }).get()),
      );
    fc.assert(fc.property(fc.dictionary(name, text), options, agree), runs(300));
  });
});
