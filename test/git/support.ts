import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateIdentity } from '../../lib/secure/age/keys';
import { user } from '../cli/support';

/** Someone with an age key and a git of their own, which reads nothing of this machine's configuration. */
export function colleague(name, files = {}, options = {}) {
  const me = user(files, options);
  const { identity, recipient } = generateIdentity();
  const keyFile = join(me.home, '.config/sops/age/keys.txt');
  mkdirSync(join(keyFile, '..'), { recursive: true });
  writeFileSync(keyFile, identity, { mode: 0o600 });
  writeFileSync(
    join(me.home, '.gitconfig'),
    `[user]\nname = ${name}\nemail = ${name}@example.com\n[init]\ndefaultBranch = main\n[pull]\nrebase = false\n`,
  );
  Object.assign(me.env, { GIT_CONFIG_NOSYSTEM: '1', GIT_ATTR_NOSYSTEM: '1', GIT_EDITOR: 'true', GIT_PAGER: 'cat' });
  Object.assign(me.env, { GIT_CEILING_DIRECTORIES: join(me.dir, '..'), SOPS_DISABLE_VERSION_CHECK: '1' });

  const tool = (program) => (line, settings?) =>
    me.program(program, Array.isArray(line) ? line : line.split(' '), settings);
  const succeeding = (run) => (line, settings?) => {
    const { status, stdout, stderr } = run(line, settings);
    assert.equal(status, 0, `${line}\n${stdout}${stderr}`);
    return stdout;
  };
  const git = succeeding(tool('git'));
  return Object.assign(me, {
    identity,
    recipient,
    keyFile,
    git,
    tryGit: tool('git'),
    sops: succeeding(tool('sops')),
    trySops: tool('sops'),
    /** Commits everything. The hook is skipped, since it costs a process. */
    commit(message = 'Change') {
      git('add --all');
      git(['commit', '--quiet', '--no-verify', '--message', message]);
    },
  });
}

/** The work tree and .git as one text, with git's objects unpacked. */
export function everythingStored(me) {
  const files = readdirSync(me.dir, { recursive: true }).map((name) => join(me.dir, name));
  const contents = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, 'latin1'));
  return contents.join('\n') + me.git('cat-file --batch-all-objects --batch');
}
