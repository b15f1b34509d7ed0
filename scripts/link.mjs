// Joins the built files. Each module is in exactly one of them: where a module imports from another feature, it takes
// those names from that feature's file.
import { readFileSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { CORE, featureOf, NCONF_PATHS, namesTakenFrom, ROOT } from './features.mjs';
import { isBundled, isOptional, optionalRequire, withoutPatcher } from './packages.mjs';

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

export const fileOf = (feature) =>
  (NCONF_PATHS.includes(feature) ? feature.replace('compat', 'lib') : `dist/lib/${feature}`) + '.js';
const pathBetween = (from, to) => `./${posix.relative(posix.dirname(from), to)}`;
const moduleAt = (path) => relative(join(ROOT, 'lib'), path).replaceAll(sep, '/').replace(/\.ts$/, '');

const argumentsFor = (feature) => (ENTRIES.includes(feature) ? '' : '($core)');

export function wrapperOf(feature) {
  if (!ENTRIES.includes(feature)) return FOR_EACH_CORE;
  const core = feature === CORE ? 'undefined' : `require('${pathBetween(fileOf(feature), fileOf(CORE))}')`;
  return { banner: `let $core = ${core};`, footer: '' };
}

/** A module's text, in which each `require` of a feature hands on the core, and that of an optional peer works anywhere. */
function sourceOf(module) {
  return readFileSync(join(ROOT, 'lib', `${module}.ts`), 'utf8').replace(/require\('([^']*)'\)/g, (call, path) => {
    if (path.startsWith('.')) return call + argumentsFor(posix.join(posix.dirname(module), path));
    return isOptional(path) ? optionalRequire(path) : call;
  });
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

/** The esbuild plug-in that keeps other features' modules out of this one's file. */
export function boundariesOf(feature) {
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
