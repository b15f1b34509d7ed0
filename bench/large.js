const assert = require('node:assert');
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { appFolder, figure, inNewProcess, inTurns, median } = require('./support');

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('');
const TEXT = lines(
  10_000,
  (section) => `section_${section}:\n${lines(20, (key) => `  key_${key}: value-${section * 20 + key}\n`)}`,
);

const LOAD = `const conf = require('confstack').file('large.yaml')`;
/** The work, what comes before it, what is timed, and the text that the file then has. */
const CASES = [
  ['confstack loads it', '', LOAD, TEXT],
  ['js-yaml parses it', '', `require('js-yaml').load(require('node:fs').readFileSync('large.yaml', 'utf8'))`, TEXT],
  [
    'confstack saves one changed key',
    LOAD,
    `conf.set('section_5000:key_0', 'changed'); conf.save()`,
    TEXT.replace('value-100000\n', 'changed\n'),
  ],
];

const program = (before, timed) => `${before};
const start = performance.now();
${timed};
console.log(JSON.stringify([performance.now() - start, process.resourceUsage().maxRSS / 1024]));`;

module.exports = async function large() {
  const dir = appFolder();
  const file = join(dir, 'large.yaml');
  const samples = inTurns(3, CASES, ([, before, timed, expected]) => {
    writeFileSync(file, TEXT);
    writeFileSync(join(dir, 'case.js'), program(before, timed));
    const sample = inNewProcess(['case.js'], dir);
    assert.ok(readFileSync(file, 'utf8') === expected);
    return sample;
  });
  return {
    title: 'A YAML file of 200,000 keys, in a new process',
    columns: ['Work', 'Time (ms)', 'Peak memory of the process (MiB)'],
    rows: CASES.map(([work], index) => [
      work,
      ...[0, 1].map((column) => figure(median(samples[index].map((sample) => sample[column])))),
    ]),
  };
};
