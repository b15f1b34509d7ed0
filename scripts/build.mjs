// Builds one CommonJS file for each feature in features.mjs. `--no-types` skips the declarations.
import { appendFileSync, chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { writeDeclarations } from './declarations.mjs';
import { linkSelf, writeForwarders } from './entries.mjs';
import { CORE, FEATURES, ROOT } from './features.mjs';
import { boundariesOf, entryOf, fileOf, withLinks, wrapperOf } from './link.mjs';
import { fileOfPackage, JOINED_PACKAGES, writeLicences } from './packages.mjs';
import { withWholeStrings } from './whole-strings.mjs';

const require = createRequire(import.meta.url);

const SETTINGS = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  format: 'cjs',
  // Short code compiles sooner. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  // Node prints the line that threw an uncaught error.
  lineLimit: 160,
  // V8 loads Unicode's tables as soon as it reads `\p{…}` in a literal. This makes each a `new RegExp`, which waits.
  supported: { 'regexp-unicode-property-escapes': false },
};

function writeBuilt(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, path.endsWith('.js') ? withWholeStrings(text) : text);
}

async function buildFeature(feature) {
  const { banner, footer } = wrapperOf(feature);
  const source = join(ROOT, 'lib', feature);
  const { outputFiles } = await build({
    ...SETTINGS,
    stdin: { contents: entryOf(feature), loader: 'ts', resolveDir: dirname(source), sourcefile: `${source}.entry.ts` },
    outfile: fileOf(feature),
    write: false,
    banner: { js: `'use strict';\n${banner}` },
    footer: { js: footer },
    plugins: [boundariesOf(feature)],
    // Every program compiles the core, so its names are short too, and a source map has the real ones.
    ...(feature === CORE && { minifyIdentifiers: true, sourcemap: true, sourcesContent: false }),
  });
  for (const { path, text } of outputFiles) writeBuilt(path, withLinks(text, feature));
}

async function buildPackage(name) {
  const settings = { ...SETTINGS, entryPoints: [require.resolve(name)], outfile: fileOfPackage(name), write: false };
  for (const { path, text } of (await build(settings)).outputFiles) writeBuilt(path, text);
}

for (const folder of ['dist', 'lib/nconf']) rmSync(join(ROOT, folder), { recursive: true, force: true });
await Promise.all([...FEATURES.map(buildFeature), ...JOINED_PACKAGES.map(buildPackage)]);

// Node finds the names that `import` may ask of a CommonJS file by reading its text for this pattern. V8
// only skims it, since it is in a function.
const names = Object.keys(require(join(ROOT, fileOf(CORE))));
appendFileSync(join(ROOT, fileOf(CORE)), `0 && (() => { module.exports = { ${names.join(', ')} }; });\n`);
for (const file of Object.values(require('../package.json').bin)) chmodSync(join(ROOT, file), 0o755);
writeForwarders();
writeLicences();
linkSelf();

if (!process.argv.includes('--no-types')) writeDeclarations();
