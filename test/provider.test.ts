import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { failure, Provider, read, scratch, scratchDir } from './support';

const stack = (...trees) =>
  trees.reduce((conf, store, i) => conf.add(`s${i}`, { type: 'literal', store }), new Provider());
const json = (file) => JSON.parse(read(file));

describe('reading', () => {
  it('never writes into a lower store', () => {
    const lower = Object.freeze({ db: Object.freeze({ pool: Object.freeze({ max: 1, min: 0 }) }) });
    const conf = stack({ db: { pool: { max: 9 } } }, lower);
    assert.deepEqual([conf.get('db'), conf.get().db, conf.load().db], Array(3).fill({ pool: { max: 9, min: 0 } }));
    assert.equal(conf.remove('s0').get('db:pool:max'), 1);
  });

  it('gives a fresh top level, with what only one store holds live below it', () => {
    const only = { list: [1], inner: { a: 1 } };
    const conf = stack({ x: { other: 1 } }, { x: only, y: only });
    for (const key of ['x', 'y']) {
      assert.notEqual(conf.get(key), only);
      assert.equal(conf.get(key).inner, only.inner);
      assert.equal(conf.get(`${key}:list`), only.list);
    }
  });

  it('treats dates, patterns, buffers and instances as single values', () => {
    for (const single of [new Date(5), /a/, Buffer.from('a'), new Map(), new (class Client {})()]) {
      const conf = stack({ a: { b: single } }, { a: { b: new Date(0) } });
      assert.equal(conf.get('a:b'), single);
      assert.equal(conf.get('a').b, single);
    }
  });

  it('lets undefined give way and {} beat null, in the whole tree too', () => {
    assert.deepEqual(stack({ a: undefined, b: {} }, { a: 1, b: null }).get(), { a: 1, b: {} });
  });

  it('never splits a name that holds a colon, which a path reaches', () => {
    const conf = stack({ routes: { 'http://x': 1 } }, { routes: { b: 2 } }).use('memory');
    conf.set(['routes', 'http://y'], 3);
    assert.deepEqual(conf.get('routes'), { 'http://x': 1, b: 2, 'http://y': 3 });
    assert.deepEqual(
      [conf.get(['routes', 'http://x']), conf.has(['routes', 'http://y']), conf.has('routes:http')],
      [1, true, false],
    );
  });

  it('follows own properties only, and takes constructor and prototype as data', () => {
    const conf = new Provider().use('memory');
    assert.deepEqual(
      [conf.get('constructor'), conf.get('toString'), conf.get('__proto__')],
      [undefined, undefined, undefined],
    );
    conf.merge('constructor:prototype', { polluted: 1 });
    assert.deepEqual(conf.get(), { constructor: { prototype: { polluted: 1 } } });
    assert.equal({}.polluted, undefined);
  });

  it('lets __proto__ reach no prototype, from any source', () => {
    const text = '{"__proto__": {"polluted": 1}, "a": {"__proto__": {"polluted": 1}}}';
    const conf = new Provider().env({ env: { '__proto__:polluted': '1', a: text }, parseValues: true });
    conf.file(scratch('a.json', text)).defaults(JSON.parse(text));
    conf.set('__proto__:polluted', 1);
    conf.merge('__proto__', { polluted: 1 });
    conf.merge(JSON.parse(text));
    conf.override('__proto__:polluted', 1).clear('__proto__:toString');
    for (const tree of [conf.get(), conf.get('a'), conf.snapshot(), conf.save(), {}])
      assert.equal(tree.polluted, undefined);
    assert.equal(typeof {}.toString, 'function');
  });

  it('answers any and required as nconf does', () => {
    const conf = stack({ zero: 0, nothing: null, a: 'x' });
    assert.deepEqual(
      [conf.any('zero', 'a'), conf.any(['zero']), conf.required(['zero', 'nothing'])],
      ['x', null, true],
    );
    assert.equal(failure('INVALID', () => conf.required(['a', 'b', 'c:d'])).message, 'Missing required keys: b, c:d');
    failure('USAGE', () => conf.required('a'));
    failure('USAGE', () => conf.get('a', 'fallback'));
    failure('USAGE', () => conf.get(5));
  });

  it("combines arrays by index under arrays: 'merge'", () => {
    const when = new Date(0);
    const defaults = { list: ['a', 'b'], servers: [{ host: 'h', port: 1 }], dates: [when], named: [1] };
    const conf = new Provider({ arrays: 'merge' })
      .env({ env: { list__1: 'x', named__a: 'b' }, separator: '__' })
      .overrides({ servers: [{ port: 2 }], dates: [{ a: 1 }] })
      .defaults(defaults);
    const expected = { list: ['a', 'x'], servers: [{ host: 'h', port: 2 }], dates: [{ a: 1 }], named: { a: 'b' } };
    assert.deepEqual([conf.get(), conf.get('list'), conf.get('list:length')], [expected, expected.list, 2]);
    assert.deepEqual([defaults.list, Object.keys(when)], [['a', 'b'], []]);
  });
});

