import assert from 'node:assert/strict';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { publish, until } from '../disk/support';
import { Provider, read, runScript, scratch, scratchDir } from '../support';

/** Longer than a doubtful edit is held back. */
const SETTLED_MS = 700;
const port = (value) => `{"port": ${value}}`;

function replace(file, text) {
  fs.writeFileSync(`${file}~`, text);
  fs.renameSync(`${file}~`, file);
}

function relink(link, target) {
  fs.symlinkSync(target, `${link}~`);
  fs.renameSync(`${link}~`, link);
}

function seal(secure, value) {
  const file = scratch('app.json');
  const conf = new Provider().file({ file, secure });
  conf.set('port', value);
  conf.save();
  return file;
}

const providers = [];
async function watch(conf, options = {}) {
  providers.push(conf);
  const [events, errors] = [[], []];
  conf.onChange((changes) => events.push(changes.map(({ key, after }) => `${key}=${after}`).join()));
  await conf.watch({ ...options, onError: (error) => errors.push(error) });
  const sees = (key, value) => until(() => conf.get(key) === value);
  return { conf, events, errors, sees };
}
const watchFile = (file, options?) => watch(new Provider().file({ file, ...options }));
const closeAll = () => Promise.all(providers.splice(0).map((conf) => conf.close()));

for (const [how, options] of Object.entries({ 'by events': {}, 'by polling': { poll: 10 } })) {
  describe(`watching a file ${how}`, () => {
    afterEach(closeAll);
    const watchPath = (file) => watch(new Provider().file(file), options);

    it('gives one event for a write in place, a rename, and a delete and recreate', async () => {
      const file = scratch('app.json', port(0));
      const { events, sees } = await watchPath(file);
      fs.writeFileSync(file, port(1));
      await sees('port', 1);
      replace(file, port(2));
      await sees('port', 2);
      fs.rmSync(file);
      await sleep(30);
      fs.writeFileSync(file, port(3));
      await sees('port', 3);
      assert.deepEqual(events, ['port=1', 'port=2', 'port=3']);
    });

    it('follows Kubernetes swaps', async () => {
      const dir = scratchDir();
      publish(dir, { 'app.json': port(0) });
      const { events, sees } = await watchPath(join(dir, 'app.json'));
      for (const value of [1, 2, 3]) {
        publish(dir, { 'app.json': port(value) });
        await sees('port', value);
      }
      assert.deepEqual(events, ['port=1', 'port=2', 'port=3']);
    });

    it("sees a link's target edited, changed, and edited again", async () => {
      const dir = scratchDir({ 'a/rc': port(0), 'b/rc': port(2) });
      fs.symlinkSync('a/rc', join(dir, 'rc'));
      const { sees } = await watchPath(join(dir, 'rc'));
      replace(join(dir, 'a/rc'), port(1));
      await sees('port', 1);
      relink(join(dir, 'rc'), 'b/rc');
      await sees('port', 2);
      fs.writeFileSync(join(dir, 'b/rc'), port(3));
      await sees('port', 3);
    });

    it('sees folders that are made later, and made anew', async () => {
      const dir = scratchDir();
      const file = join(dir, 'a/b/app.json');
      const { sees } = await watchPath(file);
      for (const value of [1, 2, 3]) {
        fs.rmSync(join(dir, 'a'), { recursive: true, force: true });
        fs.mkdirSync(dirname(file), { recursive: true });
        fs.writeFileSync(file, port(value));
        await sees('port', value);
      }
    });

    it('sees a write through another name of the file, as from outside a container', async () => {
      const [file, other] = [scratch('app.json', port(0)), scratch('other.json')];
      fs.linkSync(file, other);
      const { sees } = await watchPath(file);
      await sleep(50);
      fs.writeFileSync(other, port(1));
      await sees('port', 1);
    });

    it('reports a bad edit once, keeps the last good values, and takes the next good edit', async () => {
      const file = scratch('app.json', port(0));
      const { conf, errors, events, sees } = await watchPath(file);
      fs.writeFileSync(file, '{"port": ');
      await until(() => errors.length > 0);
      fs.utimesSync(file, new Date(), new Date());
      await sleep(SETTLED_MS);
      assert.equal(conf.get('port'), 0);
      fs.writeFileSync(file, port(1));
      await sees('port', 1);
      assert.deepEqual([errors.map(({ code }) => code), events], [['PARSE'], ['port=1']]);
    });
  });
}

