// Builds dist/. What lib/index.ts imports statically is the start-up path and becomes one file. Each module that
// is loaded by a require() becomes a file too, with the modules that only it needs, and reaches the start-up modules
// through that one file, so that each class exists once. `--no-types` skips the declarations.
import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { linkSelf, writeDeepPaths } from './entries.mjs';

const require = createRequire(import.meta.url);
const root = join(import.meta.dirname, '..');
const INDEX = 'lib/index.ts';
const TOOLS = 'lib/tools.ts';
const INTERNAL = `Symbol.for('confstack.internal')`;

const common = { absWorkingDir: root, platform: 'node', target: 'node20.19', format: 'cjs', bundle: true };
const posix = (path) => path.split(sep).join('/');
const sourceOf = ({ resolveDir, path }) => posix(relative(root, join(resolveDir, `${path}.ts`)));
const linkTo = (from, to) => `./${posix(relative(dirname(from), to))}`.replace(/\.ts$/, '.js');
const sources = readdirSync(join(root, 'lib'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => `lib/${posix(file)}`);

/** Each module's static imports, require() calls and exported names. */
async function scan() {
  const { metafile } = await build({
    ...common,
    format: 'esm',
    bundle: true,
    external: ['*'],
    entryPoints: sources,
    outdir: 'dist',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  const describe = ({ entryPoint, imports, exports }) => {
    const resolveDir = join(root, dirname(entryPoint));
    const own = imports.filter(({ path }) => /^\..*(?<!\.json)$/.test(path));
    const by = (wanted) => own.filter(({ kind }) => kind === wanted).map(({ path }) => sourceOf({ resolveDir, path }));
    return [entryPoint, { exports, imports: by('import-statement'), requires: by('require-call') }];
  };
  return new Map(Object.values(metafile.outputs).map(describe));
}

const modules = await scan();
const startUp = new Set([INDEX]);
for (const file of startUp) for (const imported of modules.get(file).imports) startUp.add(imported);
/** The start-up modules that others import. */
const shared = [...new Set(sources.filter((file) => !startUp.has(file)).flatMap((file) => modules.get(file).imports))]
  .filter((file) => startUp.has(file) && file !== INDEX)
  .sort();

const later = sources.filter((file) => !startUp.has(file));
const required = new Set([...modules.values()].flatMap(({ requires }) => requires));
const homes = new Map();

/** The module whose built file holds `file`. Finding and opening a file costs more than compiling most of them. */
function homeOf(file) {
  if (!homes.has(file)) {
    const users = new Set(later.filter((other) => modules.get(other).imports.includes(file)).map(homeOf));
    homes.set(file, users.size === 1 && !required.has(file) && file !== TOOLS ? [...users][0] : file);
  }
  return homes.get(file);
}

function indexWithInternals() {
  const alias = (name, index) => `${name}$${index}`;
  const list = (file, index, joiner) => modules.get(file).exports.map((name) => name + joiner + alias(name, index));
  const imports = shared.map((file, index) => `import {${list(file, index, ' as ')}} from '../${file}';`);
  const table = shared.map((file, index) => `() => ({${list(file, index, ':')}})`);
  const source = readFileSync(join(root, INDEX), 'utf8');
  return `${source}\n${imports.join('\n')}\nObject.defineProperty(confstack, ${INTERNAL}, { value: [${table}] });`;
}

const startUpPlugin = {
  name: 'start-up',
  setup(plugin) {
    plugin.onLoad({ filter: /lib[\\/]index\.ts$/ }, () => ({ contents: indexWithInternals(), loader: 'ts' }));
    plugin.onResolve({ filter: /^[^.]/ }, () => ({ external: true }));
    plugin.onResolve({ filter: /^\./ }, (request) => {
      if (request.kind !== 'require-call') return undefined;
      const target = sourceOf(request);
      if (startUp.has(target)) throw new Error(`${target} is on the start-up path: import it, do not require it`);
      return { path: linkTo(INDEX, target), external: true };
    });
  },
};

const laterPlugin = {
  name: 'later',
  setup(plugin) {
    plugin.onResolve({ filter: /./ }, (request) => {
      if (request.kind === 'entry-point' || request.path.endsWith('package.json')) return undefined;
      if (request.namespace === 'shared' || !request.path.startsWith('.'))
        return { path: request.path, external: true };
      const [from, target] = [homeOf(posix(relative(root, request.importer))), sourceOf(request)];
      if (!startUp.has(target) && homeOf(target) !== target) return undefined;
      if (target === INDEX || !startUp.has(target)) return { path: linkTo(from, target), external: true };
      if (!shared.includes(target)) throw new Error(`${target} is on the start-up path: import it, do not require it`);
      return { path: target, suffix: `?${dirname(from)}`, namespace: 'shared', pluginData: linkTo(from, INDEX) };
    });
    plugin.onLoad({ filter: /./, namespace: 'shared' }, ({ path, pluginData }) => ({
      contents: `export const {${modules.get(path).exports}} = require('${pluginData}')[${INTERNAL}][${shared.indexOf(path)}]();`,
    }));
  },
};

rmSync(join(root, 'dist'), { recursive: true, force: true });
await build({
  ...common,
  entryPoints: [INDEX],
  outfile: 'dist/lib/index.js',
  minify: true,
  sourcemap: true,
  lineLimit: 200,
  plugins: [startUpPlugin],
});
await build({
  ...common,
  entryPoints: later.filter((file) => homeOf(file) === file),
  outbase: '.',
  outdir: 'dist',
  plugins: [laterPlugin],
});

// Node finds the names that `import` may ask of a CommonJS file by reading its text for this pattern.
const names = Object.keys(require(join(root, 'dist/lib/index.js')));
appendFileSync(join(root, 'dist/lib/index.js'), `0 && (module.exports = { ${names.join(', ')} });\n`);
writeDeepPaths(root, sources);
linkSelf(root);
for (const file of Object.values(require('../package.json').bin)) chmodSync(join(root, file), 0o755);

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--noCheck'], { cwd: root, stdio: 'inherit' });
}
