// Times one library's reads in a process of its own, and prints nanoseconds a read.
const assert = require('node:assert');
const { readFileSync } = require('node:fs');

const { files, leaves, objects, convictSchema, jsonSchema } = JSON.parse(readFileSync('work.json', 'utf8'));

/** Ghost's six stores. */
const stack = (conf) =>
  conf
    .file('overrides', files[0])
    .argv()
    .env({ separator: '__' })
    .file('custom', 'absent.json')
    .file('production', files[1])
    .file('defaults', files[2]);

const LIBRARIES = {
  confstack: () => [stack(new (require('confstack').Provider)()), ':'],
  'confstack, the default provider': () => [stack(require('confstack')), ':'],
  'confstack after cache()': () => [stack(new (require('confstack').Provider)()).cache(), ':'],
  'confstack after schema()': () => [stack(new (require('confstack').Provider)()).schema(jsonSchema), ':'],
  nconf: () => [stack(new (require('nconf').Provider)()), ':'],
  'node-config': () => [require('config'), '.'],
  convict: () => [require('convict')(convictSchema).loadFile(files.toReversed()), '.'],
  conf: () => [new (require('conf').default)({ cwd: '.', configName: 'merged' }), '.'],
  'Map.get': () => [new Map([...leaves, ...objects].map(([path, value]) => [path.join(':'), value])), ':'],
};

const [conf, separator] = LIBRARIES[process.env.LIBRARY]();

function pass(keys, rounds) {
  let found = 0;
  for (let round = 0; round < rounds; round++)
    for (let i = 0; i < keys.length; i++) if (conf.get(keys[i]) !== undefined) found++;
  return found;
}

function nanosecondsEach(entries) {
  // Keys in a program are literals, which V8 interns as it does property names.
  const keys = Object.keys(Object.fromEntries(entries.map(([path]) => [path.join(separator), 0])));
  for (const [path, value] of entries)
    assert.deepStrictEqual(JSON.parse(JSON.stringify(conf.get(path.join(separator)))), value);
  const time = (rounds) => {
    const start = performance.now();
    assert.equal(pass(keys, rounds), rounds * keys.length);
    return performance.now() - start;
  };
  let rounds = 1;
  while (time(rounds) < 30) rounds *= 2;
  return (Array.from({ length: 5 }, () => time(rounds)).sort((a, b) => a - b)[2] * 1e6) / (rounds * keys.length);
}

console.log(JSON.stringify({ leaf: nanosecondsEach(leaves), object: nanosecondsEach(objects) }));
