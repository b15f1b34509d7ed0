import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { Provider, scratch, SEED } from '../support';
import { KEYS, key, tree, value } from '../support/trees';

const step = fc.oneof(
  fc.tuple(fc.constantFrom('set', 'merge', 'override', 'storeSet'), key, value),
  fc.tuple(fc.constantFrom('clear', 'clearOverride'), key),
  fc.tuple(fc.constantFrom('edit', 'defaults'), tree),
  fc.tuple(fc.constantFrom('reset', 'load', 'save')),
);

/** Runs a step, and gives the code of its error: an array cannot be saved with a named property. */
function run({ conf, file }, [name, ...parameters]) {
  const own = structuredClone(parameters);
  try {
    if (name === 'storeSet') conf.stores.file.set(...own);
    else if (name !== 'edit') conf[name](...own);
    else {
      writeFileSync(file, JSON.stringify(own[0]));
      conf.load();
    }
  } catch (error) {
    return error.code;
  }
}

describe('cache() and snapshot()', () => {
  it('agree with live reads after any writes and reloads', () => {
    const agree = (top, content, bottom, steps, arrays) => {
      const [live, cached, resolved] = [(c) => c, (c) => c.cache(), (c) => c.schema({}).interpolate()].map((mode) => {
        const file = scratch('a.json', JSON.stringify(content));
        return {
          file,
          conf: mode(
            new Provider({ arrays }).overrides(structuredClone(top)).file(file).defaults(structuredClone(bottom)),
          ),
        };
      });
      for (const next of steps) {
        const outcome = run(live, next);
        for (const other of [cached, resolved]) {
          assert.equal(run(other, next), outcome);
          assert.deepEqual(other.conf.get(), live.conf.get());
          assert.deepEqual(other.conf.snapshot(), live.conf.get());
        }
        assert.deepEqual(live.conf.snapshot(), live.conf.get());
        for (const name of KEYS) {
          assert.deepEqual(cached.conf.get(name), live.conf.get(name));
          // An object that lies under a higher scalar or list is reached by a live read but is not in the whole tree.
          if (typeof live.conf.get(name) !== 'object') assert.deepEqual(resolved.conf.get(name), live.conf.get(name));
        }
      }
    };
    const stacks = fc.property(
      tree,
      tree,
      tree,
      fc.array(step, { maxLength: 8 }),
      fc.constantFrom('replace', 'merge'),
      agree,
    );
    fc.assert(stacks, { seed: SEED, numRuns: Number(process.env.RUNS ?? 150) });
  });

  it('give frozen values, detached from the stores and the caller', () => {
    const values = { a: { list: [{ b: 1 }] } };
    const conf = new Provider().defaults(values);
    const snapshot = conf.snapshot();
    assert.ok(Object.isFrozen(snapshot.a.list[0]) && Object.isFrozen(conf.cache().get('a').list));
    values.a.list[0].b = 2;
    assert.equal(snapshot.a.list[0].b, 1);
  });
});

describe('onChange()', () => {
  function listening(conf, ...key) {
    const heard = [];
    return Object.assign(heard, { stop: conf.onChange(...key, (changes) => heard.push(changes)) });
  }

  it('tells of each leaf whose resolved value differs, once a write', () => {
    const conf = new Provider()
      .overrides({ fixed: 1 })
      .use('memory')
      .defaults({ db: { port: 1 } });
    const [all, port] = [listening(conf), listening(conf, 'db:port')];
    conf.merge({ fixed: 2, db: { port: 2, hosts: ['a'] } });
    conf.set('db:port', 2);
    conf.stores.memory.clear('db:hosts');
    all.stop();
    conf.reset();
    assert.deepEqual(
      [...all],
      [
        [
          { key: 'db:port', before: 1, after: 2 },
          { key: 'db:hosts', before: undefined, after: ['a'] },
        ],
        [{ key: 'db:hosts', before: ['a'], after: undefined }],
      ],
    );
    assert.deepEqual([...port], [[{ key: 'db:port', before: 1, after: 2 }], [{ key: 'db:port', before: 2, after: 1 }]]);
  });

  it('tells of a reload of several files at once, and of none that fails', () => {
    const [first, second] = [scratch('a.json', '{"a":1}'), scratch('b.json', '{"b":1}')];
    const conf = new Provider().file('a', first).file('b', second);
    const heard = listening(conf);
    writeFileSync(first, '{"a":2}');
    writeFileSync(second, '{"b":');
    assert.throws(() => conf.load(), { code: 'PARSE' });
    assert.deepEqual([conf.get('a'), heard.length], [1, 0]);
    writeFileSync(second, '{"b":2}');
    conf.load();
    assert.deepEqual(
      heard.map((changes) => changes.map(({ key }) => key).sort()),
      [['a', 'b']],
    );
  });

  it('keeps order when a listener writes, and goes on when one throws', async () => {
    const conf = new Provider().use('memory');
    const errors = [];
    await conf.watch({ onError: (error) => errors.push(error.message) });
    conf.onChange('a', () => {
      conf.set('b', 2);
      throw new Error('bad listener');
    });
    const heard = listening(conf);
    conf.set('a', 1);
    await conf.close();
    assert.deepEqual(
      heard.flat().map(({ key }) => key),
      ['a', 'b'],
    );
    assert.deepEqual(errors, ['bad listener']);
  });
});
