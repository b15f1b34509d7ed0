import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { Directory } from '../../lib/stores/directory';
import { publish, withFs } from '../disk/support';
import { failure, Provider, read, scratch, scratchDir } from '../support';

const open = (dir, options = {}) => new Provider().add('secrets', { type: 'directory', dir, ...options });

describe('the directory store', () => {
  it('has a key for each file, nests folders, drops one line end and skips dot files', () => {
    const dir = scratchDir({ 'db/password': 'pw\n', pin: '0123\r\n', 'tls.key': 'a\nb\n\n', empty: '', '.git/x': 'y' });
    execFileSync('mkfifo', [join(dir, 'pipe')]);
    fs.symlinkSync('nowhere', join(dir, 'dangling'));
    assert.deepEqual(open(dir).get(), { db: { password: 'pw' }, pin: '0123', 'tls.key': 'a\nb\n', empty: '' });
  });

  it('gives values as secret text, each from its file', () => {
    const dir = scratchDir({ 'db/port': '81\n' });
    const store = new Directory({ dir });
    store.loadSync();
    const path = ['db', 'port'];
    assert.deepEqual([store.textAt(path), store.isSecret(path)], ['81', true]);
    assert.deepEqual(store.origin(path), { file: join(dir, 'db/port') });
  });

  it('is never written', () => {
    const dir = scratchDir({ token: 'old' });
    const conf = open(dir);
    conf.set('token', 'new');
    conf.save();
    assert.deepEqual([conf.get('token'), read(join(dir, 'token'))], ['old', 'old']);
  });

  it('is empty when missing, unless required', () => {
    assert.deepEqual(open(scratch('none')).stores.secrets.store, {});
    failure('ENOENT', () => open(scratch('none'), { required: true }));
    failure('ENOTDIR', () => open(scratch('file', 'x')));
    failure('USAGE', () => open(undefined));
  });

  it('waits for loadAsync when deferred, and forgets removed files on the next load', async () => {
    const dir = scratchDir({ a: '1', b: '2' });
    const conf = open(dir, { defer: true });
    assert.equal(conf.get('a'), undefined);
    await conf.loadAsync();
    fs.rmSync(join(dir, 'b'));
    assert.equal(conf.get('b'), '2');
    await conf.loadAsync();
    assert.deepEqual(conf.get(), { a: '1' });
  });

  it('reads one Kubernetes generation, even when the swap comes in the middle', async () => {
    const dir = scratchDir();
    publish(dir, { password: 'old', user: 'old' });
    const swaps = [() => publish(dir, { added: 'new', password: 'new', user: 'new' })];
    const closeSync = (real, fd) => (real(fd), swaps.pop()?.());
    open(dir);
    const conf = await withFs({ closeSync }, () => open(dir));
    assert.deepEqual(conf.get(), { added: 'new', password: 'new', user: 'new' });
  });

  it('names a binary file, and can ignore it', () => {
    const dir = scratchDir({ 'tls/store.jks': Buffer.from('feedfeed00000002', 'hex'), pin: '1' });
    assert.equal(failure('PARSE', () => open(dir)).file, join(dir, 'tls/store.jks'));
    for (const name of ['store.jks', 'tls/store.jks'])
      assert.deepEqual(open(dir, { ignore: [name] }).get(), { pin: '1' });
  });

  it('names a link that loops', () => {
    for (const target of ['..', 'link']) {
      const dir = scratchDir({ 'db/user': 'x' });
      fs.symlinkSync(target, join(dir, 'db/link'));
      assert.equal(failure('ELOOP', () => open(dir)).file, join(dir, 'db/link'));
    }
  });

  it('limits the size of all its files together', () => {
    failure('LIMIT', () => open(scratchDir({ a: '123', b: '456' }), { maxBytes: 5 }));
  });

  it('drops __proto__ and keeps constructor', () => {
    const conf = open(scratchDir({ '__proto__/polluted': 'yes', 'constructor/name': 'x' }));
    assert.deepEqual([conf.get(), {}.polluted], [{ constructor: { name: 'x' } }, undefined]);
  });
});