describe('watching a file', () => {
  afterEach(closeAll);

  it('takes in an edit made between loading and watching, and a store added later', async () => {
    const [file, later] = [scratch('app.json', port(0)), scratch('later.json', '{"a": 0}')];
    const conf = new Provider().file(file);
    fs.writeFileSync(file, port(1));
    const { sees } = await watch(conf);
    assert.equal(conf.get('port'), 1);
    conf.file('later', later);
    fs.writeFileSync(later, '{"a": 1}');
    await sees('a', 1);
  });

  it('is silent for a touch, a comment, a shadowed key and its own save', async () => {
    const file = scratch('app.jsonc', '{"port": 0, "hidden": 0}');
    const { conf, events, sees } = await watch(new Provider().overrides({ hidden: 9 }).file(file));
    for (const act of [
      () => fs.utimesSync(file, new Date(), new Date()),
      () => fs.writeFileSync(file, '{"port": 0, /* why */ "hidden": 0}'),
      () => fs.writeFileSync(file, '{"port": 0, "hidden": 1}'),
      () => (conf.set('port', 1), conf.saveAsync()),
    ]) {
      await act();
      await sleep(30);
    }
    fs.writeFileSync(file, port(2));
    await sees('port', 2);
    assert.deepEqual(events, ['port=1', 'port=2']);
  });

  it('never goes back to an older value while it saves', async () => {
    const { conf, events } = await watchFile(scratch('app.json', port(0)));
    const values = Array.from({ length: 60 }, (_, index) => index + 1);
    for (const value of values) {
      conf.set('port', value);
      await (value % 2 ? conf.save() : conf.saveAsync());
      await sleep(value % 7);
    }
    assert.deepEqual(
      events,
      values.map((value) => `port=${value}`),
    );
  });

  it('keeps unsaved changes through a reload, and loads what its own save merged in', async () => {
    const file = scratch('app.json', '{"port": 0, "a": 0}');
    const { conf, sees } = await watchFile(file);
    conf.set('a', 1);
    fs.writeFileSync(file, '{"port": 1, "a": 0}');
    await sees('port', 1);
    assert.equal(conf.get('a'), 1);
    fs.writeFileSync(file, '{"port": 2, "a": 0}');
    conf.save();
    await sees('port', 2);
    assert.equal(conf.get('a'), 1);
  });

  it('misses none of many saves, and ends a burst on its last', async () => {
    const file = scratch('app.json', port(0));
    const { events, errors, sees } = await watchFile(file);
    for (let value = 1; value <= 100; value++) {
      (value % 2 ? replace : fs.writeFileSync)(file, port(value));
      await sees('port', value);
    }
    assert.equal(events.length, 100);
    for (let value = 101; value <= 300; value++) await fs.promises.writeFile(file, port(value));
    await sees('port', 300);
    assert.deepEqual(errors, []);
  });

  it('does not take the first part of a file, although it parses', async () => {
    const file = scratch('app.yaml', 'host: a\nport: 1000\n');
    const { events, sees } = await watchFile(file);
    for (const [index, piece] of ['', 'host: b\n', 'port: 20', '00\n'].entries()) {
      fs.writeFileSync(file, piece, { flag: index === 0 ? 'w' : 'a' });
      await sleep(30);
    }
    await sees('port', 2000);
    fs.writeFileSync(file, 'host: b\n');
    await sees('port', undefined);
    assert.deepEqual(events, ['host=b,port=2000', 'port=undefined']);
  });

  it('does not report a file that is only briefly unparsable', async () => {
    const file = scratch('app.json', port(0));
    const { errors, sees } = await watchFile(file);
    fs.writeFileSync(file, '{"port"');
    await sleep(50);
    fs.appendFileSync(file, ': 1}');
    await sees('port', 1);
    assert.deepEqual(errors, []);
  });

  it('empties the store of a file that stays away, unless it is required', async () => {
    const file = scratch('app.json', port(0));
    const [optional, required] = [await watchFile(file), await watchFile(file, { required: true })];
    fs.rmSync(file);
    await optional.sees('port', undefined);
    await until(() => required.errors.length > 0);
    assert.deepEqual([required.errors[0].code, required.conf.get('port')], ['ENOENT', 0]);
  });

  it('keeps the values of a required file that stays empty', async () => {
    const file = scratch('app.json', port(0));
    const [optional, required] = [await watchFile(file), await watchFile(file, { required: true })];
    fs.writeFileSync(file, '\n');
    await optional.sees('port', undefined);
    await until(() => required.errors.length > 0);
    assert.deepEqual([required.errors[0].code, required.conf.get('port')], ['PARSE', 0]);
  });

  it('refuses an edit that the schema forbids', async () => {
    const file = scratch('app.json', port(0));
    const schema = { type: 'object', properties: { port: { type: 'integer' } } };
    const { errors, events, sees } = await watch(new Provider().file(file).schema(schema));
    fs.writeFileSync(file, port('"x"'));
    await until(() => errors.length > 0);
    fs.writeFileSync(file, port(1));
    await sees('port', 1);
    assert.deepEqual([errors.map(({ code }) => code), events], [['INVALID'], ['port=1']]);
  });

  it('reloads an encrypted file, and refuses one under another key', async () => {
    const file = seal('right', 0);
    const { conf, errors, sees } = await watchFile(file, { secure: 'right' });
    fs.renameSync(seal('right', 1), file);
    await sees('port', 1);
    fs.renameSync(seal('wrong', 2), file);
    await until(() => errors.length > 0);
    assert.deepEqual([errors[0].code, conf.get('port')], ['DECRYPT', 1]);
  });

  it('does not save a readable file in place of an encrypted one that vanished', async () => {
    const file = seal('right', 0);
    const { conf, sees } = await watchFile(file, { secure: { secret: 'right', allowPlain: true } });
    fs.rmSync(file);
    await sees('port', undefined);
    conf.set('password', 'hunter2');
    conf.save();
    assert.doesNotMatch(read(file), /hunter2/);
    assert.deepEqual(new Provider().file({ file, secure: 'right' }).get(), { password: 'hunter2' });
  });

  it('does not load a deferred file before it is asked to', async () => {
    const file = scratch('app.json', port(0));
    const { conf, sees } = await watchFile(file, { defer: true });
    assert.equal(conf.get('port'), undefined);
    await conf.loadAsync();
    fs.writeFileSync(file, port(1));
    await sees('port', 1);
  });

  it('listens to the one folder and nothing in it', async () => {
    const dir = scratchDir({ '.apprc': port(0), 'projects/a/b': '', 'notes.txt': '' });
    const script = `
      const fs = require('node:fs'), { watch } = fs, watched = new Set();
      fs.watch = (path, ...rest) => (watched.add(path), watch(path, ...rest));
      conf.file(process.argv[2]).watch().then(() => conf.close()).then(() => console.log([...watched].join()));`;
    const { stdout, status } = runScript(script, { args: [join(dir, '.apprc')], timeout: 30_000 });
    assert.deepEqual([join(stdout.trim()), status], [dir, 0]);
  });
});

