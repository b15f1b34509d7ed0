import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { inspect } from 'node:util';
import confstack from '../../lib';
import { failure, Provider, read, scratch } from '../support';
import { fixture, KEY } from '../support/envelope';
import { eventually, rejection, warningsOf } from '../support/redis-clients';

const NEVER = 3_600_000;

/** A source in memory, with a backend that hands out its live object. */
function sourceOf(tree = {}, members = {}) {
  const source = { tree, version: 0, commits: [], watchers: new Set(), outage: undefined };
  source.put = (next) => {
    Object.assign(source, { tree: next, version: source.version + 1 });
    for (const { changed } of source.watchers) changed();
  };
  source.backend = {
    async read() {
      if (source.outage) throw source.outage;
      return { tree: source.tree, version: source.version };
    },
    async commit(next, version, changes) {
      if (version !== source.version) return false;
      source.commits.push(changes);
      source.put(next);
      return true;
    },
    watch(changed, failed) {
      const watcher = { changed, failed };
      source.watchers.add(watcher);
      return () => void source.watchers.delete(watcher);
    },
    ...members,
  };
  return source;
}

describe('a store over a backend', () => {
  const opened = [];
  const open = ({ backend }, options = {}) =>
    opened[opened.push(new Provider().add('flags', { backend, ...options })) - 1];
  const loaded = async (source, options?) => {
    const conf = open(source, options);
    await conf.loadAsync();
    return conf;
  };
  const watching = async (source, options?) => {
    const conf = Object.assign(await loaded(source, options), { errors: [] });
    await conf.watch({ onError: (error) => conf.errors.push(error) });
    return conf;
  };
  afterEach(() => Promise.all(opened.splice(0).map((conf) => conf.close())));

  it('loses nothing when eight writers save at once, and commits only what changed', async () => {
    const source = sourceOf({ kept: 1 });
    const writers = await Promise.all(Array.from({ length: 8 }, () => loaded(source)));
    await Promise.all(writers.map((conf, index) => (conf.set(`k${index}`, index), conf.saveAsync())));
    assert.equal(Object.keys(source.tree).length, 9);
    assert.deepEqual(source.commits[0], [{ path: ['k0'], value: 0 }]);
  });

  it('shares no object with the backend', async () => {
    const source = sourceOf({ db: { port: 1 } });
    const conf = await loaded(source);
    source.tree.db.port = 2;
    conf.set('db:host', 'a');
    await conf.saveAsync();
    assert.deepEqual(source.tree, { db: { port: 2, host: 'a' } });
    source.tree.db.host = 'b';
    assert.deepEqual(conf.get(), { db: { port: 1, host: 'a' } });
  });

  it('is read-only without commit, and polled without watch', async () => {
    const source = sourceOf({ a: 1 }, { commit: undefined, watch: undefined });
    const file = scratch('app.json', '{}');
    const conf = (await watching(source, { checkInterval: 10 })).file(file);
    conf.set('b', 2);
    await conf.saveAsync();
    assert.deepEqual(JSON.parse(read(file)), { b: 2 });
    source.put({ a: 2 });
    await eventually(() => assert.equal(conf.get('a'), 2));
  });

  it('follows a source that has no versions', async () => {
    const source = sourceOf({ a: 1 }, { read: async () => ({ tree: source.tree }) });
    const conf = await watching(source, { checkInterval: NEVER });
    for (const a of [2, 1]) {
      source.put({ a });
      await eventually(() => assert.equal(conf.get('a'), a));
    }
  });

  it('reports a watch that fails, starts another, and stops it on close', async () => {
    const source = sourceOf({ a: 1 });
    const conf = await watching(source, { checkInterval: NEVER });
    const [first] = source.watchers;
    first.failed(new Error('the stream ended'));
    await eventually(() => assert.deepEqual([source.watchers.has(first), source.watchers.size], [false, 1]));
    assert.match(
      conf.errors.join('\n'),
      /^ConfigError: The watch of the store "flags" .* the stream ended\. Changes.*$/,
    );
    source.put({ a: 2 });
    await eventually(() => assert.equal(conf.get('a'), 2));
    await conf.close();
    assert.equal(source.watchers.size, 0);
  });

  it('stops waiting after the timeout, aborts the request and keeps the changes', async () => {
    const source = sourceOf();
    const { commit } = source.backend;
    let signal;
    source.backend.commit = (_tree, _version, _changes, request) => new Promise(() => ({ signal } = request));
    const conf = open(source, { timeout: 20 });
    conf.set('a', 1);
    assert.match(
      (await rejection('UNAVAILABLE', conf.saveAsync())).message,
      /"flags" is unavailable: no answer in 20 ms/,
    );
    assert.equal(signal.aborted, true);
    source.backend.commit = commit;
    await conf.saveAsync();
    assert.deepEqual(source.tree, { a: 1 });
  });

  it('names the cause of a failure, unless that may show a secret', async () => {
    for (const [outage, members, reason] of [
      [new Error('fetch failed', { cause: { code: 'ECONNREFUSED' } }), {}, /fetch failed \(ECONNREFUSED\)$/],
      [new Error('cannot reach postgres://me:hunter2@db/x'), {}, /failed with Error$/],
      [new SyntaxError('"hunter2" is not valid JSON'), {}, /failed with SyntaxError$/],
      [new Error('bad value hunter2'), { secret: true }, /failed with Error$/],
    ]) {
      const error = await rejection('UNAVAILABLE', loaded(Object.assign(sourceOf({}, members), { outage })));
      assert.match(error.message, reason);
      assert.doesNotMatch(inspect(error), /hunter2/);
    }
  });

  it('refuses answers that break the contract', async () => {
    await rejection('PARSE', loaded(sourceOf({}, { read: async () => ({ a: 1 }) })));
    const conf = open(sourceOf({}, { commit: async () => {} }));
    conf.set('a', 1);
    assert.match((await rejection('USAGE', conf.saveAsync())).message, /true or false/);
    assert.match(failure('USAGE', () => open({ backend: {} })).message, /read\(\)/);
  });

  it('lets a subclass keep its own options as properties', () => {
    class Labelled extends confstack.Redis {
      constructor(options) {
        super(options);
        this.label = options.label.toUpperCase();
        // What a class field does.
        Object.defineProperty(this, 'region', { value: 'eu', enumerable: true });
      }
    }
    const store = new Labelled({ url: 'redis://127.0.0.1:1', label: 'a', region: 'us' });
    assert.deepEqual([store.label, store.region], ['A', 'eu']);
  });

  it('names commit() when that gives a row count or a reply', async () => {
    for (const reply of [1, 'OK', { ok: true }]) {
      const conf = open(sourceOf({}, { commit: async () => reply }));
      conf.set('a', 1);
      assert.match((await rejection('USAGE', conf.saveAsync())).message, /commit\(\) must give true or false/);
    }
  });

  it('closes its backend once for each time that it was in use', async () => {
    let closes = 0;
    const conf = open(sourceOf({}, { close: () => closes++ }));
    await Promise.all([conf.close(), conf.close()]);
    assert.equal(closes, 1);
    await conf.loadAsync();
    await conf.close();
    assert.equal(closes, 2);
  });

  it('caches secrets only encrypted', async () => {
    const [source, cacheFile] = [sourceOf({ motto: 'hunter2' }, { secret: true }), scratch('cache.json')];
    failure('USAGE', () => open(source, { cacheFile }));
    assert.equal((await loaded(source, { cacheFile, secure: KEY })).redacted().motto, '[redacted]');
    assert.doesNotMatch(read(cacheFile), /hunter2/);
    assert.equal(statSync(cacheFile).mode & 0o777, 0o600);
    source.outage = new Error('down');
    await warningsOf(async () =>
      assert.equal((await loaded(source, { cacheFile, secure: KEY })).get('motto'), 'hunter2'),
    );
  });

  for (const [kind, secure] of Object.entries({ plain: undefined, secure: KEY })) {
    it(`opens a ${kind} cache file of format 1`, async () => {
      const cacheFile = scratch('cache.json', fixture(`backend/v1-${kind}-cache.json`));
      const source = Object.assign(sourceOf(), { outage: new Error('down') });
      await warningsOf(async () =>
        assert.deepEqual((await loaded(source, { cacheFile, secure })).get(), { db: { port: 1, tags: ['a'] } }),
      );
    });
  }

  it('puts its tree under a key, and leaves other keys to the next store', async () => {
    const [source, file] = [sourceOf({ host: 'a' }), scratch('app.json', '{}')];
    const conf = (await loaded(source, { under: 'services:db' })).file(file);
    conf.set('services:db:port', 1);
    conf.set('services:web', 2);
    conf.merge({ top: 3 });
    await conf.saveAsync();
    assert.deepEqual(
      [source.tree, JSON.parse(read(file))],
      [
        { host: 'a', port: 1 },
        { services: { web: 2 }, top: 3 },
      ],
    );
    conf.set('services', { mail: 1 });
    assert.equal((await rejection('INVALID', conf.saveAsync())).key, 'services:mail');
  });

  it('takes origins, text and secrets by path from the backend', async () => {
    const members = {
      textual: true,
      origin: (path, { version }) => ({ name: `/${path.join('/')}@${version}` }),
      isSecret: ([name]) => name === 'motto',
    };
    const conf = await loaded(sourceOf({ port: '80', motto: 'x' }, members), { under: 'db' });
    conf.schema({ properties: { db: { properties: { port: { type: 'integer' } } } } });
    assert.deepEqual(conf.redacted(), { db: { port: 80, motto: '[redacted]' } });
    assert.equal(conf.explain('db:port').origins[0].name, '/port@0');
  });
});
