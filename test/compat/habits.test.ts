import assert from 'node:assert/strict';
import { inherits } from 'node:util';
import conf from '../../lib';
import { failure, formats, Provider, read, scratch } from '../support';

/** Replaces a property while `action` runs. */
async function stubbing(object, name, replacement, action) {
  const original = Object.getOwnPropertyDescriptor(object, name);
  const value = object[name];
  object[name] = replacement;
  try {
    await action();
  } finally {
    object[name] = value;
    if (original) Object.defineProperty(object, name, original);
    else delete object[name];
  }
}

describe('what real programs do with nconf', () => {
  it('inherits from Memory and Provider the old way', () => {
    function Custom(options) {
      conf.Memory.call(this, options);
      this.type = 'custom';
    }
    inherits(Custom, conf.Memory);
    function App(options) {
      this.added = [];
      Provider.call(this, options);
    }
    inherits(App, Provider);
    App.prototype.add = function (name, options) {
      this.added.push(name);
      return Provider.prototype.add.call(this, name, options);
    };
    return stubbing(conf, 'Custom', Custom, () => {
      const app = new App({ type: 'custom' }).env({ env: {} }).file(scratch('a.json')).defaults({ b: 2 });
      app.set('a', 1);
      assert.deepEqual(
        [app.added, app.get(), app.stores.custom.store],
        [['custom', 'env', 'file', 'defaults'], { a: 1, b: 2 }, { a: 1 }],
      );
      assert.ok(
        app instanceof Provider && app.stores.custom instanceof conf.Memory && app.stores.file instanceof conf.Memory,
      );
    });
  });

  it('extends them as classes, with _get free', () => {
    class App extends Provider {
      _get(key) {
        return super.get(key);
      }
      get(key) {
        return this._get(key) ?? 'none';
      }
    }
    const app = new App().defaults({ a: 1 });
    assert.deepEqual([app.get('a'), app.get('b'), app.constructor], [1, 'none', App]);
  });

  it('stubs methods on a store, on a prototype and on the default provider', async () => {
    const own = new Provider().use('memory');
    await stubbing(
      own.stores.memory,
      'get',
      (key) => `own ${key}`,
      () => assert.equal(own.get('a'), 'own a'),
    );
    await stubbing(
      conf.Memory.prototype,
      'get',
      () => 'shared',
      () => assert.equal(own.get('a'), 'shared'),
    );
    await stubbing(
      Provider.prototype,
      'get',
      () => 'all',
      () => assert.equal(conf.get('a'), 'all'),
    );
    await stubbing(
      conf,
      'get',
      () => 'one',
      () => assert.equal(conf.any('a'), 'one'),
    );
    const loadEnv = function () {
      this.store = { fake: 1 };
    };
    await stubbing(conf.Env.prototype, 'loadEnv', loadEnv, () =>
      assert.deepEqual(new Provider().env().get(), { fake: 1 }),
    );
  });

  it('assigns stores, their content and readOnly, and keeps getters in defaults', () => {
    let calls = 0;
    const own = new Provider().defaults({
      get next() {
        return ++calls;
      },
    });
    assert.deepEqual([calls, own.get('next'), own.get('next')], [0, 1, 2]);
    own.stores.extra = new conf.Memory();
    own.stores.extra.store = { a: 1 };
    own.stores.defaults.readOnly = false;
    own.set('b', 2);
    assert.deepEqual([own.get('a'), own.stores.defaults.get('b')], [1, 2]);
  });

  it("keeps a custom format's parsed object as the store, and calls it as nconf does", () => {
    const note = Symbol('comment');
    const format = {
      parse: (text) => Object.defineProperty(JSON.parse(text.split('\n')[1]), note, { value: text.split('\n')[0] }),
      stringify: (data, ...rest) => `${data[note]}\n${JSON.stringify(data)}\n${JSON.stringify(rest)}`,
    };
    const file = scratch('a.conf', '# kept\n{"a":1}');
    const own = new Provider().file({ file, format, json_spacing: 4 });
    assert.equal(own.stores.file.store[note], '# kept');
    own.set('a', 2);
    own.save();
    assert.equal(read(file), '# kept\n{"a":2}\n[null,4]');
  });

  it('assigns formats.yaml, whose errors then quote nothing', () =>
    stubbing(formats, 'yaml', require('nconf-yaml'), () => {
      const file = scratch('a.yaml', 'a: 1 # dropped by this format\n');
      const own = new Provider().file(file);
      own.set('a', 2);
      own.save();
      assert.equal(read(file), 'a: 2\n');
      const error = failure('PARSE', () => own.file(scratch('b.yaml', 'a: 1\npassword: [hunter2\n')));
      assert.doesNotMatch(error.stack, /hunter2/);
    }));

  it("replaces a file store's parse and stringify", () => {
    class Reversed extends conf.File {
      parse(text) {
        return super.parse([...text].reverse().join(''));
      }
      stringify() {
        return [...super.stringify()].reverse().join('');
      }
    }
    const store = new Reversed({ file: scratch('a.json', '}1:"a"{') });
    assert.deepEqual(store.loadSync(), { a: 1 });
    store.set('a', 2);
    store.saveSync();
    assert.equal(read(store.file), '}\n2 :"a"  \n{');
  });

  it('registers a store that answers by callback', () => {
    class Remote {
      type = 'redis';
      data = { a: { remote: 1 } };
      get(key, callback) {
        if (callback) setImmediate(callback, null, this.data[key]);
      }
      set(key, value, callback) {
        if (callback) setImmediate(() => callback(null, (this.data[key] = value)));
      }
      load(callback) {
        setImmediate(callback, null, this.data);
      }
      save(value, callback) {
        setImmediate(callback, null, { saved: value });
      }
    }
    return stubbing(conf, 'Redis', Remote, async () => {
      const own = new Provider().use('redis').use('memory');
      const called = (method, ...parameters) =>
        new Promise((done) => own[method](...parameters, (...results) => done(results)));
      own.set('a', { local: 1 });
      assert.deepEqual(await called('get', 'a'), [null, { remote: 1, local: 1 }]);
      assert.deepEqual(await called('set', 'b', 2), []);
      assert.deepEqual([own.stores.redis.data.b, own.get('b')], [2, 2]);
      assert.deepEqual(await own.loadAsync(), { a: { remote: 1, local: 1 }, b: 2 });
      assert.deepEqual(await called('save', { x: 1 }), [null, { saved: { x: 1 } }]);
      assert.equal(failure('USAGE', () => own.load()).message, 'nconf store redis has no loadSync() method');
    });
  });

  it('loads lists of files, the last winning', async () => {
    const files = [scratch('a.json', '\ufeff{"a":{"x":1,"y":1}}'), scratch('b.json', '{"a":{"y":2}}')];
    assert.deepEqual(conf.loadFilesSync(files), { a: { x: 1, y: 2 } });
    assert.deepEqual(new conf.Memory({ loadFrom: files }).get('a'), { x: 1, y: 2 });
    failure('ENOENT', () => conf.loadFilesSync([scratch('none.json')]));
    assert.equal((await new Promise((done) => conf.loadFiles([scratch('bad.json', '{')], done))).code, 'PARSE');
    assert.deepEqual(
      [conf.key('a', 'b'), conf.path('a:b'), conf.path(null), conf.path('')],
      ['a:b', ['a', 'b'], [], ['']],
    );
  });
});
