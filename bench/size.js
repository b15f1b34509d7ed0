const { existsSync, readdirSync, realpathSync, statSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { files } = require('../package.json');
const { figure, ROOT } = require('./support');

function bytesIn(path) {
  if (!statSync(path).isDirectory()) return statSync(path).size;
  return readdirSync(path).reduce((sum, name) => sum + (name === 'node_modules' ? 0 : bytesIn(join(path, name))), 0);
}

function findPackage(name, from) {
  const path = join(from, 'node_modules', name);
  if (existsSync(path)) return realpathSync(path);
  if (dirname(from) === from) throw new Error(`${name} is not installed`);
  return findPackage(name, dirname(from));
}

/** The folders of a package and of all that it depends on. */
function closure(folder) {
  const folders = new Set([folder]);
  for (const each of folders)
    for (const name in require(join(each, 'package.json')).dependencies) folders.add(findPackage(name, each));
  return [...folders];
}

module.exports = async function size() {
  const sizeOf = (folder) =>
    folder === ROOT
      ? [...files, 'package.json', 'README.md', 'LICENSE'].reduce((sum, name) => sum + bytesIn(join(ROOT, name)), 0)
      : bytesIn(folder);
  const rows = ['confstack', 'nconf', 'config', 'convict', 'rc', 'conf', 'c12'].map((name) => {
    const folders = closure(name === 'confstack' ? ROOT : findPackage(name, ROOT));
    return [
      name === 'config' ? 'node-config' : name,
      `${folders.length}`,
      figure(folders.reduce((sum, folder) => sum + sizeOf(folder), 0) / 2 ** 20),
    ];
  });
  return { title: 'Installed size, without optional peers', columns: ['Library', 'Packages', 'Size (MiB)'], rows };
};
