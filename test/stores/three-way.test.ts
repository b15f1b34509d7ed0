import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { failure, Provider, read, scratch } from '../support';

/** What the file holds after two providers load `content`, and each then acts and saves in turn. */
function afterBoth(content, first, second) {
  const file = scratch('a.json', JSON.stringify(content));
  const pair = [first, second].map((act) => [new Provider().file(file), act]);
  for (const [conf, act] of pair) {
    act(conf);
    conf.save();
  }
  return JSON.parse(read(file));
}

describe('a save beside another writer', () => {
  const set = (key, value) => (conf) => conf.set(key, value);

  it('keeps both keys under a parent that neither had', () => {
    assert.deepEqual(afterBoth({}, set('p:a', 1), set('p:b', 2)), { p: { a: 1, b: 2 } });
    assert.deepEqual(
      afterBoth({}, set('p:a', 1), (conf) => conf.merge('p', { b: 2 })),
      { p: { a: 1, b: 2 } },
    );
  });

  it('lets the later set win, even back to the loaded value', () => {
    assert.deepEqual(afterBoth({ a: 1 }, set('a', 2), set('a', 1)), { a: 1 });
    assert.deepEqual(
      afterBoth({}, set('a', 2), (conf) => conf.clear('a')),
      {},
    );
  });

  it('changes the item that was meant, wherever the other writer moved it', () => {
    const [a, b, z] = ['a', 'b', 'z'].map((name) => ({ name }));
    const edited = { ...b, port: 9 };
    assert.deepEqual(afterBoth({ l: [a, b] }, set('l', [z, a, b]), set('l:1:port', 9)), { l: [z, a, edited] });
    assert.deepEqual(afterBoth({ l: [a, b] }, set('l', [b, a]), set('l:1:port', 9)), { l: [edited, a] });
    assert.deepEqual(afterBoth({ l: [1, 2] }, set('l', [0, 1, 2]), set('l:1', 9)), { l: [0, 1, 9] });
    assert.deepEqual(afterBoth({ l: [1, 2] }, set('l', [2, 3]), set('l:1', 9)), { l: [2, 9] });
    assert.deepEqual(afterBoth({ l: [1, 2] }, set('l', [1, 5, 6]), set('l:1', 9)), { l: [1, 9, 6] });
  });

  it('writes the whole array when the other writer removed the item', () => {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => ({ name }));
    const both = (conf) => conf.set('l:0:port', 1) && conf.set('l:2:port', 2);
    assert.deepEqual(afterBoth({ l: [a, b, c] }, set('l', [b, c]), both).l, [{ ...a, port: 1 }, b, { ...c, port: 2 }]);
  });

  it('saves changes made through a live object, and no more', () => {
    const push = (conf) => conf.get('list').push(2);
    assert.deepEqual(
      afterBoth({ list: [1], gone: 1 }, (conf) => conf.clear('gone'), push),
      { list: [1, 2] },
    );
  });

  it('keeps changes to different items, and writes the whole array where the item is gone', () => {
    assert.deepEqual(afterBoth({ l: [1, 2] }, set('l:0', 'a'), set('l:1', 'b')), { l: ['a', 'b'] });
    assert.deepEqual(afterBoth({ l: [1, 2] }, set('l', 'x'), set('l:1', 'b')), { l: [1, 'b'] });
  });

  it('resets only the keys that it knew', () => {
    assert.deepEqual(
      afterBoth({ a: 1 }, set('b', 2), (conf) => conf.reset()),
      { b: 2 },
    );
  });

  it('does not save a change twice', () => {
    const file = scratch('a.json', '{}');
    const conf = new Provider().file(file);
    conf.set('a', 1);
    conf.save();
    writeFileSync(file, '{"a": 2}');
    conf.set('b', 1);
    conf.save();
    assert.deepEqual(JSON.parse(read(file)), { a: 2, b: 1 });
  });
});

describe('a save', () => {
  it('keeps a set that is made while it runs for the next one', async () => {
    const file = scratch('a.json', '{}');
    const conf = new Provider().file(file);
    const saves = [];
    for (let n = 0; n < 20; n++) {
      conf.set('n', n);
      saves.push(conf.saveAsync());
      await new Promise(setImmediate);
    }
    await Promise.all(saves);
    assert.deepEqual(JSON.parse(read(file)), { n: 19 });
  });

  it('is not undone by a load that comes before it has run', async () => {
    const file = scratch('a.json', '{}');
    const conf = new Provider().file('first', { file: scratch('b.json'), readOnly: true }).file(file);
    conf.set('a', 1);
    const saving = conf.saveAsync();
    conf.load();
    await saving;
    assert.deepEqual([JSON.parse(read(file)), conf.get()], [{ a: 1 }, { a: 1 }]);
  });

  it('finds a set that was made while an asynchronous load was reading', async () => {
    const file = scratch('a.json', '{"a": 1}');
    const conf = new Provider().file(file);
    conf.set('dropped', 1);
    const loading = conf.loadAsync();
    conf.set('kept', 1);
    await loading;
    assert.deepEqual(conf.save(), { a: 1, kept: 1 });
  });

  it('applies toJSON and undefined, and names a key that it cannot hold', () => {
    const file = scratch('a.json', '{"gone": 1}');
    const conf = new Provider().file(file);
    conf.merge({ when: new Date(0), gone: undefined });
    conf.save();
    assert.deepEqual(JSON.parse(read(file)), { when: '1970-01-01T00:00:00.000Z' });
    conf.set('a:b', new Map());
    assert.equal(failure('INVALID', () => conf.save()).key, 'a:b');
  });

  it('takes on what a changed YAML anchor gave its aliases, unless they were set too', () => {
    const file = scratch('a.yaml', 'base: &b\n  port: 1\ndev:\n  <<: *b\ntest:\n  <<: *b\n');
    const conf = new Provider().file(file);
    conf.set('base:port', 2);
    conf.set('test:port', 1);
    conf.save();
    assert.deepEqual(
      [conf.get(), conf.load()],
      Array(2).fill({ base: { port: 2 }, dev: { port: 2 }, test: { port: 1 } }),
    );
  });

  it('writes the whole store, still encrypted, when the file has vanished', () => {
    const options = { file: scratch('a.json'), secure: 'b'.repeat(64) };
    const conf = new Provider().file(options);
    conf.set('a', 'hunter2');
    conf.save();
    rmSync(options.file);
    conf.save();
    assert.doesNotMatch(read(options.file), /hunter2/);
    assert.equal(new Provider().file(options).get('a'), 'hunter2');
  });
});
