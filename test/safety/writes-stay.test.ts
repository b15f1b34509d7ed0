import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { failure, Provider, read, scratch, scratchDir } from '../support';
import { KEY, load } from '../support/envelope';
import { eventually } from '../support/redis-clients';

/** Another program that has opened `file` with `w` and written `start`. It writes `rest` after `delay` ms. */
async function writing(file, start, rest, delay) {
  const script = `const fs = require('fs'), [file, start, rest, delay] = process.argv.slice(1), fd = fs.openSync(file, 'w');
    fs.writeSync(fd, start); console.log(); setTimeout(() => fs.writeSync(fd, rest), delay);`;
  const child = spawn(process.execPath, ['-e', script, file, start, rest, `${delay}`]);
  const exited = once(child, 'exit');
  await once(child.stdout, 'data');
  return { child, exited };
}

describe("a save during another program's write in place", () => {
  for (const [name, before, start, rest] of [
    ['a.yaml', 'host: a\nport: 1\n', '', 'host: b\nport: 1\n'],
    ['a.json', '{"host":"a","port":1}', '', '{"host":"b","port":1}'],
    ['a.toml', 'port = 1\nhost = "a"\n', 'port = 1\n', 'host = "b"\n'],
  ]) {
    for (const method of ['save', 'saveAsync']) {
      it(`keeps both writes to ${name} with ${method}()`, async () => {
        const file = scratch(name, before);
        const conf = load(file);
        conf.set('port', 2);
        const { exited } = await writing(file, start, rest, 700);
        await conf[method]();
        await exited;
        assert.deepEqual(load(file).get(), { host: 'b', port: 2 });
      });
    }
  }

  it('keeps both when the file was loaded during that write too', async () => {
    const file = scratch('a.yaml', '');
    const { exited } = await writing(file, '', 'host: b\n', 300);
    const conf = load(file);
    conf.set('port', 2);
    conf.save();
    await exited;
    assert.equal(read(file), 'host: b\nport: 2\n');
  });

  it('is refused, and keeps its change, while that program does not finish', async () => {
    const file = scratch('a.yaml', 'host: a\n');
    const conf = load(file);
    conf.set('port', 2);
    const { child, exited } = await writing(file, '', '', 50_000);
    try {
      failure('LOCKED', () => conf.save());
    } finally {
      child.kill();
    }
    await exited;
    conf.save();
    assert.equal(read(file), 'port: 2\n');
  });
});

describe('an unsaved change to an item', () => {
  it('follows the item through watched reloads, and undoes no other edit', async () => {
    const [a, b] = [
      { name: 'a', port: 1 },
      { name: 'b', port: 2 },
    ];
    const file = scratch('a.json', JSON.stringify({ servers: [a, b] }));
    const conf = load(file);
    await conf.watch();
    try {
      conf.set('servers:0:port', 9);
      for (const first of [b, { ...b, port: 5 }]) {
        writeFileSync(file, JSON.stringify({ servers: [first, a] }));
        await eventually(() => assert.deepEqual(conf.get('servers'), [first, { ...a, port: 9 }]));
      }
      conf.save();
      assert.deepEqual(JSON.parse(read(file)).servers, [
        { ...b, port: 5 },
        { ...a, port: 9 },
      ]);
    } finally {
      await conf.close();
    }
  });
});

describe('a relative path', () => {
  const start = process.cwd();
  afterEach(() => process.chdir(start));

  it('keeps to its file and directory after chdir', async () => {
    const dir = scratchDir({ 'app.json': '{"a":1}', 'mount/b': '2', 'sub/.keep': '' });
    process.chdir(dir);
    const conf = new Provider().file('app.json').directory('mount');
    const loading = conf.loadAsync();
    process.chdir('sub');
    for (const loaded of [await loading, conf.load()]) assert.deepEqual(loaded, { a: 1, b: '2' });
    conf.set('c', 3);
    conf.save();
    assert.deepEqual([JSON.parse(read(join(dir, 'app.json'))), existsSync('app.json')], [{ a: 1, c: 3 }, false]);
    assert.equal(conf.stores.file.file, 'app.json');
    await conf.watch();
    try {
      writeFileSync(join(dir, 'app.json'), '{"a":5}');
      await eventually(() => assert.equal(conf.get('a'), 5));
    } finally {
      await conf.close();
    }
  });

  it('is taken from the present folder when the program assigns another', () => {
    process.chdir(scratchDir({ 'a.json': '{"a":1}', 'sub/b.json': '{"b":2}' }));
    const conf = new Provider().file('a.json');
    process.chdir('sub');
    conf.stores.file.file = 'b.json';
    assert.deepEqual(conf.load(), { b: 2 });
  });
});

describe('a save that its own store could not open', () => {
  it('is refused when the file would pass maxBytes, encrypted or not', () => {
    for (const [secure, maxBytes] of [
      [undefined, 100],
      [KEY, 700],
    ]) {
      const file = scratch('a.json');
      const conf = load(file, secure, { maxBytes });
      conf.save();
      const before = read(file);
      conf.set('text', 'x'.repeat(maxBytes * (secure ? 0.5 : 2)));
      failure('LIMIT', () => conf.save());
      assert.equal(read(file), before);
    }
  });

  it("is refused when a user's format prints what it cannot parse", () => {
    const file = scratch('a.txt', '{}');
    const conf = load(file, undefined, { format: { parse: JSON.parse, stringify: String } });
    conf.set('a', 1);
    failure('PARSE', () => conf.save());
    assert.equal(read(file), '{}');
  });
});
