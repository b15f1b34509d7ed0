// What published applications do with nconf. Each scene runs on both, and the answers must agree.
import assert from 'node:assert/strict';
import nconf from 'nconf';
import { Provider, read, scratch } from '../support';

function agrees(title, expected, scene) {
  it(title, () => {
    for (const Class of [nconf.Provider, Provider]) assert.deepEqual(scene(new Class()), expected);
  });
}

describe('a set with no writable store', () => {
  agrees('does not outlive the store that took its place', undefined, (conf) => {
    conf.set('mode', 'check');
    return conf.overrides({ mode: 'check' }).overrides({}).get('mode');
  });

  for (const [title, end] of Object.entries({
    replaced: (conf) => conf.overrides({}),
    removed: (conf) => conf.remove('overrides'),
  })) {
    agrees(`does not appear when the store that hid it is ${title}`, undefined, (conf) => {
      conf.overrides({ run: { mode: 'check' } }).set('run:mode', 'apply');
      return end(conf).get('run');
    });
  }

  agrees('gives way to later defaults', 2, (conf) => (conf.set('a', 1), conf.defaults({ a: 2 }).get('a')));

  it('is kept where no store speaks for its key, and the object it was given stays whole', () => {
    const [conf, given] = [new Provider(), { host: 'a', port: 1 }];
    conf.set('db', given);
    conf.overrides({ db: { port: 2 } }).overrides({});
    assert.deepEqual([conf.get('db'), given], [{ host: 'a' }, { host: 'a', port: 1 }]);
  });
});

describe('a merged object that is handed back to set', () => {
  const stacked = (conf) =>
    conf
      .use('memory')
      .overrides({ cache: { server: { socket: 's' } } })
      .defaults({ cache: { ttl: 5, server: { port: 1 } } });
  const withoutPort = (conf, handBack = (cache) => conf.set('cache', cache)) => {
    const cache = stacked(conf).get('cache');
    delete cache.server.port;
    handBack(cache);
    return conf;
  };

  agrees('keeps its deleted keys away', [{ ttl: 5, server: { socket: 's' } }, undefined], (conf) => [
    withoutPort(conf).get('cache'),
    conf.get('cache:server:port'),
  ]);

  agrees('may be the inner object alone', { socket: 's' }, (conf) =>
    withoutPort(conf, (cache) => conf.set('cache:server', cache.server)).get('cache:server'),
  );

  agrees(
    'lets the key be set again',
    2,
    (conf) => (withoutPort(conf).set('cache:server:port', 2), conf.get('cache:server:port')),
  );

  agrees('lets a new store bring the key', 3, (conf) =>
    withoutPort(conf)
      .defaults({ cache: { server: { port: 3 } } })
      .get('cache:server:port'),
  );

  agrees('hides nothing that a higher store holds, at its top level, or in a replaced object', [5, 's', 1], (conf) => {
    const cache = stacked(conf).get('cache');
    delete cache.ttl;
    delete cache.server.socket;
    conf.set('cache', cache);
    const [ttl, socket] = [conf.get('cache:ttl'), conf.get('cache:server:socket')];
    conf.set('cache', Object.assign(conf.get('cache'), { server: {} }));
    return [ttl, socket, conf.get('cache:server:port')];
  });

  it('takes nothing out of the file that holds the key', () => {
    const file = scratch('defaults.json', '{"db":{"link":{"host":"h"}}}');
    const conf = new Provider()
      .use('memory')
      .overrides({ db: { link: { path: 'p' } } })
      .file(file);
    const db = conf.get('db');
    delete db.link.host;
    conf.set('db', db);
    conf.save();
    assert.deepEqual([conf.snapshot().db, read(file)], [{ link: { path: 'p' } }, '{"db":{"link":{"host":"h"}}}']);
    conf.load();
    assert.equal(conf.get('db:link:host'), 'h');
  });
});
