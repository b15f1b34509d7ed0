// Writes the declarations that a user's program can reach. TypeScript emits one for every module, five times as much.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CORE, NCONF_PATHS, ROOT } from './features.mjs';

export function writeDeclarations() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--noCheck'], { cwd: ROOT, stdio: 'inherit' });

  const reached = new Set([CORE, 'tools', ...NCONF_PATHS].map((name) => join(ROOT, 'dist/lib', `${name}.d.ts`)));
  for (const file of reached) {
    const code = readFileSync(file, 'utf8').replace(/\/\*\*[^]*?\*\//g, '');
    for (const [, path] of code.matchAll(/(?:from |import ?\(?)['"](\.[^'"]*)['"]/g))
      reached.add(join(dirname(file), `${path.replace(/\.js$/, '')}.d.ts`));
  }
  for (const name of readdirSync(join(ROOT, 'dist'), { recursive: true })) {
    const file = join(ROOT, 'dist', name);
    if (file.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
  }
}
