// The same three layers, laid out as each library expects them.
const { readFileSync } = require('node:fs');
const { appFolder, entriesOf, FILES, isTree, mergedTree, schemasOf } = require('./support');

module.exports = function layOut(more = {}) {
  const tree = mergedTree();
  const entries = entriesOf(tree).filter(([path]) => !path.some((name) => /[.:]/.test(name)));
  const work = {
    files: FILES,
    leaves: entries.filter(([, value]) => !isTree(value)),
    objects: entries.filter(([, value]) => isTree(value) && Object.keys(value).length > 0),
    ...schemasOf(tree),
  };
  const dir = appFolder({
    'work.json': JSON.stringify(work),
    'merged.json': JSON.stringify(tree, null, 2),
    'config/local.json': readFileSync(FILES[0]),
    'config/production.json': readFileSync(FILES[1]),
    'config/default.json': readFileSync(FILES[2]),
    ...more,
  });
  return { dir, tree, ...work };
};
