import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import manifest from '../../package.json';
import { ROOT, scratchDir } from '.';

let tarball;

function pack() {
  // Without scripts, so that packing does not rebuild dist/ under the other tests.
  const source = scratchDir({ 'package.json': JSON.stringify({ ...manifest, scripts: undefined }) });
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(ROOT, name), join(source, name), { recursive: true });
  return join(source, execFileSync('npm', ['pack', '--silent'], { cwd: source, encoding: 'utf8' }).trim());
}

/**
 * A new app in which the package is unpacked under both names, beside its declared dependencies, `others` and nothing
 * else. `.ci/run` also installs it with npm.
 */
export function packed(others = []) {
  tarball ??= pack();
  const app = scratchDir({ 'package.json': '{}' });
  const folderOf = (name) => join(app, 'node_modules', name);
  for (const name of ['confstack', 'nconf']) {
    mkdirSync(folderOf(name), { recursive: true });
    execFileSync('tar', ['-xzf', tarball, '--strip-components=1', '-C', folderOf(name)]);
  }
  for (const name of [...Object.keys(manifest.dependencies), ...others]) {
    mkdirSync(dirname(folderOf(name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), folderOf(name));
  }
  return { tarball, app };
}
