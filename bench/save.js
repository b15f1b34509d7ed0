const assert = require('node:assert');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { appFolder, figure, inTurns, median } = require('./support');

module.exports = async function save() {
  const settings = JSON.stringify(
    Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`setting${i}`, i])),
    null,
    2,
  );
  const dir = appFolder({ 'confstack.json': settings, 'conf.json': settings, 'nconf.json': settings });
  const saver = (conf) => (value) => {
    conf.set('setting7', value);
    conf.save();
  };
  const conf = new (require('conf').default)({ cwd: dir, configName: 'conf' });
  const cases = [
    [
      'confstack',
      'lock, merge, atomic, file and folder synced',
      saver(new (require('confstack').Provider)().file(join(dir, 'confstack.json'))),
    ],
    ['conf', 'atomic, file synced', (value) => conf.set('setting7', value)],
    ['nconf', 'written in place', saver(new (require('nconf').Provider)().file(join(dir, 'nconf.json')))],
  ];
  let count = 1000;
  const samples = inTurns(301, cases, ([name, , write]) => {
    const start = performance.now();
    write(++count);
    const elapsed = performance.now() - start;
    assert.equal(JSON.parse(readFileSync(join(dir, `${name}.json`))).setting7, count);
    return elapsed;
  });
  return {
    title: 'Saving one change to a file of 20 keys',
    columns: ['Library', 'How', 'Time (ms)'],
    rows: cases.map(([name, how], index) => [name, how, figure(median(samples[index]))]),
  };
};
