// The files that the build writes beside the features.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from './features.mjs';

/** In place of an `exports` map, which would slow start-up. `import` adds no extension, so `tools` has a file without. */
const FORWARDERS = {
  tools: './dist/lib/tools.js',
  'tools.js': './dist/lib/tools.js',
  'lib/nconf.js': '../dist/lib/index.js',
};

export function writeForwarders() {
  for (const [file, target] of Object.entries(FORWARDERS))
    writeFileSync(join(ROOT, file), `module.exports = require('${target}');\n`);
}

/** Lets the examples and benchmarks say `require('confstack')`, as a user's program does. */
export function linkSelf() {
  for (const folder of ['examples', 'bench']) {
    const link = join(ROOT, folder, 'node_modules/confstack');
    mkdirSync(dirname(link), { recursive: true });
    rmSync(link, { force: true });
    symlinkSync('../..', link, 'junction');
  }
}
