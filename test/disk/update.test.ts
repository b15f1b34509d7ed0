import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { updateFile, updateFileSync } from '../../lib/disk/update';
import { Provider, read, scratch, scratchDir } from '../support';
import { failWith, IS_ROOT, NOBODY, unprivileged, withFs } from './support';

const append = (text) => (old) => ({ bytes: Buffer.from(`${old ?? ''}${text}`) });
const modeOf = (path) => fs.statSync(path).mode & 0o7777;
const beside = (file) => fs.readdirSync(dirname(file));
const FORMS = { updateFileSync: async (...args) => updateFileSync(...args), updateFile };

for (const [name, update] of Object.entries(FORMS)) {
  describe(name, () => {
    it('keeps the mode and owner, and leaves nothing behind', async () => {
      const file = scratch('app', 'a');
      fs.chmodSync(file, 0o664);
      if (IS_ROOT) fs.chownSync(file, NOBODY, NOBODY);
      const { uid, gid } = fs.statSync(file);
      await update(file, append('b'), { mode: 0o600 });
      const after = fs.statSync(file);
      assert.deepEqual([read(file), modeOf(file), after.uid, after.gid], ['ab', 0o664, uid, gid]);
      assert.deepEqual(beside(file), ['app']);
    });

    it('leaves the file alone when the bytes are equal', async () => {
      const file = scratch('app', 'a');
      const before = fs.statSync(file);
      let isDone = false;
      await update(file, (bytes) => ({ bytes, done: () => (isDone = true) }));
      const after = fs.statSync(file);
      assert.deepEqual([after.ino, after.mtimeMs, isDone], [before.ino, before.mtimeMs, true]);
    });

    it('makes missing folders, private for a private file', async () => {
      const dir = scratchDir();
      await update(join(dir, 'a/b/app'), append('x'), { mode: 0o600 });
      assert.deepEqual(
        ['a', 'a/b', 'a/b/app'].map((path) => modeOf(join(dir, path))),
        [0o700, 0o700, 0o600],
      );
    });

    it('makes the temporary file no more readable than a private target', async () => {
      const file = scratch('app', 'a');
      fs.chmodSync(file, 0o600);
      const modes = [];
      const openSync = (real, path, ...rest) => {
        const fd = real(path, ...rest);
        if (path.endsWith('.new')) modes.push(modeOf(path));
        return fd;
      };
      await withFs({ openSync }, () => update(file, append('b')));
      assert.deepEqual(modes, [0o600]);
    });

    it('syncs the new content, renames it, then syncs the folder', async () => {
      const file = scratch('app', 'a');
      const calls = [];
      const sync = (real, fd, ...rest) => (
        calls.push(fs.fstatSync(fd).isFile() ? 'file' : 'folder'),
        real(fd, ...rest)
      );
      const renameSync = (real, ...args) => (calls.push('rename'), real(...args));
      await withFs({ fsync: sync, fsyncSync: sync, renameSync }, () => update(file, append('b')));
      assert.deepEqual(calls, ['file', 'rename', 'folder']);
    });

    it('writes through a chain of links, and through a dangling one', async () => {
      const dir = scratchDir({ 'dotfiles/deep/.keep': '', 'dotfiles/rc': 'a' });
      fs.symlinkSync('dotfiles/deep', join(dir, 'folder'));
      fs.symlinkSync('folder/../rc', join(dir, 'second'));
      fs.symlinkSync(join(dir, 'second'), join(dir, 'first'));
      fs.symlinkSync('later/rc', join(dir, 'dangling'));
      await update(join(dir, 'first'), append('b'));
      await update(join(dir, 'dangling'), append('c'));
      assert.deepEqual([read(join(dir, 'dotfiles/rc')), read(join(dir, 'later/rc'))], ['ab', 'c']);
      for (const link of ['first', 'second', 'dangling']) assert.ok(fs.lstatSync(join(dir, link)).isSymbolicLink());
    });

    it('refuses a loop of links', async () => {
      const file = scratch('loop');
      fs.symlinkSync('loop', file);
      await assert.rejects(update(file, append('x')), { name: 'ConfigError', code: 'ELOOP' });
    });

    it('saves a file whose name is as long as a name can be', async () => {
      const file = scratch('n'.repeat(255), 'a');
      await update(file, append('b'));
      assert.equal(read(file), 'ab');
    });

    it('does not replace a read-only file', async () => {
      const file = scratch('app', 'a');
      fs.chmodSync(file, 0o444);
      await unprivileged([dirname(file), file], () =>
        assert.rejects(update(file, append('b')), { code: 'EACCES', file }),
      );
      assert.deepEqual([read(file), beside(file)], ['a', ['app']]);
    });

    it('writes in place in a read-only folder, where it can make no new file', async () => {
      const file = scratch('app', 'longer than what follows');
      fs.chmodSync(dirname(file), 0o555);
      await unprivileged([dirname(file), file], async () => {
        await update(file, () => ({ bytes: Buffer.from('short') }));
        await assert.rejects(update(`${file}2`, append('x')), { name: 'ConfigError', code: 'EACCES' });
      });
      fs.chmodSync(dirname(file), 0o755);
      assert.equal(read(file), 'short');
    });

    it("writes in place rather than take over someone else's file", async () => {
      const file = scratch('app', 'a');
      fs.chmodSync(file, 0o666);
      await unprivileged([dirname(file)], () => update(file, append('b')));
      assert.deepEqual([read(file), fs.statSync(file).uid], ['ab', process.geteuid()]);
    });

    it('writes in place when the file is a mount point', async () => {
      const file = scratch('app', 'a');
      await withFs({ renameSync: () => failWith('EBUSY') }, () => update(file, append('b')));
      assert.deepEqual([read(file), beside(file)], ['ab', ['app']]);
    });

    it('puts the old bytes back when a write in place fills the disk', async () => {
      const file = scratch('app', 'old');
      const writeSync = (real, fd, bytes, offset, length, at) => {
        if (at >= 5) failWith('ENOSPC');
        return real(fd, bytes, offset, at == null ? length : 1, at);
      };
      const saving = () => update(file, () => ({ bytes: Buffer.from('much longer') }));
      await assert.rejects(withFs({ renameSync: () => failWith('EBUSY'), writeSync }, saving), { code: 'ENOSPC' });
      assert.equal(read(file), 'old');
    });

    it("waits out Windows' passing refusals, and still replaces the file whole", async () => {
      const file = scratch('app', 'a');
      const { ino } = fs.statSync(file);
      const refusals = ['EPERM', 'EBUSY'];
      const renameSync = (real, ...args) => (refusals.length > 0 ? failWith(refusals.pop()) : real(...args));
      const platform = Object.getOwnPropertyDescriptor(process, 'platform');
      Object.defineProperty(process, 'platform', { value: 'win32' });
      await withFs({ renameSync }, () => update(file, append('b'))).finally(() =>
        Object.defineProperty(process, 'platform', platform),
      );
      assert.equal(read(file), 'ab');
      assert.notEqual(fs.statSync(file).ino, ino);
    });

    it('starts again when an editor writes in the middle of the save', async () => {
      const file = scratch('app', 'a');
      await update(file, (old) => {
        if (String(old) === 'a') fs.writeFileSync(file, 'edited ');
        return append('b')(old);
      });
      assert.equal(read(file), 'edited b');
    });

    it('passes on what the update throws, and frees the lock', async () => {
      const file = scratch('app', 'a');
      await assert.rejects(
        update(file, () => assert.fail('refused')),
        { message: 'refused' },
      );
      assert.deepEqual([read(file), beside(file)], ['a', ['app']]);
    });
  });
}

