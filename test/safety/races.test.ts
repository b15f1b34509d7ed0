// A change is written once, to the value that it was meant for, whatever reloads and saves come between.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import confstack from '../../lib';
import { Provider, read, scratch, scratchDir } from '../support';
import { load } from '../support/envelope';
import { eventually } from '../support/redis-clients';

function opened(content) {
  const file = scratch('a.json', JSON.stringify(content));
  const rewrite = (next) => writeFileSync(file, JSON.stringify(next));
  return { conf: load(file), rewrite, stored: () => JSON.parse(read(file)) };
}

describe('a change to an item that another writer has moved and edited', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((host, port) => ({ host, port, zone: 'eu' }));
  const [first, second] = [
    { name: 'a', role: 'primary', weight: 9 },
    { name: 'b', role: 'replica', weight: 1 },
  ];
  for (const [title, list, theirs, index] of [
    ['among items that only moved', [a, b, c], [b, c, { ...a, port: 7 }], 2],
    [
      'among items that were edited too',
      [a, b],
      [
        { ...b, port: 8 },
        { ...a, port: 7 },
      ],
      1,
    ],
    [
      'by its name, when the items exchange all else',
      [first, second],
      [
        { ...first, name: 'b' },
        { ...second, name: 'a' },
      ],
      1,
    ],
    [
      'in its place, when the items exchange values',
      [a, b],
      [
        { ...a, port: 1 },
        { ...b, port: 0 },
      ],
      0,
    ],
  ]) {
    it(`follows the item ${title}`, () => {
      const { conf, rewrite, stored } = opened({ list });
      conf.set('list:0:mine', true);
      rewrite({ list: theirs });
      conf.save();
      assert.deepEqual(stored().list, theirs.with(index, { ...theirs[index], mine: true }));
    });
  }
});

describe("another writer's later edit", () => {
  for (const [title, write] of Object.entries({
    'merge of a new object': (conf) => conf.merge('db', { x: 1 }),
    'set of the root': (conf) => conf.set(null, { db: { x: 1 } }),
  })) {
    it(`is kept beside an unsaved ${title}, after a watcher took in their first`, async () => {
      const { conf, rewrite, stored } = opened({});
      await conf.watch();
      try {
        write(conf);
        rewrite({ db: { y: 1 } });
        await eventually(() => assert.equal(conf.get('db:y'), 1));
        rewrite({ db: { y: 2 } });
        conf.save();
        assert.deepEqual(stored(), { db: { x: 1, y: 2 } });
      } finally {
        await conf.close();
      }
    });
  }

  it('is not wiped by a clear that a load dropped', async () => {
    const { conf, rewrite, stored } = opened({ db: { y: 1 } });
    conf.clear('db');
    const loading = conf.loadAsync();
    conf.merge('db', { x: 1 });
    await loading;
    rewrite({ db: { y: 2 } });
    conf.save();
    assert.deepEqual(stored(), { db: { x: 1, y: 2 } });
  });

  it('is not undone by a change that was saved while a load was under way', async () => {
    const { conf, rewrite, stored } = opened({ a: 0 });
    conf.set('a', 1);
    const loading = conf.loadAsync();
    conf.set('a', 2);
    conf.save();
    rewrite({ a: 3 });
    await loading;
    conf.save();
    assert.deepEqual([stored(), conf.get('a')], [{ a: 3 }, 3]);
  });

  it('is not undone by a saved change to an item that a load moved during the save', async () => {
    const { conf, rewrite, stored } = opened({ list: [{ name: 'a' }, { name: 'b' }] });
    conf.set('list:0:port', 1);
    rewrite({ list: [{ name: 'b' }, { name: 'a' }] });
    const stop = conf.stores.file.observe({ changed() {}, checkSave: () => queueMicrotask(() => conf.load()) });
    await conf.saveAsync();
    stop();
    const theirs = { list: [{ name: 'b' }, { name: 'a', port: 2 }] };
    rewrite(theirs);
    conf.save();
    assert.deepEqual(stored(), theirs);
  });
});

describe('a subclass of File under watch()', () => {
  class Extended extends confstack.File {
    loadSync() {
      return super.loadSync();
    }
  }

  it('keeps a value that was set to what it was, through a reload while a save waits its turn', async () => {
    const file = scratch('a.json', '{"a":1}');
    let letSave;
    const slow = Object.assign(new confstack.Memory(), { readOnly: true, save: (_, done) => (letSave = done) });
    const conf = Object.assign(new Provider(), { stores: { slow, file: new Extended({ file }) } });
    conf.load();
    await conf.watch();
    try {
      conf.set('a', 1);
      const saving = conf.saveAsync();
      writeFileSync(file, '{"a":2,"b":2}');
      await eventually(() => assert.equal(conf.get('b'), 2));
      letSave();
      await saving;
      assert.deepEqual(JSON.parse(read(file)), { a: 1, b: 2 });
    } finally {
      await conf.close();
    }
  });
});

describe('a change of folder during a call', () => {
  const home = process.cwd();
  beforeEach(() => process.chdir(scratchDir({ 'a.json': '{"a":1}', 'keys/deep/b': '2', 'sub/other': '' })));
  afterEach(() => process.chdir(home));

  it('does not empty a file or a directory that is loading', async () => {
    const conf = new Provider().file('a.json').directory('keys');
    const loading = conf.loadAsync();
    process.chdir('sub');
    assert.deepEqual(await loading, { a: 1, deep: { b: '2' } });
  });

  it('does not move a save or a copy', async () => {
    const [conf, dir] = [new Provider().file('a.json'), process.cwd()];
    const store = conf.stores.file;
    conf.set('a', 2);
    const saving = Promise.all([conf.saveAsync(), promisify(store.saveToFile).call(store, 'copy.json')]);
    process.chdir('sub');
    await saving;
    for (const name of ['a.json', 'copy.json']) assert.deepEqual(JSON.parse(read(join(dir, name))), { a: 2 });
  });
});
