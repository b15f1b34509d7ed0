// Lets `npm start`, `npm test` and `npm run bench` work on a fresh clone: installs if need be, then builds.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const { dependencies, devDependencies } = (await import('../package.json', { with: { type: 'json' } })).default;
const isInstalled = (name) => existsSync(join(root, 'node_modules', name));
// Progress goes to standard error, so that `npm start --silent` prints only its result.
const quietly = { cwd: root, stdio: ['ignore', 2, 2] };

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', quietly);
}
execFileSync(process.execPath, [join(root, 'scripts/build.mjs'), ...process.argv.slice(2)], quietly);
