// Builds one CommonJS file for each feature in features.mjs. Each module is in exactly one of them: where a module
// imports from another feature, it takes those names from that feature's file. `--no-types` skips the declarations.
import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, posix, relative, sep } from 'node:path';
import { build, transformSync } from 'esbuild';
import { BUNDLED_PACKAGES, linkSelf, writeForwarders, writeLicences } from './entries.mjs';
import { CORE, featureOf, FEATURES, NCONF_PATHS, namesTakenFrom, ROOT } from './features.mjs';

const require = createRequire(import.meta.url);
/** The core's export is the public API, so it keeps what it shares with features behind this key. */
const SHARED = `Symbol.for('confstack.shared')`;

/**
 * A test may load the core anew, with `jest.resetModules()` or by emptying `require.cache`, and go on using the old
 * providers. So a feature's file exports a function that makes the feature once for each core, which it calls `$core`.
 * Files that programs load by name export their content, made for the core of that moment.
 */
const ENTRIES = [CORE, 'tools', 'cli/main', ...NCONF_PATHS];
const FOR_EACH_CORE = {
  banner: `const $made = new WeakMap();
module.exports = ($core) => $made.get($core) ?? $made.set($core, (function (module) {`,
  footer: 'return module.exports;\n})({})).get($core);',
};

const fileOf = (feature) =>
  (NCONF_PATHS.includes(feature) ? feature.replace('compat', 'lib') : `dist/lib/${feature}`) + '.js';
const pathBetween = (from, to) => `./${posix.relative(posix.dirname(from), to)}`;
const isBundled = (path) => BUNDLED_PACKAGES.some((name) => `${path}/`.startsWith(`${name}/`));
const moduleAt = (path) => relative(join(ROOT, 'lib'), path).replaceAll(sep, '/').replace(/\.ts$/, '');

const argumentsFor = (feature) => (ENTRIES.includes(feature) ? '' : '($core)');

function wrapperOf(feature) {
  if (!ENTRIES.includes(feature)) return FOR_EACH_CORE;
  const core = feature === CORE ? 'undefined' : `require('${pathBetween(fileOf(feature), fileOf(CORE))}')`;
  return { banner: `let $core = ${core};`, footer: '' };
}

const isOptional = (name) => name.startsWith('@aws-sdk/') || name in require('../package.json').peerDependencies;

/**
 * Bundlers excuse a missing package inside `try`, but Vite puts an empty or a throwing module in its place, and Rollup
 * leaves a `require` that an ES module does not have. Node is then asked, and finds the package or says that it is missing.
 */
const optionalRequire = (name) => `(() => {
  try {
    const found = require('${name}');
    if (Object.keys(found).some((key) => key !== 'default')) return found;
  } catch (error) {
    if (error.code) throw error;
  }
  return process.getBuiltinModule('node:module').createRequire(process.argv[1] ?? process.execPath)('${name}');
})()`;

/** A module's text, in which each `require` of a feature hands on the core, and that of an optional peer works anywhere. */
function sourceOf(module) {
  return readFileSync(join(ROOT, 'lib', `${module}.ts`), 'utf8').replace(/require\('([^']*)'\)/g, (call, path) => {
    if (path.startsWith('.')) return call + argumentsFor(posix.join(posix.dirname(module), path));
    return isOptional(path) ? optionalRequire(path) : call;
  });
}

/** The TOML package's document class also patches text, which lib/ never asks of it. That is most of its code. */
function withoutPatcher(path) {
  const { code } = transformSync(readFileSync(path, 'utf8'));
  return code.replace(/^( +)(?:patch|update|overwrite|get toJsObject)\(.*\{\n[^]*?^\1\}\n/gm, '');
}

/** A feature's entry module, and after it the names that other features take from this one. */
function entryOf(feature) {
  const taken = [...namesTakenFrom(feature)].filter(([, module]) => module !== feature);
  const imports = taken.map(
    ([name, module]) => `import { ${name} as $${name} } from '${pathBetween(feature, module)}';`,
  );
  const source = sourceOf(feature);
  if (taken.length === 0) return source;
  const added = taken
    .map(([name]) => name)
    .filter((name) => !new RegExp(`^export \\{[^}]*\\b${name}\\b`, 'm').test(source));
  const exports =
    feature === CORE
      ? `$core = Object.defineProperty(confstack, ${SHARED}, { value: () => ({ ${added.map((name) => `${name}: $${name}`)} }) });`
      : `export { ${added.map((name) => `$${name} as ${name}`)} };`;
  return [source, ...imports, exports].join('\n');
}

/** What stands in `feature` for all the modules of `owner`. */
function linkTo(owner, feature) {
  const file = `require('${pathBetween(fileOf(feature), fileOf(owner))}')${argumentsFor(owner)}`;
  const names = [...namesTakenFrom(owner, feature).keys()];
  if (owner !== CORE) return `export const { ${names} } = ${file};`;
  return `export default $core; export const { ${names} } = $core[${SHARED}]();`;
}

function boundariesOf(feature) {
  const resolve = ({ path, kind, resolveDir, namespace, importer }) => {
    if (kind === 'entry-point' || path.endsWith('package.json') || isBundled(path)) return undefined;
    if (namespace === 'link' || !path.startsWith('.')) return { path, external: true };
    if (moduleAt(importer).startsWith('..')) return undefined;
    const owner = featureOf(moduleAt(join(resolveDir, path)));
    if (owner === feature) return undefined;
    if (kind === 'require-call') return { path: pathBetween(fileOf(feature), fileOf(owner)), external: true };
    return { path: owner, namespace: 'link' };
  };
  const setup = (plugin) => {
    plugin.onResolve({ filter: /./ }, resolve);
    plugin.onLoad({ filter: /./, namespace: 'link' }, ({ path }) => ({ contents: linkTo(path, feature) }));
    plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: moduleAt(path) === feature ? entryOf(feature) : sourceOf(moduleAt(path)),
      loader: 'ts',
    }));
    plugin.onLoad({ filter: /toml-patch\.js$/ }, ({ path }) => ({ contents: withoutPatcher(path) }));
  };
  return { name: 'boundaries', setup };
}

for (const folder of ['dist', 'lib/nconf']) rmSync(join(ROOT, folder), { recursive: true, force: true });
for (const feature of FEATURES) {
  const { banner, footer } = wrapperOf(feature);
  await build({
    absWorkingDir: ROOT,
    entryPoints: [`lib/${feature}.ts`],
    outfile: fileOf(feature),
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    format: 'cjs',
    banner: { js: `'use strict';\n${banner}` },
    footer: { js: footer },
    plugins: [boundariesOf(feature)],
    // Every program compiles the core, so it is made short.
    ...(feature === CORE && { minify: true, sourcemap: true }),
  });
}

// Node finds the names that `import` may ask of a CommonJS file by reading its text for this pattern.
const names = Object.keys(require(join(ROOT, fileOf(CORE))));
appendFileSync(join(ROOT, fileOf(CORE)), `0 && (module.exports = { ${names.join(', ')} });\n`);
for (const file of Object.values(require('../package.json').bin)) chmodSync(join(ROOT, file), 0o755);
writeForwarders();
writeLicences();
linkSelf();

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--noCheck'], { cwd: ROOT, stdio: 'inherit' });
}
