import assert from 'node:assert/strict';
import { renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect, promisify } from 'node:util';
import nconfYaml from 'nconf-yaml';
import confstack from '../../lib';
import { generateIdentity } from '../../lib/secure/age/keys';
import { failure, Provider, read, scratch, scratchDir, withEnv } from '../support';
import { KEY, load, saved } from '../support/envelope';
import { eventually, rejection, warningsOf } from '../support/redis-clients';

const SECRET = 'made-up-7';
const VALUES = { db: { host: 'h', password: SECRET }, keys: ['first', 'second'] };

/** A plain file above an encrypted one. */
function stacked(plain = '{}') {
  const [local, secrets] = [scratch('local.json', plain), saved('secrets.json', VALUES)];
  const conf = new Provider().file('local', local).file('secrets', { file: secrets, secure: KEY });
  return { conf, secrets, stored: () => JSON.parse(read(local)) };
}

describe('a secret that is passed back to a plain store', () => {
  for (const [title, write] of Object.entries({
    set: (conf) => conf.set('db', { ...conf.get('db'), pool: 5 }),
    merge: (conf) => conf.merge('db', { ...conf.get('db'), pool: 5 }),
    'set of the root': (conf) => conf.set(null, { ...conf.get(), db: { ...conf.get('db'), pool: 5 } }),
    'merge of the root': (conf) => conf.merge({ db: { ...conf.get('db'), pool: 5 } }),
    'set with a callback': (conf) => promisify(conf.set).call(conf, 'db', { ...conf.get('db'), pool: 5 }),
    'save of an object': (conf) => promisify(conf.save).call(conf, { db: { ...conf.get('db'), pool: 5 } }),
  })) {
    it(`is left out by ${title}, and what is new is saved`, async () => {
      const { conf, stored } = stacked();
      await write(conf);
      conf.save();
      assert.deepEqual([stored(), conf.get('db')], [{ db: { pool: 5 } }, { ...VALUES.db, pool: 5 }]);
    });
  }

  it('still replaces what the plain store held there', async () => {
    for (const write of [(conf) => conf.set('db:password', SECRET), (conf) => conf.merge('db', { password: SECRET })]) {
      const { conf, stored } = stacked('{"db":{"password":"old","pool":1}}');
      await warningsOf(async () => assert.equal(write(conf), true));
      conf.save();
      assert.deepEqual([stored(), conf.get('db:password')], [{ db: { pool: 1 } }, SECRET]);
    }
  });

  for (const [title, key, value] of [
    ['under another key', 'backup', (conf) => conf.get('db')],
    ['inside other text', 'url', (conf) => `pg://me:${conf.get('db:password')}@h`],
    ['in a longer list', 'keys', (conf) => ['third', ...conf.get('keys')]],
  ]) {
    it(`is refused ${title}`, () => {
      const { conf, stored } = stacked();
      const error = failure('INVALID', () => conf.set(key, value(conf)));
      assert.match(error.message, /of the store "secrets", and "local" would keep that readable/);
      assert.doesNotMatch(inspect(error), /made-up/);
      conf.save();
      assert.deepEqual(stored(), {});
    });
  }

  it('is refused after a reload has replaced it', () => {
    const { conf, secrets } = stacked();
    const [db, admin] = [conf.get('db'), load(secrets, KEY)];
    admin.set('db:password', 'rotated-8');
    admin.save();
    conf.load();
    failure('INVALID', () => conf.set('db', db));
  });

  it('may be a common word that both stores hold, or be written to the store itself', () => {
    const { conf, stored } = stacked();
    conf.set('order', 'first');
    conf.stores.local.set('copy', SECRET);
    conf.save();
    assert.deepEqual(stored(), { order: 'first', copy: SECRET });
  });

  it("comes from mounted files, variables' files and backends too, and is kept from a plain backend", async () => {
    const dir = scratchDir({ mounted: SECRET, '.named': 'made-up-8' });
    let tree = {};
    const plain = { read: async () => ({ tree }), commit: async (next) => Boolean((tree = next)) };
    const vault = { secret: true, read: async () => ({ tree: { fetched: 'made-up-9' } }) };
    const conf = new Provider()
      .add('plain', { backend: plain })
      .directory(dir)
      .env({ env: { NAMED_FILE: join(dir, '.named') }, files: ['NAMED'] })
      .add('vault', { backend: vault });
    conf.set(null, { ...(await conf.loadAsync()), own: 1 });
    await conf.saveAsync();
    assert.deepEqual(tree, { own: 1 });
  });
});

