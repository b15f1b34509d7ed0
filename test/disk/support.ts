import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUILT, scratch } from '../support';

export const IS_ROOT = process.geteuid?.() === 0;
export const NOBODY = 65534;

export async function until(condition) {
  for (const deadline = Date.now() + 30_000; !(await condition()); await sleep(2)) {
    assert.ok(Date.now() < deadline, `never happened: ${condition}`);
  }
}

/** A script in which `conf` is the built package and `disk` the feature that holds `updateFile`. */
export function scriptOf(code) {
  const disk = join(dirname(BUILT), 'stores', 'file', 'save.js');
  const head = `const conf = require(${JSON.stringify(BUILT)}), disk = require(${JSON.stringify(disk)})(conf);`;
  return scratch('script.js', `${head}\nconst fs = require('node:fs');\n${code}`);
}

export function start(code, ...args) {
  const child = spawn(process.execPath, [scriptOf(code), ...args], { stdio: ['pipe', 'pipe', 'inherit'] });
  return { child, spoke: once(child.stdout, 'data'), exited: once(child, 'exit').then(([status]) => status) };
}

/** Runs `action` with some functions of `fs` replaced. Each replacement gets the real one first. */
export async function withFs(replacements, action) {
  const real = Object.fromEntries(Object.keys(replacements).map((name) => [name, fs[name]]));
  for (const name in real) fs[name] = (...args) => replacements[name](real[name], ...args);
  try {
    return await action();
  } finally {
    Object.assign(fs, real);
  }
}

export function failWith(code) {
  throw Object.assign(new Error(`${code}: made to fail`), { code, syscall: 'test' });
}

/** Runs `action` as a user whom modes bind, and who owns `paths`. */
export async function unprivileged(paths, action) {
  if (!IS_ROOT) return action();
  fs.chmodSync(dirname(paths[0]), 0o755);
  for (const path of paths) fs.chownSync(path, NOBODY, NOBODY);
  process.setegid(NOBODY);
  process.seteuid(NOBODY);
  try {
    return await action();
  } finally {
    process.seteuid(0);
    process.setegid(0);
  }
}

/** Lays `files` out in `dir` and swaps them in, step for step as the kubelet does. */
export function publish(dir, files) {
  const old = fs.existsSync(join(dir, '..data')) && fs.realpathSync(join(dir, '..data'));
  const generation = fs.mkdtempSync(join(dir, '..2026_'));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(generation, name), text);
  fs.symlinkSync(generation.slice(dir.length + 1), join(dir, '..data_tmp'));
  fs.renameSync(join(dir, '..data_tmp'), join(dir, '..data'));
  const linked = fs.readdirSync(dir).filter((name) => !name.startsWith('..'));
  for (const name in files) if (!linked.includes(name)) fs.symlinkSync(join('..data', name), join(dir, name));
  for (const name of linked) if (!(name in files)) fs.unlinkSync(join(dir, name));
  if (old) fs.rmSync(old, { recursive: true });
}
