// Packs what has been built, under both names: `npm run tarballs -- [FOLDER]`.
import { execSync } from 'node:child_process';
import {
  appendFileSync,
  copyFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = join(import.meta.dirname, '..');
// With no scripts, neither packing nor installing builds anything.
const manifest = {
  ...JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')),
  scripts: undefined,
  devDependencies: undefined,
};
/** Exactly the release that confstack replaces, since some programs pin it. */
const NCONF_VERSION = '0.13.0';

const folder = resolve(process.argv[2] ?? '.');
const stage = mkdtempSync(join(tmpdir(), 'confstack-pack-'));

function pack(changes, suffix) {
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify({ ...manifest, ...changes }, null, 2)}\n`);
  const packed = execSync('npm pack --silent', { cwd: stage, encoding: 'utf8' }).trim();
  const tarball = join(folder, `${manifest.name}-${manifest.version}${suffix}.tgz`);
  copyFileSync(join(stage, packed), tarball);
  console.log(tarball);
}

try {
  mkdirSync(folder, { recursive: true });
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(root, name), join(stage, name), { recursive: true });
  pack({}, '');
  appendFileSync(join(stage, manifest.main), `module.exports.version = '${NCONF_VERSION}';\n`);
  const description = `${manifest.name} ${manifest.version}, under nconf's name`;
  pack({ name: 'nconf', version: NCONF_VERSION, description, private: true }, '-as-nconf');
} finally {
  rmSync(stage, { recursive: true });
}
