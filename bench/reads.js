const { join } = require('node:path');
const layOut = require('./layouts');
const { figure, inNewProcess, inTurns, median } = require('./support');

const LIBRARIES = [
  'confstack',
  'confstack, the default provider',
  'confstack after cache()',
  'confstack after schema()',
  'Map.get',
  'nconf',
  'node-config',
  'convict',
  'conf',
];

module.exports = async function reads() {
  const { dir, leaves, objects } = layOut();
  const samples = inTurns(5, LIBRARIES, (LIBRARY) =>
    inNewProcess([join(__dirname, 'workers/reads.js')], dir, { LIBRARY }),
  );
  return {
    title: `get, cycling through ${leaves.length} leaves and ${objects.length} objects`,
    columns: ['Library', 'Leaf (ns)', 'Object (ns)'],
    rows: LIBRARIES.map((name, index) => [
      name,
      ...['leaf', 'object'].map((kind) => figure(median(samples[index].map((sample) => sample[kind])))),
    ]),
  };
};
