import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import commonjs from '@rollup/plugin-commonjs';
import json from '@rollup/plugin-json';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import * as esbuild from 'esbuild';
import { rollup } from 'rollup';
import * as vite from 'vite';
import * as vite7 from 'vite7';
import webpack from 'webpack';
import { assertAnswers, project, run, scratchDir } from './support.mjs';

const withRollup = (format) => async (input, file) => {
  const bundle = await rollup({
    input,
    plugins: [nodeResolve({ preferBuiltins: true }), commonjs(), json()],
    logLevel: 'silent',
  });
  await bundle.write({ file, format });
};

const withVite =
  ({ build }) =>
  (input, file) =>
    build({
      root: project(),
      logLevel: 'error',
      ssr: { noExternal: true },
      build: { ssr: input, outDir: join(file, '..') },
    });

async function withWebpack(entry, file) {
  const output = { path: join(file, '..') };
  const stats = await promisify(webpack)({ mode: 'production', target: 'node', context: project(), entry, output });
  assert.deepEqual(stats.compilation.errors, []);
}

const withEsbuild = (input, outfile, options) =>
  esbuild.build({ entryPoints: [input], outfile, bundle: true, minify: true, platform: 'node', ...options });

/** Rollup's commonjs plug-in, which Vite 7 uses too, skips a file with no extension, so they need `confstack/tools.js`. */
const withExtension = (bundle) => (input, file) => {
  const copy = input.replace(/main(?=\.\w+$)/, 'main.with-extension');
  writeFileSync(copy, readFileSync(input, 'utf8').replace('confstack/tools', 'confstack/tools.js'));
  return bundle(copy, file);
};

describe('a bundle, in a folder with no node_modules', () => {
  for (const [name, bundle, entry, output] of [
    ['Rollup, as CommonJS', withExtension(withRollup('cjs')), 'main.cjs', 'main.cjs'],
    ['Rollup, as an ES module', withExtension(withRollup('es')), 'main.mjs', 'main.mjs'],
    ['Vite 7', withExtension(withVite(vite7)), 'main.mjs', 'main.with-extension.mjs'],
    [`Vite ${parseInt(vite.version)}`, withVite(vite), 'main.mjs', 'main.mjs'],
    ['webpack in production mode', withWebpack, 'main.cjs', 'main.js'],
    ['webpack in production mode', withWebpack, 'main.mjs', 'main.js'],
    ['esbuild', withEsbuild, 'main.cjs', 'main.cjs'],
    ['esbuild', withEsbuild, 'main.mjs', 'main.cjs'],
  ]) {
    it(`gives the answers after ${name}, from ${entry}`, async () => {
      const dir = scratchDir();
      await bundle(join(project(), entry), join(dir, output));
      assertAnswers(dir, ['node', output]);
    });
  }

  it('is smaller without the external packages, and polls a watched file without chokidar', async () => {
    const [dir, input] = [scratchDir(), join(project(), 'watch-json.cjs')];
    const external = ['chokidar', 'lodash.merge'];
    await withEsbuild(input, join(dir, 'whole.cjs'));
    await withEsbuild(input, join(dir, 'small.cjs'), { external });
    assert.ok(statSync(join(dir, 'small.cjs')).size < statSync(join(dir, 'whole.cjs')).size - 20_000);
    assert.equal(run(dir, ['node', 'small.cjs']), 'MODULE_NOT_FOUND\n81');
  });
});
