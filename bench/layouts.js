// The same three layers, laid out as each library expects them.
const { readFileSync } = require('node:fs');
const { appFolder, entriesOf, FILES, isTree, mapTree, mergedTree } = require('./support');

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

module.exports = function layOut(more = {}) {
  const tree = mergedTree();
  const entries = entriesOf(tree).filter(([path]) => !path.some((name) => /[.:]/.test(name)));
  const work = {
    files: FILES,
    leaves: entries.filter(([, value]) => !isTree(value)),
    objects: entries.filter(([, value]) => isTree(value) && Object.keys(value).length > 0),
    convictSchema: mapTree(tree, () => ({ default: null, format: '*' })),
    jsonSchema: mapTree(
      tree,
      (value) => ({ type: typeOf(value) }),
      (properties) => ({ type: 'object', properties }),
    ),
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
