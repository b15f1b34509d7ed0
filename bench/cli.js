const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { formats } = require('confstack');
const { bin } = require('../package.json');
const { defaults, production } = require('./ghost');
const { install } = require('./install');
const { appFolder, entriesOf, figure, inTurns, median } = require('./support');

module.exports = async function cli() {
  const [path, value] = entriesOf(defaults).find(([, leaf]) => typeof leaf === 'string' && leaf !== '');
  const cwd = appFolder({
    'app.json': JSON.stringify(defaults, null, 2),
    'config/default.yaml': formats.yaml.stringify(defaults),
    'config/production.yaml': formats.yaml.stringify(production),
    '.confstack.yaml':
      'default: app\nstacks:\n  app:\n    files: [app.json]\n  profiles:\n    profile: production\n    env: APP_\n',
  });
  const get = (...flags) => [
    [join(install(), 'node_modules/confstack', bin.confstack), 'get', path.join(':'), ...flags],
    `${value}\n`,
  ];
  const cases = [
    ['node -e 0', ['-e', '0'], ''],
    ['confstack get KEY -f app.json', ...get('-f', 'app.json')],
    ['The same with --env APP_', ...get('-f', 'app.json', '--env', 'APP_')],
    ['confstack get KEY, through .confstack.yaml', ...get()],
    ['The same with YAML profiles and variables', ...get('--stack', 'profiles')],
    ['confstack get KEY -f app.json -q, through the parser', ...get('-f', 'app.json', '-q')],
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
    columns: ['Command', 'Time (ms)', "Bare Node's time over this"],
    rows: cases.map(([name], index) => [name, figure(times[index]), figure(times[0] / times[index])]),
  };
};