describe('a new value for an encrypted key', () => {
  it('is warned of once when it goes to a plain store', async () => {
    const { conf } = stacked();
    const warnings = await warningsOf(async () => ['x', 'y'].forEach((value) => conf.set('db:password', value)));
    assert.match(warnings.join('\n'), /^db:password is a secret in the store "secrets".*"local".*$/);
    assert.equal(conf.get('db:password'), 'y');
  });

  it('goes to the encrypted store alone when the write reaches both', () => {
    const { conf, stored, secrets } = stacked();
    conf.merge({ db: { password: 'x' } });
    conf.save();
    assert.deepEqual([stored(), load(secrets, KEY).get('db:password')], [{}, 'x']);
  });
});

describe('save(object)', () => {
  class PlugIn extends confstack.Memory {
    save(value, callback) {
      this.given = value;
      callback();
    }
  }

  it('stops after an encrypted plug-in store', async () => {
    const [conf, file] = [new Provider(), scratch('app.json', '{}')];
    conf.stores.vault = Object.assign(new PlugIn(), { encrypted: true });
    await promisify(conf.file(file).save).call(conf, { password: SECRET });
    assert.deepEqual([conf.stores.vault.given, read(file)], [{ password: SECRET }, '{}']);
  });

  it('gives a plug-in store below an encrypted file nothing', async () => {
    const conf = load(scratch('app.json'), KEY);
    conf.stores.plain = new PlugIn();
    await promisify(conf.save).call(conf, { password: SECRET });
    assert.equal(conf.stores.plain.given, null);
  });
});

describe('a SOPS file whose keys are found by themselves', () => {
  const { identity, recipient } = generateIdentity();
  const withSops = (name, action) =>
    withEnv({ SOPS_AGE_KEY: identity }, () => {
      const file = saved(name, { password: SECRET }, { identity, recipients: recipient });
      return action(file, new Provider().file(file));
    });

  for (const name of ['secrets.yaml', 'secrets.json']) {
    for (const reload of ['load', 'loadAsync']) {
      it(`stays encrypted when ${name} is absent during ${reload}()`, () =>
        withSops(name, async (file, conf) => {
          renameSync(file, `${file}.away`);
          await conf[reload]();
          conf.set('password', 'made-up-8');
          conf.save();
          assert.doesNotMatch(read(file), /made-up/);
          assert.deepEqual(
            [statSync(file).mode & 0o777, new Provider().file(file).get()],
            [0o600, { password: 'made-up-8' }],
          );
        }));
    }
  }

  it('keeps an unsaved secret out of a plain file that a watcher finds in its place', () =>
    withSops('secrets.json', async (file, conf) => {
      await conf.watch();
      try {
        conf.set('token', 'made-up-8');
        writeFileSync(file, '{"plain":1}');
        await eventually(() => assert.equal(conf.get('plain'), 1));
        failure('USAGE', () => conf.save());
      } finally {
        await conf.close();
      }
    }));

  it('keeps a secret that was set during loadAsync() out of a plain file in its place', () =>
    withSops('secrets.json', async (file, conf) => {
      writeFileSync(file, '{"plain":1}');
      const loading = conf.loadAsync();
      conf.set('token', 'made-up-8');
      await loading;
      failure('USAGE', () => conf.save());
    }));

  for (const blank of ['', '\n']) {
    it(`stays encrypted, and gets no old secret back, after it was loaded as ${JSON.stringify(blank)}`, () =>
      withSops('secrets.yaml', (file, conf) => {
        writeFileSync(file, blank);
        conf.load();
        conf.set('token', 'made-up-8');
        conf.save();
        assert.doesNotMatch(read(file), /made-up/);
        assert.deepEqual(new Provider().file(file).get(), { token: 'made-up-8' });
      }));
  }

  it("is not copied readable through a user's format", () =>
    withSops('secrets.yaml', async (file, conf) => {
      const store = conf.stores.file;
      await rejection('USAGE', promisify(store.saveToFile).call(store, `${file}.copy`, nconfYaml));
      await rejection('USAGE', promisify(conf.save).call(conf, nconfYaml));
      failure('USAGE', () => store.stringify(nconfYaml));
    }));
});

describe('console.dir', () => {
  it('shows no value and no key', () => {
    const { conf } = stacked('{"db":{"pool":1}}');
    conf.override('token', SECRET).add('redis', { url: `redis://:${SECRET}@127.0.0.1:1`, secure: KEY });
    for (const prepare of [() => conf.get('db'), () => conf.cache().get('db')]) {
      prepare();
      assert.doesNotMatch(inspect(conf, { depth: null, showHidden: true, customInspect: false }), /made-up|5e5e/);
    }
    assert.equal(conf.stores.secrets.store.db.password, SECRET);
  });
});
