const { readdirSync, statSync } = require('node:fs');
const { join } = require('node:path');
const { install, withDependencies } = require('./install');
const { figure } = require('./support');

function bytesIn(path) {
  if (!statSync(path).isDirectory()) return statSync(path).size;
  return readdirSync(path).reduce((sum, name) => sum + (name === 'node_modules' ? 0 : bytesIn(join(path, name))), 0);
}

module.exports = async function size() {
  const rows = ['confstack', 'nconf', 'config', 'convict', 'rc', 'conf', 'c12'].map((name) => {
    const folders = withDependencies(join(install(), 'node_modules', name));
    return [
      name === 'config' ? 'node-config' : name,
      `${folders.length}`,
      figure(folders.reduce((sum, folder) => sum + bytesIn(folder), 0) / 2 ** 20),
    ];
  });
  return { title: 'Installed size, without optional peers', columns: ['Library', 'Packages', 'Size (MiB)'], rows };
};
