import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import confstack from '../../lib';
import { failure, Provider, runScript, scratch, scratchDir } from '../support';
import { eventually, rejection } from '../support/redis-clients';

const PORT = { properties: { port: { type: 'integer' } } };

function providerOf(...stores) {
  const conf = new Provider();
  for (const [index, store] of stores.entries()) (conf.stores[`store${index}`] = store).loadSync?.();
  return conf;
}

describe('a member of Object.prototype', () => {
  it('is not taken for a store', () => {
    const script = `Object.prototype.extra = function () {};
      conf.env().use('memory').set('a:b', 1); console.log(conf.get('missing'), conf.load().a, conf.snapshot().a);`;
    assert.equal(runScript(script).stdout, 'undefined { b: 1 } { b: 1 }\n');
  });
});

describe('a subclass that extends loadSync', () => {
  const withUrl = (Base) =>
    class extends Base {
      loadSync() {
        super.loadSync();
        if (this.store.host !== 'none') this.store.url = `//${this.store.host}`;
        return this.store;
      }
    };

  for (const kind of ['File', 'Directory']) {
    it(`gives under watch() what load() gives, for a ${kind}`, async () => {
      const path = kind === 'File' ? scratch('a.json') : join(scratchDir(), 'host');
      const write = (host) => writeFileSync(path, kind === 'File' ? JSON.stringify({ host }) : host);
      write('a');
      const conf = providerOf(new (withUrl(confstack[kind]))({ file: path, dir: join(path, '..') }));
      conf.set('unsaved', 1);
      await conf.watch();
      try {
        for (const [host, more] of [
          ['b', { url: '//b' }],
          ['none', {}],
        ]) {
          write(host);
          await eventually(() => assert.deepEqual(conf.get(), { host, ...more, unsaved: 1 }));
        }
      } finally {
        await conf.close();
      }
    });
  }
});

describe('a plug-in store whose load the schema refuses', () => {
  const closed = (load) => {
    let data = { port: 1 };
    const take = (next) => (data = next);
    return { get: (key) => (key ? data[key] : data), set: (key, value) => Boolean((data[key] = value)), ...load(take) };
  };
  for (const [title, make] of Object.entries({
    "has only nconf's methods": (source) => closed((take) => ({ loadSync: () => take({ ...source }) })),
    'loads by callback': (source) =>
      closed((take) => ({ load: (done) => setImmediate(() => done(null, take({ ...source }))) })),
    'changes its content in place': (source) =>
      Object.assign(new confstack.Memory(), {
        loadSync() {
          return Object.assign(this.store, source);
        },
      }),
  })) {
    it(`keeps the last good values when it ${title}`, async () => {
      const source = { port: 1 };
      const conf = providerOf(make(source)).schema(PORT);
      const heard = [];
      conf.onChange('port', ([{ after }]) => heard.push(after));
      source.port = 'oops';
      await rejection('INVALID', conf.loadAsync());
      if (conf.stores.store0.loadSync) failure('INVALID', () => conf.load());
      conf.set('other', 1);
      assert.deepEqual(conf.get(), { port: 1, other: 1 });
      source.port = 2;
      await conf.loadAsync();
      assert.deepEqual([conf.get('port'), heard], [2, [2]]);
    });
  }
});

describe('close()', () => {
  it('closes every watcher and store, and then gives the first error', async () => {
    const closed = [];
    const storeOf = (name) => {
      const close = (what) => () => {
        closed.push(`${name} ${what}`);
        throw new Error(name);
      };
      return Object.assign(new confstack.Memory(), {
        close: close('store'),
        watch: async () => ({ close: close('watcher') }),
      });
    };
    const conf = providerOf(storeOf('first'), storeOf('second'));
    await conf.watch();
    await assert.rejects(conf.close(), /first/);
    assert.deepEqual(closed, ['first watcher', 'second watcher', 'first store', 'second store']);
  });
});
