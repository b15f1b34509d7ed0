const { join } = require('node:path');
const { appFolder, figure, inNewProcess } = require('./support');

module.exports = async function growth() {
  const dir = appFolder();
  const rows = ['json', 'jsonc', 'yaml', 'toml', 'ini', 'dotenv', 'kq'].flatMap((FORMAT) =>
    [2_000, 20_000, 200_000].map((KEYS) => [
      FORMAT,
      ...[KEYS, ...inNewProcess([join(__dirname, 'workers/growth.js')], dir, { FORMAT, KEYS })].map(figure),
    ]),
  );
  return {
    title: 'Growth, in milliseconds (one run each; a tenth of the keys is edited)',
    columns: ['Format', 'Keys', 'Load', 'Edit', 'Save', 'Validate', 'Explain', 'Reload', 'Peak memory added (MiB)'],
    rows,
  };
};