describe('override()', () => {
  it('stands whole over every store, is never saved, and can be undone', () => {
    const file = scratch('a.json', '{"db": {"host": "h", "port": 1}, "a": 1}');
    const conf = new Provider().file(file).override('db', { port: 2 }).override('a', undefined);
    assert.deepEqual([conf.get(), conf.get('db:host'), conf.has('a')], [{ db: { port: 2 } }, undefined, false]);
    assert.deepEqual(conf.save(), json(file));
    assert.deepEqual(conf.clearOverride('db').override('db:port', 3).get('db'), { host: 'h', port: 3 });
    assert.deepEqual(conf.clearOverride('db:port').clearOverride('a').get(), json(file));
  });
});

describe('writing', () => {
  it('keeps a set that no store can take, above defaults alone, until a real store takes over', () => {
    const conf = new Provider().overrides({ top: 1 }).defaults({ top: 0, a: 0 });
    assert.deepEqual([conf.set('a', 1), conf.set('top', 2), conf.get()], [true, true, { top: 1, a: 1 }]);
    assert.deepEqual(Object.keys(conf.stores), ['overrides', 'defaults']);
    conf.use('memory').set('a', 2);
    assert.deepEqual([conf.stores.memory.get('a'), conf.load().a], [2, 1]);
    conf.remove('defaults').clear('a');
    assert.equal(conf.get('a'), undefined);
  });

  it('merges and clears below a scalar or null', () => {
    const conf = new Provider().use('memory');
    conf.set('a', 5);
    conf.set('n', null);
    assert.deepEqual(
      [conf.merge('a:b', { c: 1 }, undefined), conf.clear('n:x'), conf.get('a')],
      [true, false, { b: { c: 1 } }],
    );
    failure('USAGE', () => conf.merge([1]));
  });

  it('does not let stores share what was merged into all of them', () => {
    const conf = new Provider().add('one', { type: 'memory' }).add('two', { type: 'memory' });
    conf.merge({ db: { host: 'h' } });
    conf.set('db:password', 'p');
    assert.deepEqual(conf.stores.two.store, { db: { host: 'h' } });
  });

  it('stops a write to every store after the first encrypted one', () => {
    const conf = new Provider()
      .file('sealed', { file: scratch('s.json'), secure: 'a'.repeat(64) })
      .file(scratch('p.json'));
    conf.set('password', 'p', () => conf.merge({ token: 't' }));
    assert.deepEqual([conf.stores.sealed.store, conf.stores.file.store], [{ password: 'p', token: 't' }, {}]);
  });

  it('refuses a value that contains itself, nests too deeply or makes a huge array', () => {
    const loop = { a: {} };
    loop.a.back = loop;
    const conf = new Provider().use('memory');
    assert.match(failure('INVALID', () => conf.set('x', loop)).message, /^x:a:back is circular/);
    for (const method of ['merge', 'defaults', 'overrides']) failure('INVALID', () => conf[method](loop));
    failure('LIMIT', () => conf.set('a:'.repeat(300), 1));
    conf.set('list', []);
    failure('LIMIT', () => conf.set('list:4000000000', 1));
    assert.deepEqual(conf.get(), { list: [] });
  });
});

