// Joins the built files. Each module is in exactly one of them: where a module imports from another feature, it takes
// those names from that feature's file, which is loaded when one of them is first used.
import { join, posix, relative, sep } from 'node:path';
import { withEagerFunctions } from './eager.mjs';
import { CORE, exportsOf, featureOf, NCONF_PATHS, namesTakenFrom, ROOT, textOf } from './features.mjs';
import { fileOfPackage, isBundled, isOptional, JOINED_PACKAGES, optionalRequire, withoutPatcher } from './packages.mjs';

/** The core's export is the public API, so it keeps what it shares with features behind this key. */
const SHARED = `Symbol.for('confstack.shared')`;

/**
 * A test may load the core anew, with `jest.resetModules()` or by emptying `require.cache`, and go on using the old
 * providers. So a feature's file exports a function that makes the feature once for each core, which it calls `$core`.
 * Files that programs load by name export their content, made for the core of that moment.
 */
const ENTRIES = [CORE, 'tools', 'cli/main', ...NCONF_PATHS];
const LINKS = '/* links */';
const FOR_EACH_CORE = {
  // The brackets tell V8 that a function is about to run, which spares it a second reading of the file.
  banner: `const $made = new WeakMap();
module.exports = (function ($core) { return $made.get($core) ?? $made.set($core, (function (module) {
${LINKS}`,
  footer: 'return module.exports;\n})({})).get($core); });',
};

/** Node has not loaded these when a program starts, so they too wait for their first use. */
const SLOW_BUILT_INS = /^node:(?:child_process|crypto|https?|net|os|readline|stream|tls|zlib)$/;

export const fileOf = (feature) =>
  (NCONF_PATHS.includes(feature) ? feature.replace('compat', 'lib') : `dist/lib/${feature}`) + '.js';
const pathBetween = (from, to) => `./${posix.relative(posix.dirname(from), to)}`;
const moduleAt = (path) => relative(join(ROOT, 'lib'), path).replaceAll(sep, '/').replace(/\.ts$/, '');

const argumentsFor = (feature) => (ENTRIES.includes(feature) ? '' : '($core)');

export function wrapperOf(feature) {
  if (!ENTRIES.includes(feature)) return FOR_EACH_CORE;
  const core = feature === CORE ? 'undefined' : `require('${pathBetween(fileOf(feature), fileOf(CORE))}')`;
  return { banner: `let $core = ${core};\n${LINKS}`, footer: '' };
}

/** A module's text, in which each `require` of a feature hands on the core, and that of an optional peer works anywhere. */
function sourceOf(module) {
  const text = textOf(module);
  return (featureOf(module) === CORE ? withEagerFunctions(text) : text).replace(
    /require\('([^']*)'\)/g,
    (call, path) => {
      if (path.startsWith('.')) return call + argumentsFor(posix.join(posix.dirname(module), path));
      return isOptional(path) ? optionalRequire(path) : call;
    },
  );
}

const importsOf = (feature, names) =>
  [...names].map(([name, module]) => `import { ${name} as $${name} } from '${pathBetween(feature, module)}';`);
const objectOf = (names) => `{ ${[...names.keys()].map((name) => `${name}: $${name}`)} }`;

/** The text that a feature's file is built from: what its entry module exports, and what other features take from it. */
export function entryOf(feature) {
  const names = namesTakenFrom(feature);
  if (feature === CORE) {
    names.set('namesOnFirstUse', 'lazy');
    const share = `$core = Object.defineProperty(confstack, ${SHARED}, { value: () => (${objectOf(names)}) });`;
    return [sourceOf(CORE), ...importsOf(CORE, names), share].join('\n');
  }
  // esbuild's getters are slower, but they are there while the command runs, and load nothing that `tools` hands on.
  if (ENTRIES.includes(feature)) {
    const shared = [...names].filter(([name]) => !exportsOf(feature).includes(name));
    const exports = shared.map(([name, module]) => `export { ${name} } from '${pathBetween(feature, module)}';`);
    return [sourceOf(feature), ...exports].join('\n');
  }
  for (const name of exportsOf(feature)) names.set(name, feature);
  return [
    `import '${pathBetween(feature, feature)}';`,
    ...importsOf(feature, names),
    `module.exports = ${objectOf(names)};`,
  ].join('\n');
}

/** What stands in `feature` for all the modules of the core. */
const linkToCore = (feature) =>
  `export default $core; export const { ${[...namesTakenFrom(CORE, feature).keys()]} } = $core[${SHARED}]();`;

/** Finishes a built file: each import that the plug-in below marked becomes an object that loads its file when asked. */
export function withLinks(code, feature) {
  const links = new Map();
  const linked = code.replace(/require\(\s*"link:([^"]*)"\s*\)/g, (_, target) => {
    if (!links.has(target)) links.set(target, `$link${links.size}`);
    return links.get(target);
  });
  const loadOf = (target) =>
    target.startsWith('node:')
      ? `require('${target}')`
      : `require('${pathBetween(fileOf(feature), fileOf(target))}')${argumentsFor(target)}`;
  const lines = [...links].map(([target, name]) => `const ${name} = $onFirstUse(() => ${loadOf(target)});`);
  const start = links.size > 0 ? `const $onFirstUse = $core[${SHARED}]().namesOnFirstUse;` : '';
  return linked.replace(LINKS, () => [start, ...lines].join(' '));
}

/** The esbuild plug-in that keeps other features' modules out of this one's file. */
export function boundariesOf(feature) {
  const resolve = ({ path, kind, resolveDir }) => {
    if (path.endsWith('package.json') || isBundled(path)) return undefined;
    if (kind === 'import-statement' && feature !== CORE && SLOW_BUILT_INS.test(path))
      return { path: `link:${path}`, external: true };
    if (JOINED_PACKAGES.includes(path))
      return { path: pathBetween(fileOf(feature), fileOfPackage(path)), external: true };
    if (!path.startsWith('.')) return { path, external: true };
    if (moduleAt(resolveDir).startsWith('..')) return undefined;
    const owner = featureOf(moduleAt(join(resolveDir, path)));
    if (owner === feature) return undefined;
    if (kind === 'require-call') return { path: pathBetween(fileOf(feature), fileOf(owner)), external: true };
    return owner === CORE ? { path: CORE, namespace: 'link' } : { path: `link:${owner}`, external: true };
  };
  const setup = (plugin) => {
    plugin.onResolve({ filter: /./ }, resolve);
    plugin.onLoad({ filter: /./, namespace: 'link' }, () => ({ contents: linkToCore(feature) }));
    plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => ({ contents: sourceOf(moduleAt(path)), loader: 'ts' }));
    plugin.onLoad({ filter: /toml-patch\.js$/ }, ({ path }) => ({ contents: withoutPatcher(path) }));
  };
  return { name: 'boundaries', setup };
}