describe('saves in one process', () => {
  it('run in the order of the calls, by any name, and past one that fails', async () => {
    const file = scratch('app', '');
    fs.symlinkSync(basename(file), `${file}.link`);
    const slowly = { prepare: () => new Promise((resolve) => setTimeout(resolve, 20)) };
    await Promise.allSettled([
      updateFile(file, append('1'), slowly),
      updateFile(file, () => assert.fail()),
      updateFile(`${file}.link`, append('2')),
      updateFile(file, append('3')),
    ]);
    assert.equal(read(file), '123');
  });

  it('lose nothing when a synchronous save comes at any moment of an asynchronous one', async () => {
    const isDraft = (name) => name.endsWith('.new');
    for (const moment of ['open', 'closeSync', 'writeFile', 'fsync']) {
      const file = scratch('app', '-');
      const interruptions = [() => updateFileSync(file, append('s'))];
      // Taking the lock closes files too, but at no moment when another save could run.
      const isDue = () => moment !== 'closeSync' || fs.readdirSync(dirname(file), { recursive: true }).some(isDraft);
      const interrupt = (real, ...args) => (isDue() && interruptions.pop()?.(), real(...args));
      await withFs({ [moment]: interrupt }, () => updateFile(file, append('a')));
      assert.deepEqual([read(file), beside(file)], ['-sa', ['app']], moment);
    }
  });

  it('write into a pipe without replacing it', async () => {
    const pipe = scratch('pipe');
    execFileSync('mkfifo', [pipe]);
    const [text] = await Promise.all([fs.promises.readFile(pipe, 'utf8'), updateFile(pipe, append('x'))]);
    assert.deepEqual([text, fs.statSync(pipe).isFIFO()], ['x', true]);
  });

  it('keep the old file and the unsaved changes when the disk is full', async () => {
    const file = scratch('app.json', '{"a": 1}');
    const conf = new Provider().file(file);
    conf.set('a', 2);
    const saving = withFs({ writeFileSync: () => failWith('ENOSPC') }, () => conf.save());
    await assert.rejects(saving, { name: 'ConfigError', code: 'ENOSPC', file });
    assert.deepEqual([read(file), beside(file)], ['{"a": 1}', ['app.json']]);
    conf.save();
    assert.equal(read(file), '{"a": 2}');
  });
});
