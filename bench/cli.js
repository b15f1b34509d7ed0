const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { bin } = require('../package.json');
const { ROOT, appFolder, entriesOf, figure, inTurns, median, mergedTree } = require('./support');

module.exports = async function cli() {
  const tree = mergedTree();
  const [path, value] = entriesOf(tree).find(([, leaf]) => typeof leaf === 'string' && leaf !== '');
  const cwd = appFolder({
    'app.json': JSON.stringify(tree, null, 2),
    '.confstack.yaml': 'stacks:\n  app:\n    files: [app.json]\n',
  });
  const get = (...flags) => [[join(ROOT, bin.confstack), 'get', path.join(':'), ...flags], `${value}\n`];
  const cases = [
    ['node -e 0', ['-e', '0'], ''],
    ['confstack get KEY -f app.json', ...get('-f', 'app.json')],
    ['The same with --env APP_', ...get('-f', 'app.json', '--env', 'APP_')],
    ['confstack get KEY, through .confstack.yaml', ...get()],
  ];
  const times = inTurns(41, cases, ([, args, expected]) => {
    const start = performance.now();
    const output = execFileSync(process.execPath, args, { cwd, env: { HOME: cwd }, encoding: 'utf8' });
    const ms = performance.now() - start;
    assert.equal(output, expected);
    return ms;
  }).map(median);
  return {
    title: 'The command line: a whole process, from start to exit',
    columns: ['Command', 'Time (ms)', 'Times bare Node'],
    rows: cases.map(([name], index) => [name, figure(times[index]), figure(times[index] / times[0])]),
  };
};