describe('watching a directory', () => {
  afterEach(closeAll);
  const watchDir = (dir) => watch(new Provider().directory(dir));

  it('sees it made, and files added, rewritten and removed at any depth', async () => {
    const dir = scratch('secrets');
    const { events, sees } = await watchDir(dir);
    fs.mkdirSync(join(dir, 'db'), { recursive: true });
    fs.writeFileSync(join(dir, 'db/user'), 'a\n');
    await sees('db:user', 'a');
    fs.writeFileSync(join(dir, 'db/user'), '');
    await sleep(30);
    fs.writeFileSync(join(dir, 'db/user'), 'b\n');
    await sees('db:user', 'b');
    fs.rmSync(join(dir, 'db'), { recursive: true });
    await sees('db:user', undefined);
    assert.deepEqual(events, ['db:user=a', 'db:user=b', 'db:user=undefined']);
  });

  it('gives one event for each Kubernetes swap', async () => {
    const dir = scratchDir();
    publish(dir, { a: '0', b: '0' });
    const { events, sees } = await watchDir(dir);
    for (const value of ['1', '2']) {
      publish(dir, { a: value, b: value });
      await sees('a', value);
    }
    assert.deepEqual(events, ['a=1,b=1', 'a=2,b=2']);
  });

  it('keeps its values while a file in it is binary', async () => {
    const dir = scratchDir({ pin: '1' });
    const { conf, errors, sees } = await watchDir(dir);
    fs.writeFileSync(join(dir, 'pin'), Buffer.from([0xff, 0, 0x80]));
    await until(() => errors.length > 0);
    assert.equal(conf.get('pin'), '1');
    fs.writeFileSync(join(dir, 'pin'), '2');
    await sees('pin', '2');
  });
});

describe('watching a file during a load', () => {
  afterEach(closeAll);

  it("does not take what the watcher brought in for the store's own change", async () => {
    const file = scratch('app.json', port(0));
    const { conf, sees } = await watchFile(file);
    const swap = await conf.stores.file.prepareLoad();
    replace(file, port(1));
    await sees('port', 1);
    replace(file, port(2));
    swap();
    assert.equal(conf.get('port'), 2);
  });
});

describe('watching a file that was saved', () => {
  afterEach(closeAll);

  for (const [name, comment, value] of [
    ['a.ini', '; note', 2],
    ['a.env', '# note', true],
    ['a.yaml', '# note', new Date(0)],
  ]) {
    it(`gives no event for a value that ${name} holds as text, until it is edited`, async () => {
      const file = scratch(name);
      const { conf, events, sees } = await watchFile(file);
      conf.set('a', value);
      conf.set('b', 'old');
      conf.save();
      events.length = 0;
      replace(file, `${comment}\n${read(file).replace('old', 'new')}`);
      await sees('b', 'new');
      assert.deepEqual([events, conf.get('a')], [['b=new'], value]);
      replace(file, read(file).replace(/^(a[=:] ?).*/m, '$1other'));
      await sees('a', 'other');
    });
  }
});
