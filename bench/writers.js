const { execFile } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { promisify } = require('node:util');
const { appFolder, median } = require('./support');

const [WRITERS, KEYS, RUNS] = [8, 25, 5];

/** Each write loads the file, sets one key and saves, as a call of a command would. */
const WRITES = {
  confstack: `const conf = new (require('confstack').Provider)().file('app.json'); conf.set(key, 1); conf.save();`,
  conf: `new (require('conf').default)({ cwd: '.', configName: 'app' }).set(key, 1);`,
  nconf: `const conf = new (require('nconf').Provider)().file('app.json'); conf.set(key, 1); conf.save();`,
};

/** A write that throws, as on meeting a half-written file, is lost like any other. */
async function keysKept(write) {
  const program = `for (let n = 0; n < ${KEYS}; n++) { const key = process.argv[2] + n; try { ${write} } catch {} }`;
  const cwd = appFolder({ 'app.json': '{}', 'write.js': program });
  const run = (_, writer) => promisify(execFile)(process.execPath, ['write.js', `writer${writer}_`], { cwd });
  await Promise.all(Array.from({ length: WRITERS }, run));
  // Overlapping writes in place can leave a file that is not JSON.
  return new Set(readFileSync(join(cwd, 'app.json'), 'utf8').match(/writer\d+_\d+/g)).size;
}

module.exports = async function writers() {
  const rows = [];
  for (const [name, write] of Object.entries(WRITES)) {
    const kept = [];
    for (let run = 0; run < RUNS; run++) kept.push(await keysKept(write));
    rows.push([name, `${median(kept)}`, `${Math.min(...kept)} to ${Math.max(...kept)}`]);
  }
  return {
    title: `${WRITERS} processes that each save ${KEYS} keys to one file, ${RUNS} runs`,
    columns: ['Library', `Keys kept, of ${WRITERS * KEYS}`, 'Range'],
    rows,
  };
};