describe('managing stores', () => {
  it("leaves the caller's objects alone, and takes type and store as data", () => {
    const values = Object.freeze({ type: 'mysql', store: { kind: 'redis' }, a: 1 });
    assert.deepEqual(new Provider().defaults(values).get(), values);
    assert.deepEqual(new Provider().defaults({ store: 'redis' }).get(), { store: 'redis' });
    for (const wrapped of [{ store: { a: 1 } }, { type: 'literal', store: { a: 1 } }]) {
      assert.deepEqual(new Provider().defaults(wrapped).get(), { a: 1 });
    }
    assert.deepEqual(new Provider().add('x', { type: 'literal', a: 1 }).get(), { a: 1 });
    new Provider().file(Object.freeze({ file: scratch('a.json'), secure: Object.freeze({ secret: 's' }) }));
  });

  it('replaces in place with add, and moves to the end with use', () => {
    const conf = stack({}, {}, {});
    const kept = conf.stores.s2;
    conf.add('s0', { type: 'memory' }).use('s2', { type: 'literal' }).use('s1', { type: 'memory' });
    assert.deepEqual(Object.keys(conf.stores), ['s0', 's2', 's1']);
    assert.equal(conf.stores.s2, kept);
    assert.equal(failure('USAGE', () => conf.add('nope')).message, 'Cannot add store with unknown type: nope');
  });

  it('builds stores and sources from its options', async () => {
    const literal = (store) => ({ type: 'literal', store });
    const conf = new Provider({
      stores: [{ ...literal({ a: 1 }), name: 'top' }],
      sources: { x: literal({ b: 1 }), y: literal({ b: 2, c: 2 }) },
    });
    assert.deepEqual(conf.get(), { a: 1 });
    assert.deepEqual(await conf.loadAsync(), { a: 1, b: 1, c: 2 });
    assert.deepEqual([Object.keys(conf.stores), conf.sources], [['top', 'sources'], []]);
  });
});

describe('load() and save()', () => {
  it('gives the saved data with the highest store winning, and keeps each file its own', async () => {
    const [high, low] = [scratch('h.json', '{"db":{"a":1,"b":1}}'), scratch('l.json', '{"db":{"b":2,"c":2}}')];
    const conf = new Provider()
      .env({ env: { 'db:password': 'p' } })
      .file('high', high)
      .file('low', low);
    conf.get();
    assert.deepEqual([conf.save(), await conf.saveAsync()], Array(2).fill({ db: { a: 1, b: 1, c: 2 } }));
    assert.deepEqual([read(high), read(low)], ['{"db":{"a":1,"b":1}}', '{"db":{"b":2,"c":2}}']);
  });

  it('leaves an unchanged or read-only file alone', () => {
    const [file, absent] = [scratch('a.json', '{ "a":1 }'), scratch('b.json')];
    const { ino } = statSync(file);
    const conf = new Provider().file('b', { file: absent, readOnly: true }).file(file);
    conf.set('a', 1);
    conf.save();
    assert.deepEqual([statSync(file).ino, existsSync(absent), readdirSync(dirname(file))], [ino, false, ['a.json']]);
  });

  it('never overwrites a file that it could not read', () => {
    const file = scratch('a.json', '{"a": 1,');
    const conf = new Provider();
    failure('PARSE', () => conf.file(file));
    conf.save();
    conf.set('b', 1);
    failure('PARSE', () => conf.save());
    assert.equal(read(file), '{"a": 1,');
  });

  it('passes errors to the callback, later', (done) => {
    const file = scratch('a.json', '{}');
    const conf = new Provider().file(file);
    writeFileSync(file, '{');
    let hasReturned = false;
    conf.load((error) => done(hasReturned && error.code === 'PARSE' ? undefined : new Error('wrong outcome')));
    hasReturned = true;
  });

  it('takes a format or a plain object before the callback', async () => {
    const file = scratch('a.json', '{"a": 1}');
    const conf = new Provider().file(file);
    await new Promise((done) => conf.save({ b: 2 }, done));
    assert.deepEqual(json(file), { a: 1, b: 2 });
    await new Promise((done) => conf.save({ stringify: (data) => Object.keys(data).join() }, done));
    assert.equal(read(file), 'a,b');
  });

  it('searches upward, past a folder of that name, and looks in dir without search', () => {
    const dir = scratchDir({ '.apprc': '{"a": 1}' });
    mkdirSync(join(dir, 'x/.apprc'), { recursive: true });
    assert.equal(new Provider().file({ file: '.apprc', dir: join(dir, 'x'), search: true }).get('a'), 1);
    assert.equal(new Provider().file({ file: '.apprc', dir }).get('a'), 1);
  });

  it('honours required and defer', async () => {
    failure('ENOENT', () => new Provider().file({ file: scratch('a.json'), required: true }));
    const conf = new Provider().file({ file: scratch('a.json', '{"a": 1}'), defer: true });
    assert.deepEqual([conf.get('a'), await conf.loadAsync()], [undefined, { a: 1 }]);
  });
});
