// Writes bench/data: three layers with the sizes, depths and overlap of Ghost's configuration, and made-up content.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const WORDS =
  'server database mail storage cache logging paths image privacy limit queue theme search session adapter retry client upload'.split(
    ' ',
  );
const FIELDS =
  'enabled host port timeout maxAge name url level minWait maxWait lifetime count mode size path format'.split(' ');

let state = 1;
const random = (below) => (state = (state * 48271) % 2147483647) % below;
const pick = (list) => list[random(list.length)];
const leaf = () =>
  pick([
    random(100000),
    random(100),
    `${pick(WORDS)}/${pick(FIELDS)}`,
    pick(WORDS),
    true,
    false,
    null,
    [pick(WORDS), pick(WORDS)],
  ]);

/** `leaves` values under `sections`, most of them two or three levels deep. */
function layer(sections, leaves) {
  const tree = {};
  for (let made = 0; made < leaves;) {
    const depth = pick([2, 2, 3, 3, 3, 3, 3, 4]);
    let node = (tree[pick(sections)] ??= {});
    for (let level = 2; level < depth; level++) node = node[WORDS[random(level === 2 ? 2 : 1)]] ??= {};
    const name = pick(FIELDS);
    if (!(name in node)) made++;
    node[name] = leaf();
  }
  return tree;
}

const sections = [...WORDS, ...WORDS.map((word) => `${word}Options`)];
const layers = {
  overrides: layer(sections.slice(0, 8), 45),
  production: layer(sections.slice(6, 9), 10),
  defaults: layer(sections.slice(6), 170),
};
for (const [name, tree] of Object.entries(layers))
  writeFileSync(join(__dirname, 'data', `${name}.json`), `${JSON.stringify(tree, null, 2)}\n`);
