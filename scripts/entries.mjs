// What an `exports` map would provide. The package has none, for the sake of start-up: see docs/architecture.md.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';

const NCONF_MODULES = 'lib/compat/nconf/';

/** Puts a forwarding file at the path of the tools, and at each one by which programs reach into nconf. */
export function writeDeepPaths(root, sources) {
  const deep = sources.filter((file) => file.startsWith(NCONF_MODULES)).map((file) => file.replace(/ts$/, 'js'));
  const targets = [
    ['tools.js', 'dist/lib/tools.js'],
    ['lib/nconf.js', 'dist/lib/index.js'],
    ...deep.map((file) => [file.replace(NCONF_MODULES, 'lib/nconf/'), `dist/${file}`]),
  ];
  rmSync(join(root, 'lib/nconf'), { recursive: true, force: true });
  for (const [path, target] of targets) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `module.exports = require('./${posix.relative(posix.dirname(path), target)}');\n`);
  }
}

/** Lets the examples and benchmarks say `require('confstack')`, as a user's program does. */
export function linkSelf(root) {
  for (const folder of ['examples', 'bench']) {
    const link = join(root, folder, 'node_modules/confstack');
    mkdirSync(dirname(link), { recursive: true });
    rmSync(link, { force: true });
    symlinkSync('../..', link, 'junction');
  }
}
