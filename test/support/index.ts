import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import confstack from '../../lib';

export const { Provider, ConfigError, formats } = confstack;

export const IS_WINDOWS = process.platform === 'win32';
export const ROOT = join(__dirname, '..', '..');
/** The built package, for child processes. `npm test` builds it first. */
export const BUILT = join(ROOT, 'dist', 'lib', 'index.js');
export const CORPUS = join(ROOT, '..', 'shared', 'corpus');
/** The seed of every property test. Set SEED to try another. */
export const SEED = Number(process.env.SEED ?? 20261221);

let scratchRoot;

/** A new folder that holds `files`, given by relative path. It is removed when the tests end. */
export function scratchDir(files = {}) {
  if (!scratchRoot) {
    scratchRoot = realpathSync(mkdtempSync(join(tmpdir(), 'confstack-')));
    process.on('exit', () => rmSync(scratchRoot, { recursive: true, force: true }));
  }
  const dir = mkdtempSync(join(scratchRoot, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** The path of a file in a new folder. With no content, the file is not made. */
export function scratch(name, content?) {
  return join(scratchDir(content === undefined ? {} : { [name]: content }), name);
}

export function read(file) {
  return readFileSync(file, 'utf8');
}

/** The ConfigError that `action` throws, which must have `code`. */
export function failure(code, action) {
  let thrown;
  assert.throws(action, (error) => (thrown = error) instanceof ConfigError);
  assert.equal(thrown.code, code, thrown.message);
  return thrown;
}

/** Sets variables (undefined unsets) while `action` runs, sync or async. */
export function withEnv(variables, action) {
  const assign = (values) => {
    for (const [name, value] of Object.entries(values)) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
  const before = Object.fromEntries(Object.keys(variables).map((name) => [name, process.env[name]]));
  assign(variables);
  let result;
  try {
    result = action();
    return result instanceof Promise ? result.finally(() => assign(before)) : result;
  } finally {
    if (!(result instanceof Promise)) assign(before);
  }
}

/** Runs `code` in a new process in which `conf` is the built package. */
export function runScript(code, { args = [], nodeArgs = [], ...options } = {}) {
  const script = scratch('script.js', `const conf = require(${JSON.stringify(BUILT)});\n${code}`);
  return spawnSync(process.execPath, [...nodeArgs, script, ...args], { encoding: 'utf8', ...options });
}

function skip(context, reason) {
  console.log(`\n  skipped, because ${reason}: ${(context.currentTest ?? context.test).fullTitle()}`);
  context.skip();
}

/** Call with mocha's `this`. Skips, saying why, when ../shared/corpus is not there. */
export function needsCorpus(context) {
  if (!existsSync(CORPUS)) skip(context, '../shared/corpus is missing');
}

/** Call with mocha's `this`. Skips, saying why, when a program is not on PATH. */
export function needsProgram(context, name) {
  if (!process.env.PATH.split(delimiter).some((dir) => existsSync(join(dir, name))))
    skip(context, `${name} is not installed`);
}
