const assert = require('node:assert');
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { formats, Provider } = require('confstack');
const { ensureKey } = require('confstack/tools');
const layOut = require('./layouts');
const { figure, inNewProcess, inTurns, median, timedProgram } = require('./support');

const USUAL_FLAGS = ['--port', '8080', '--verbose'];
/** A line that confstack hands to its whole parser. */
const HARDER_FLAGS = ['-v', '--dry-run', '--tag', 'a', '--tag', 'b'];

/** Each case is an expression that loads a library and the configuration, and gives one value. */
function casesFor(path) {
  const [colons, dots] = [':', '.'].map((separator) => JSON.stringify(path.join(separator)));
  const walk = path.map((name) => `[${JSON.stringify(name)}]`).join('');
  const stack = (name, file) => `require('${name}').argv().env().file('${file}')`;
  const withFlags = [
    ['confstack', `${stack('confstack', 'merged.json')}.get(${colons})`],
    ['rc', `require('rc')('bench', {})${walk}`],
    ['nconf', `${stack('nconf', 'merged.json')}.get(${colons})`],
  ];
  return [
    ...withFlags.map((each) => ['JSON', ...each]),
    ['JSON', 'node-config', `require('config').get(${dots})`],
    ['JSON', 'conf', `new (require('conf').default)({ cwd: '.', configName: 'merged' }).get(${dots})`],
    ['JSON', 'c12', `(await require('c12').loadConfig({ configFile: 'merged.json' })).config${walk}`],
    ...withFlags.map((each) => ['JSON, harder flags', ...each, HARDER_FLAGS]),
    ['YAML', 'confstack', `${stack('confstack', 'merged.yaml')}.get(${colons})`],
    ['YAML', 'c12', `(await require('c12').loadConfig({ configFile: 'merged.yaml' })).config${walk}`],
    ['SOPS JSON', 'confstack', `${stack('confstack', 'merged.sops.json')}.get(${colons})`],
    [
      'SOPS JSON',
      'sops-age',
      `(await require('sops-age').decryptSops({ path: 'merged.sops.json', secretKey: process.env.SOPS_AGE_KEY }))${walk}`,
    ],
  ];
}

module.exports = async function start() {
  const { dir, tree, leaves } = layOut();
  const [path, expected] = leaves.find(([, value]) => typeof value === 'string' && value !== '');
  const cases = casesFor(path);
  const { file: keyFile, recipient } = await ensureKey(join(dir, 'key.txt'));
  const [identity] = readFileSync(keyFile, 'utf8').match(/AGE-SECRET-KEY-\w+/);
  const sealed = new Provider().file({
    file: join(dir, 'merged.sops.json'),
    secure: { identity, recipients: recipient },
  });
  sealed.merge(tree);
  sealed.save();
  const files = {
    '.benchrc': JSON.stringify(tree, null, 2),
    'merged.yaml': formats.yaml.stringify(tree),
    ...Object.fromEntries(cases.map(([, , expression], index) => [`case-${index}.js`, timedProgram(expression)])),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);

  const env = { SOPS_AGE_KEY: identity, HOME: join(dir, 'config') };
  const samples = inTurns(41, [...cases.keys()], (index) =>
    inNewProcess([`case-${index}.js`, ...(cases[index][3] ?? USUAL_FLAGS)], dir, env),
  );
  for (const [{ value }] of samples) assert.equal(value, expected);
  const medianOf = (index, unit) => median(samples[index].map((sample) => sample[unit]));
  return {
    title: 'Start-up: require, load and one read, in a new process',
    columns: ['Configuration', 'Library', 'Time (ms)', 'Its time over ours', 'Memory added (MiB)'],
    rows: cases.map(([kind, name], index) => {
      const [ms, ours] = [index, cases.findIndex(([other]) => other === kind)].map((at) => medianOf(at, 'ms'));
      return [kind, name, ...[ms, ms / ours, medianOf(index, 'megabytes')].map(figure)];
    }),
  };
};
