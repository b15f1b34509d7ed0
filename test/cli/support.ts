import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import manifest from '../../package.json';
import { IS_WINDOWS, read, ROOT, scratchDir } from '../support';

export const MAIN = join(ROOT, manifest.bin.confstack);
export const FIXTURES = join(ROOT, 'test/fixtures');

/** A throwaway key pair from the fixtures: `x25519`, `ed25519` or `rsa`. */
export function keyPair(name) {
  const file = join(scratchDir(), name);
  cpSync(join(FIXTURES, 'age', name), file);
  chmodSync(file, 0o600);
  return { file, recipient: read(join(FIXTURES, 'age', `${name}.pub`)).trim() };
}

const running = new Set();
afterEach(() => running.forEach((child) => child.kill('SIGKILL')));

/** A process that is still running. `output` is both of its streams, and `until` waits for a pattern in new output. */
function follow(child) {
  let seen = 0;
  running.add(child);
  const ended = once(child, 'close').then(([status, signal]) => {
    running.delete(child);
    return { status, signal, output: handle.output };
  });
  const handle = {
    child,
    ended,
    output: '',
    async until(pattern) {
      for (let match; !(match = pattern.exec(handle.output.slice(seen))) || !(seen += match.index + match[0].length);) {
        assert.ok(running.has(child), `It ended before ${pattern}:\n${handle.output}`);
        await Promise.race([once(child, 'output'), ended]);
      }
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (chunk) => {
      handle.output += chunk.replaceAll('\r', '');
      child.emit('output');
    });
  }
  return handle;
}

/**
 * A user with a home folder of their own, in a folder that holds `files`, with the built command on their PATH.
 * A command line is a list, or text that is split at spaces.
 */
export function user(files = {}, { dir = scratchDir(files), main = MAIN } = {}) {
  const [home, bin] = [scratchDir(), scratchDir()];
  if (!IS_WINDOWS) symlinkSync(main, join(bin, 'confstack'));
  const [command, ...lead] = IS_WINDOWS ? [process.execPath, main] : ['confstack'];
  const path = [bin, dirname(process.execPath), process.env.PATH].join(delimiter);
  const env = { PATH: path, HOME: home, XDG_CONFIG_HOME: join(home, '.config'), LANG: 'C.UTF-8', SHELL: '/bin/sh' };
  if (IS_WINDOWS) Object.assign(env, { USERPROFILE: home, APPDATA: env.XDG_CONFIG_HOME });
  const settings = (options = {}) => ({
    ...options,
    cwd: join(dir, options.cwd ?? ''),
    env: { ...env, ...options.env },
  });
  const words = (line) => [...lead, ...(Array.isArray(line) ? line : line.split(' '))];
  const program = (name, args, options) =>
    spawnSync(name, args, { encoding: 'utf8', timeout: 50_000, ...settings(options) });

  const self = {
    dir,
    home,
    env,
    program,
    read: (file) => read(join(dir, file)),
    write: (file, content) => writeFileSync(join(dir, file), content),
    has: (file) => existsSync(join(dir, file)),
    run: (line, options) => program(command, words(line), options),
    start: (line, options) => follow(spawn(command, words(line), settings(options))),
    /** Runs a shell line on a terminal of its own. */
    terminal: (line, options) => follow(spawn('script', ['-qec', line, '/dev/null'], settings(options))),
    /** Standard output, of a command that must succeed. */
    ok(line, options) {
      const { status, stdout, stderr } = self.run(line, options);
      assert.equal(status, 0, stderr);
      return stdout;
    },
    json: (line, options) => JSON.parse(self.ok(line, options)),
    /** The command must end with `code`, print no data, and give one line of error that matches. */
    fails(code, line, pattern, options) {
      const { status, stdout, stderr } = self.run(line, options);
      const isJson = words(line).includes('--json');
      assert.match(stderr, isJson ? /^\{"error":.+\n$/ : /^confstack: .+\n$/);
      assert.match(isJson ? `confstack: ${JSON.parse(stderr).error.message}\n` : stderr, pattern);
      assert.deepEqual({ status, stdout }, { status: code, stdout: '' });
      return stderr;
    },
  };
  return self;
}

export const modeOf = (file) => statSync(file).mode & 0o777;
