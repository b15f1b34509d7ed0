// Copies confstack and its peers into one folder, as npm would lay them out. Through a link Node resolves a package
// more slowly, and node-config would find this project's `yaml` and prefer it to the quicker js-yaml.
const { cpSync, existsSync, mkdtempSync, realpathSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { dirname, join, relative } = require('node:path');
const { files } = require('../package.json');

const ROOT = join(__dirname, '..');
const PEERS = 'nconf nconf-yaml config convict rc conf c12 sops-age js-yaml json5 smol-toml dotenv'.split(' ');

function findPackage(name, from) {
  const path = join(from, 'node_modules', name);
  if (existsSync(path)) return path;
  if (dirname(from) === from) throw new Error(`${name} is not installed`);
  return findPackage(name, dirname(from));
}

/** The folders of some packages and of all that they depend on. */
function withDependencies(...starts) {
  const folders = new Set(starts);
  for (const each of folders)
    for (const name in require(join(each, 'package.json')).dependencies) folders.add(findPackage(name, each));
  return [...folders];
}

let installed;

/** The folder whose `node_modules` holds them all. It is made once, and removed when the process ends. */
function install() {
  if (installed) return installed;
  installed = realpathSync(mkdtempSync(join(tmpdir(), 'confstack-bench-')));
  process.on('exit', () => rmSync(installed, { recursive: true, force: true }));
  const copy = (from, to) => cpSync(join(ROOT, from), join(installed, to), { recursive: true, dereference: true });
  for (const name of [...files, 'package.json', 'README.md', 'LICENSE']) copy(name, `node_modules/confstack/${name}`);
  const [, ...others] = withDependencies(ROOT, ...PEERS.map((name) => findPackage(name, ROOT)));
  for (const folder of others) copy(relative(ROOT, folder), relative(ROOT, folder));
  return installed;
}

module.exports = { ROOT, install, withDependencies };
