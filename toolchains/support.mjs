import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const HERE = import.meta.dirname;
export const ROOT = join(HERE, '..');
export const ANSWERS = JSON.parse(readFileSync(join(HERE, 'app/answers.json'), 'utf8'));

// Outside the checkout, where none of its packages can be found.
const scratchRoot = realpathSync(mkdtempSync(join(tmpdir(), 'confstack-toolchains-')));
process.on('exit', () => rmSync(scratchRoot, { recursive: true, force: true }));

export const scratchDir = () => mkdtempSync(join(scratchRoot, 'case-'));
export const toolPath = (path) => join(HERE, 'node_modules', path);

/** What `npm run` adds would make an installer take this checkout for the project. */
const isFromNpmRun = (name) => /^npm_(?:package|lifecycle|command|execpath|config_(?:local_)?prefix)/.test(name);
const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isFromNpmRun(name))),
  npm_config_update_notifier: 'false',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NO_COLOR: '1',
};

/** Gives what a program prints. It must succeed. */
export function run(cwd, [program, ...args], env = {}) {
  const options = { cwd, env: { ...ENV, ...env }, encoding: 'utf8', timeout: 300_000 };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  assert.equal(status, 0, error ? `${program}: ${error.message}` : stdout + stderr);
  return stdout.trim();
}

function once(make) {
  let made;
  return () => (made ??= make());
}

export const tarballs = once(() => {
  const [confstack, nconf] = run(ROOT, ['node', 'scripts/tarballs.mjs', scratchDir()]).split('\n');
  return { confstack, nconf };
});

export function projectWith(manifest) {
  const dir = scratchDir();
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ name: 'project', private: true, ...manifest }));
  return dir;
}

/** `project/`, with the tarball installed and no optional peer. `app/` is its package `every-feature`. */
export const project = once(() => {
  const dir = projectWith({});
  run(dir, ['npm', 'install', tarballs().confstack]);
  cpSync(join(HERE, 'project'), dir, { recursive: true });
  const app = join(dir, 'node_modules/every-feature');
  cpSync(join(HERE, 'app'), app, { recursive: true });
  cpSync(join(ROOT, 'examples/backend/revisions.js'), join(app, 'revisions.js'));
  const fixtures = {
    'key.txt': 'age/x25519',
    'app.yaml.age': 'age/app.yaml.age',
    'a.sops.json': 'sops/written/a.json',
    'a.sops.yaml': 'sops/written/a.yaml',
  };
  for (const [name, fixture] of Object.entries(fixtures))
    cpSync(join(ROOT, 'test/fixtures', fixture), join(app, 'data', name));
  return dir;
});

/** Tells the application where its files are. It works on a copy of them. */
export const appEnv = () => ({ APP_DATA: join(project(), 'node_modules/every-feature/data') });

export function assertAnswers(cwd, command) {
  assert.deepEqual(JSON.parse(run(cwd, command, appEnv())), ANSWERS);
}
