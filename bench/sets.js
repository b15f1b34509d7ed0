// What 1,000 calls of `set` cost as the tree grows, while a schema checks each or a listener hears it.
const assert = require('node:assert');
const { join } = require('node:path');
const { Provider } = require('confstack');
const { appFolder, figure, inTurns, median, schemasOf } = require('./support');

const SETS = 1000;
const SIZES = [2_000, 20_000];

const objectOf = (count, prefix, value) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, value()]));

/** A tree of `size` keys, and the key at an index. */
const LAYOUTS = {
  'Sections of 20': [
    (size) => objectOf(size / 20, 's', () => objectOf(20, 'k', () => 0)),
    (index) => `s${Math.floor(index / 20)}:k${index % 20}`,
  ],
  'One object': [(size) => objectOf(size, 'k', () => 0), (index) => `k${index}`],
};

const FOLLOWERS = {
  'A JSON Schema that names every key': (conf, tree) => conf.schema(schemasOf(tree).jsonSchema).validate(),
  'A listener': (conf) => conf.onChange(() => undefined),
};

function timeOfSets([treeOf, keyAt], follow, size) {
  const tree = treeOf(size);
  const conf = new Provider().file(join(appFolder({ 'app.json': JSON.stringify(tree) }), 'app.json'));
  follow(conf, tree);
  const start = performance.now();
  for (let count = 1; count <= SETS; count++) {
    const key = keyAt((count * 7919) % size);
    conf.set(key, count);
    assert.equal(conf.get(key), count);
  }
  return performance.now() - start;
}

module.exports = async function sets() {
  const rows = Object.entries(FOLLOWERS).flatMap(([follower, follow]) =>
    Object.entries(LAYOUTS).map(([name, layout]) => {
      const [small, large] = inTurns(7, SIZES, (size) => timeOfSets(layout, follow, size)).map(median);
      return [follower, name, ...[small, large, large / small].map(figure)];
    }),
  );
  return {
    title: `${figure(SETS)} calls of set, each followed by a get, in milliseconds`,
    columns: ['With', 'Keys lie in', ...SIZES.map((size) => `${figure(size)} keys`), 'Ratio'],
    rows,
  };
};
