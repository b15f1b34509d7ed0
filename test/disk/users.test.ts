import assert from 'node:assert/strict';
import childProcess, { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { updateFile, updateFileSync } from '../../lib/disk/update';
import { thisWriter } from '../../lib/disk/update/writer';
import { failure, needsProgram, read, scratch, scratchDir } from '../support';
import { IS_ROOT, NOBODY, start, unprivileged, until, withFs } from './support';

const append = (text) => (old) => ({ bytes: Buffer.from(`${old ?? ''}${text}`) });
const lockOf = (file) => join(dirname(file), '.app.confstack-lock');
const inodeOf = (path) => `${fs.statSync(path).dev}-${fs.statSync(path).ino}`;
const entryOf = ({ pid, started, place }) => `${pid}-${started}-${place}-x`;
const DEAD = entryOf({ ...thisWriter(), pid: process.ppid, started: 1 });
const SOMEONE = 1234;

/** Without root there is one user, whom a folder's mode still shuts out. */
const become = (uid) => (IS_ROOT ? `process.setgroups([]); process.setgid(${uid}); process.setuid(${uid});` : '');

/** A save that stops until its input ends: with the lock, or else after its last check, about to write in place. */
function stopped(file, uid, { atWrite = false, temporary = '/tmp' } = {}) {
  return start(`
    const stop = () => { fs.writeSync(1, 'stopped'); fs.readFileSync(0); };
    const { openSync } = fs;
    fs.openSync = (path, flags, ...rest) => (${atWrite} && flags === 'r+' && stop(), openSync(path, flags, ...rest));
    process.env.TMPDIR = ${JSON.stringify(temporary)};
    ${become(uid)}
    disk.updateFileSync(${JSON.stringify(file)}, (old) => (${atWrite} || stop(), { bytes: Buffer.from(old + 'child ') }));`);
}

function fileIn(folderMode) {
  const file = scratch('app', '-');
  fs.chmodSync(file, 0o666);
  fs.chmodSync(dirname(file), folderMode);
  fs.chmodSync(dirname(dirname(file)), 0o755);
  return file;
}

function temporaryFolder() {
  const folder = scratchDir();
  fs.chmodSync(folder, 0o1777);
  return folder;
}

async function saveAs(uid, file, prelude = '') {
  const save = `disk.updateFileSync(process.argv[2], (old) => ({ bytes: Buffer.from((old ?? '') + 'saved') }), { lockTimeout: 1999 })`;
  assert.equal(await start(`${prelude}; ${become(uid)} ${save}`, file).exited, 0);
}

describe('a writer who cannot write the folder', () => {
  const others = {
    'one who can': (file) => (fs.chmodSync(dirname(file), 0o755), file),
    'one who can, and uses a hard link': (file) => {
      const link = scratch('link');
      fs.linkSync(file, link);
      return link;
    },
  };
  for (const [other, nameFor] of Object.entries(others)) {
    it(`keeps out ${other}`, async () => {
      const file = fileIn(0o755);
      const name = nameFor(file);
      fs.chmodSync(dirname(file), 0o555);
      const { child, spoke, exited } = stopped(file, NOBODY, { atWrite: true });
      await spoke;
      fs.chmodSync(dirname(file), 0o755);
      try {
        failure('LOCKED', () => updateFileSync(name, append('refused'), { lockTimeout: 100 }));
      } finally {
        child.stdin.end();
      }
      await Promise.all([updateFile(name, append('parent')), exited]);
      assert.equal(read(name), '-child parent');
    });
  }

  it('keeps out another such writer whose TMPDIR differs', async () => {
    const file = fileIn(0o555);
    const { child, spoke, exited } = stopped(file, SOMEONE, { atWrite: true, temporary: temporaryFolder() });
    await spoke;
    await unprivileged([dirname(file)], () =>
      failure('LOCKED', () => updateFileSync(file, append('refused'), { lockTimeout: 100 })),
    ).finally(() => (child.stdin.end(), fs.chmodSync(dirname(file), 0o755)));
    await exited;
  });

  it('holds the lock that earlier versions look for', async () => {
    const [file, temporary] = [fileIn(0o555), temporaryFolder()];
    const { child, spoke, exited } = stopped(file, NOBODY, { temporary });
    await spoke;
    const found = fs.readdirSync(temporary, { recursive: true }).join();
    child.stdin.end();
    await exited;
    fs.chmodSync(dirname(file), 0o755);
    assert.match(found, new RegExp(`${inodeOf(file)}.confstack-lock/${child.pid}-`));
  });
});

describe("another user's dead lock", () => {
  for (const [where, mode] of Object.entries({ 'a sticky folder': 0o1777, 'the temporary folder': 0o555 })) {
    it(`is passed in ${where}, and cleared by the first who may`, async () => {
      const [file, temporary] = [fileIn(mode), temporaryFolder()];
      const { child, spoke, exited } = stopped(file, SOMEONE, { temporary });
      await spoke;
      child.kill('SIGKILL');
      await exited;
      for (const uid of [NOBODY, SOMEONE + 1, SOMEONE])
        await saveAs(uid, file, `process.env.TMPDIR = ${JSON.stringify(temporary)}`);
      fs.chmodSync(dirname(file), 0o755);
      const left = [...fs.readdirSync(dirname(file)), ...fs.readdirSync(temporary)];
      assert.deepEqual([read(file), left], ['-savedsavedsaved', ['app']]);
    });
  }

  it('is passed when its folder is closed to others, even for a new file', async () => {
    const file = fileIn(0o1777);
    fs.unlinkSync(file);
    fs.mkdirSync(lockOf(file));
    fs.writeFileSync(join(lockOf(file), DEAD), '');
    fs.chmodSync(lockOf(file), 0o555);
    await saveAs(NOBODY, file).finally(() => fs.chmodSync(lockOf(file), 0o755));
    assert.equal(read(file), 'saved');
  });

  it('costs no write when its holder was only silent', async () => {
    const file = fileIn(0o1777);
    const { child, spoke, exited } = stopped(file, SOMEONE);
    await spoke;
    await saveAs(NOBODY, file, `require('node:os').hostname = () => 'another-host'`).finally(() => child.stdin.end());
    assert.deepEqual([await exited, read(file)], [0, '-savedchild ']);
  });
});

describe('a queue of writers', () => {
  const { uptime } = process;
  const ticketsOf = (pid) =>
    fs
      .readdirSync(fs.existsSync('/dev/shm') ? '/dev/shm' : '/tmp')
      .filter((name) => new RegExp(`-${pid}-.*wait$`).test(name));
  const SAVE = `disk.updateFileSync(process.argv[2], (old) => ({ bytes: Buffer.from(old + process.argv[3]) }))`;

  it('is served in order, past waiters that have died or stand still', async () => {
    const file = fileIn(0o777);
    const holder = stopped(file, NOBODY);
    await holder.spoke;
    const waiters = [];
    try {
      for (const letter of 'abcde') {
        waiters.push(start(SAVE, file, letter));
        await until(() => ticketsOf(waiters.at(-1).child.pid).length > 0);
      }
      waiters[0].child.kill('SIGKILL');
      waiters[2].child.kill('SIGSTOP');
    } finally {
      holder.child.stdin.end();
    }
    await waiters[4].exited;
    waiters[2].child.kill('SIGCONT');
    await waiters[2].exited;
    assert.equal(read(file), '-child bdec');
  });

  it('fails no one while it moves, however long that takes', async () => {
    const file = fileIn(0o755);
    fs.mkdirSync(lockOf(file));
    const holder = (turn) => join(lockOf(file), `${entryOf(thisWriter())}${turn}`);
    fs.writeFileSync(holder(0), '');
    // The lock changes hands at each look, and each turn takes half of the waiter's patience.
    let turn = 0;
    const readdirSync = (real, folder) => {
      if (folder === lockOf(file) && turn < 32) fs.renameSync(holder(turn), holder(++turn));
      else if (folder === lockOf(file) && fs.existsSync(holder(turn))) fs.unlinkSync(holder(turn));
      return real(folder);
    };
    process.uptime = () => turn * 5;
    await withFs({ readdirSync }, () => updateFile(file, append('saved'))).finally(() => (process.uptime = uptime));
    assert.equal(read(file), '-saved');
  });

  it('has those far back pause for longer than the next in line', () => {
    const longestPauseBehind = (count) => {
      const file = fileIn(0o755);
      const live = { ...thisWriter(), pid: process.ppid, started: 0 };
      fs.mkdirSync(lockOf(file));
      for (let at = 0; at <= count; at++)
        fs.writeFileSync(join(lockOf(file), `${entryOf(live)}${at}${at > 0 ? `.${at}.wait` : ''}`), '');
      const [pauses, { wait }] = [[], Atomics];
      Atomics.wait = (...args) => pauses.push(args[3]);
      process.uptime = () => pauses.reduce((sum, pause) => sum + pause, 0) / 1000;
      try {
        failure('LOCKED', () => updateFileSync(file, append('refused'), { lockTimeout: 1000 }));
      } finally {
        Atomics.wait = wait;
        process.uptime = uptime;
      }
      return Math.max(...pauses);
    };
    assert.ok(longestPauseBehind(31) > 10 * longestPauseBehind(0));
  });
});

describe('an ACL', () => {
  beforeEach(function () {
    needsProgram(this, 'getfacl');
  });
  const aclOf = (path) => execFileSync('getfacl', ['-cnp', path], { encoding: 'utf8' });
  const setfacl = (...args) => execFileSync('setfacl', args);
  const cases = {
    'that lets a user into a private file': [0o600, (file) => setfacl('-m', 'u:1234:rw', file)],
    'that shuts a user out of a public file': [0o644, (file) => setfacl('-m', 'u:1234:-', file)],
    'that the folder gives to new files': [0o640, (file) => setfacl('-dm', 'u:1234:rw', dirname(file))],
    'on both': [0o640, (file) => (setfacl('-m', 'g:77:r', file), setfacl('-dm', 'u:1234:rw', dirname(file)))],
  };
  for (const [name, [mode, give]] of Object.entries(cases)) {
    it(`${name} is the same after a save, and on the temporary file`, async () => {
      const file = scratch('app', '');
      fs.chmodSync(file, mode);
      updateFileSync(file, append('a'));
      give(file);
      const [before, drafts] = [aclOf(file), []];
      const writeFileSync = (real, fd, bytes) => {
        const draft = fs.readdirSync(lockOf(file)).find((entry) => entry.endsWith('.new'));
        drafts.push(aclOf(join(lockOf(file), draft)));
        real(fd, bytes);
      };
      await withFs({ writeFileSync }, () => updateFileSync(file, append('b')));
      await updateFile(file, append('c'));
      assert.deepEqual([read(file), aclOf(file), drafts], ['abc', before, [before]]);
    });

    it(`${name} is kept by writing in place where setfacl is missing`, () => {
      const file = scratch('app', 'a');
      fs.chmodSync(file, mode);
      give(file);
      const [before, inode, { spawnSync }] = [aclOf(file), inodeOf(file), childProcess];
      childProcess.spawnSync = (program, ...rest) => spawnSync(program.replace('facl', 'facl-missing'), ...rest);
      try {
        updateFileSync(file, append('b'));
      } finally {
        childProcess.spawnSync = spawnSync;
      }
      assert.deepEqual([read(file), aclOf(file), inodeOf(file)], ['ab', before, inode]);
    });
  }
});
