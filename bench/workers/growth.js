// Times each kind of work on one file of KEYS keys in FORMAT, and prints milliseconds.
const assert = require('node:assert');
const { readFileSync, writeFileSync } = require('node:fs');
const { formats, Provider } = require('confstack');

const { FORMAT: format, KEYS } = process.env;
const SECTION = 20;

function work(keys) {
  // dotenv has no sections, and kq keeps everything in a block, so both are flat.
  const isFlat = format === 'dotenv' || format === 'kq';
  const pathOf = (n) => (isFlat ? [`key_${n}`] : [`section_${Math.floor(n / SECTION)}`, `key_${n % SECTION}`]);
  const source = new Provider().use('memory');
  for (let n = 0; n < keys; n++) source.set(pathOf(n), `value-${n}`);
  const file = `${keys}.${format}`;
  writeFileSync(file, formats[format].stringify(source.get()));
  const leaf = { type: 'string' };
  const schema = { additionalProperties: isFlat ? leaf : { additionalProperties: leaf } };

  const conf = new Provider();
  const last = pathOf(keys - 1);
  const steps = {
    load: () => conf.file({ file, format }),
    edit() {
      for (let n = 0; n < keys; n += 10) conf.set(pathOf(n), 'changed');
    },
    save: () => conf.save(),
    validate: () => conf.schema(schema).validate(),
    explain: () => assert.ok(conf.explain(last).origins[0].line >= keys),
    reload() {
      writeFileSync(file, readFileSync(file, 'utf8').replace(`value-${keys - 1}`, 'reloaded'));
      conf.load();
      assert.equal(conf.get(last), 'reloaded');
    },
  };
  return Object.values(steps).map((step) => {
    const start = performance.now();
    step();
    return performance.now() - start;
  });
}

// A small run first loads and warms the code.
work(200);
const before = process.memoryUsage.rss();
const times = work(Number(KEYS));
console.log(JSON.stringify([...times, (process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20]));
