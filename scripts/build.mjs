// Builds one CommonJS file for each feature in features.mjs. `--no-types` skips the declarations.
import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { linkSelf, writeForwarders } from './entries.mjs';
import { CORE, FEATURES, ROOT } from './features.mjs';
import { boundariesOf, fileOf, wrapperOf } from './link.mjs';
import { writeLicences } from './packages.mjs';

const require = createRequire(import.meta.url);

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
