import assert from 'node:assert/strict';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { updateFile, updateFileSync } from '../../lib/disk/update';
import { thisWriter } from '../../lib/disk/update/writer';
import { failure, read, scratch } from '../support';
import { scriptOf, start, until } from './support';

const append = (text) => (old) => ({ bytes: Buffer.from(`${old ?? ''}${text}`) });
const beside = (file) => fs.readdirSync(dirname(file));
const lockOf = (file) => join(dirname(file), '.app.confstack-lock');

/** A script that stops in the middle of a synchronous save, until a file named `go` appears beside `file`. */
const holding = (file) => `
  disk.updateFileSync(${JSON.stringify(file)}, (old) => {
    fs.writeSync(1, 'holding');
    while (!fs.existsSync(${JSON.stringify(join(dirname(file), 'go'))})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    return { bytes: Buffer.from(old + 'child ') };
  });`;
const letGo = (file) => fs.writeFileSync(join(dirname(file), 'go'), '');
const ELSEWHERE = `require('node:os').hostname = () => 'another-host';`;

function plantLock(file, { pid, started, place }) {
  fs.mkdirSync(lockOf(file));
  for (const ending of ['', '.new']) fs.writeFileSync(join(lockOf(file), `${pid}-${started}-${place}-x${ending}`), '{');
}

/** The save gives up unless the lock goes within 2 s. */
function assertTakesOver(file) {
  updateFileSync(file, append('saved'), { lockTimeout: 1999 });
  assert.deepEqual([read(file), beside(file)], ['saved', ['app']]);
}

describe("a dead writer's lock", () => {
  it('is cleared after kill -9', async () => {
    const file = scratch('app', '');
    const { child, spoke, exited } = start(holding(file));
    await spoke;
    child.kill('SIGKILL');
    await exited;
    assertTakesOver(file);
  });

  it('is cleared while the writer is a zombie', async () => {
    const file = scratch('app', '');
    const { child, spoke } = start(holding(file));
    await spoke;
    // The child is reaped only once this thread is idle again.
    child.kill('SIGKILL');
    assertTakesOver(file);
  });

  it('is cleared, with its temporary file, when the pid now belongs to another process', () => {
    const file = scratch('app', '');
    plantLock(file, { ...thisWriter(), pid: process.ppid || process.pid, started: 1 });
    assertTakesOver(file);
  });

  it('is cleared when it comes from another host or container', () => {
    const file = scratch('app', '');
    plantLock(file, { pid: 1, started: 1, place: 'elsewhere' });
    assertTakesOver(file);
  });

  it('is cleared when the writer was a worker thread', async () => {
    const file = scratch('app', '');
    const worker = new Worker(scriptOf(holding(file).replace(`fs.writeSync(1, 'holding');`, '')), { execArgv: [] });
    await until(() => fs.existsSync(lockOf(file)) && fs.readdirSync(lockOf(file)).length > 0);
    await worker.terminate();
    assertTakesOver(file);
  });

  it('is cleared when the writer died before it could sign it', () => {
    const file = scratch('app', '');
    fs.mkdirSync(lockOf(file));
    assertTakesOver(file);
  });

  it('is broken by many processes at once, and none loses its write', async () => {
    const file = scratch('app', '');
    plantLock(file, { pid: 1, started: 1, place: 'elsewhere' });
    const code = `disk.updateFileSync(process.argv[2], (old) => ({ bytes: Buffer.from(old + process.argv[3]) }))`;
    await Promise.all([...'abcd'].map((letter) => start(code, file, letter).exited));
    assert.deepEqual([[...read(file)].sort().join(''), beside(file)], ['abcd', ['app']]);
  });
});

describe("a live writer's lock", () => {
  for (const [where, prelude, content] of [
    ['here', '', ''],
    ['on another host, with a large file', ELSEWHERE, ' '.repeat(300_000)],
  ]) {
    it(`holds through a long synchronous save ${where}, and gives others LOCKED`, async () => {
      const file = scratch('app', content);
      const { child, spoke, exited } = start(prelude + holding(file));
      await spoke;
      try {
        const error = failure('LOCKED', () => updateFileSync(file, append('refused'), { lockTimeout: 2500 }));
        assert.match(error.message, new RegExp(`process ${child.pid} `));
        const waiting = updateFile(file, append('parent'));
        letGo(file);
        await Promise.all([waiting, exited]);
      } finally {
        child.kill();
      }
      assert.equal(read(file).trim(), 'child parent');
    });
  }

  it('costs no write when it is broken by mistake', async () => {
    const file = scratch('app', '');
    const { spoke, exited } = start(ELSEWHERE + holding(file));
    await spoke;
    await updateFile(file, append('parent ')).finally(() => letGo(file));
    assert.equal(await exited, 0);
    assert.equal(read(file), 'parent child ');
  });
});

describe('many processes', () => {
  for (const save of ['conf.save()', 'await conf.saveAsync()']) {
    it(`keep 200 of 200 keys when 8 each write 25 with ${save}`, async () => {
      const file = scratch('app.json');
      const code = `
        conf.file(process.argv[2]);
        console.log('ready');
        process.stdin.resume().on('end', async () => {
          for (let key = 0; key < 25; key++) { conf.set('keys:' + process.argv[3] + key, key); ${save}; }
        });`;
      const writers = [...'abcdefgh'].map((letter) => start(code, file, letter));
      await Promise.all(writers.map(({ spoke }) => spoke));
      for (const { child } of writers) child.stdin.end();
      assert.deepEqual(await Promise.all(writers.map(({ exited }) => exited)), Array(8).fill(0));
      assert.equal(Object.keys(JSON.parse(read(file)).keys).length, 200);
      assert.deepEqual(beside(file), ['app.json']);
    });
  }

  it('never see a broken file, however often a writer is killed', async () => {
    const size = 200_000;
    const file = scratch('app', 'a'.repeat(size));
    const code = `
      const flip = (old) => ({ bytes: Buffer.alloc(${size}, old[0] === 97 ? 'b' : 'a') });
      disk.updateFileSync(process.argv[2], flip);
      fs.writeSync(1, 'saving');
      (async () => { for (;;) { disk.updateFileSync(process.argv[2], flip); await disk.updateFile(process.argv[2], flip); } })();`;
    for (let round = 0; round < 20; round++) {
      const { child, spoke, exited } = start(code, file);
      await spoke;
      await sleep(round);
      child.kill('SIGKILL');
      await exited;
      assert.ok(['a', 'b'].some((letter) => read(file) === letter.repeat(size)));
    }
    updateFileSync(file, append('!'));
    assert.deepEqual(beside(file), ['app']);
  });
});
