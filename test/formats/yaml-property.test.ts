import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import { parse as parseElsewhere } from 'yaml';
import { readAt } from '../../lib/tree/access';
import { applyChanges, diff } from '../../lib/tree/diff';
import { startsWith } from '../../lib/tree/path';
import { CORPUS, formats, needsCorpus, read, SEED } from '../support';
import { RUNS } from '../support/fuzz';

const { yaml } = formats;

/** Top-level sections in each way of writing YAML. `$` becomes a key of its own. */
const SECTIONS = [
  '$: 1 # beside\n',
  '$:\n',
  "$:   'single'\n",
  '$: plain text\n  over two lines\n',
  '$:\n  "on its own line"\n',
  '$: | # header\n  one\n\n  two\n',
  '$: >-\n    folded\n    text\n',
  '$: |+\n  kept\n\n',
  '$: !Tag text\n',
  '? $\n: - 1\n  - 2\n',
  '? $\n',
  '$: # beside\n  # above\n  a: 1\n\n  b:\n    c: x # beside\n    # below\n  d:\n',
  '$: !Tag\n    a: |\n      text\n    b: 1\n       # deep\n',
  '$:\n- 1 # one\n# between\n- 2\n-\n- 2\n',
  '$:\n  - a: 1 # beside\n    # between\n    b: 2\n  - - x\n    - z\n  -\n    c: 3\n  -   d: 4\n      e: 5\n',
  '$: {a: 1, b: [x, "z"], c, d: , "e":2} # beside\n',
  '$: [ 1, a: 2, { b: 3 }, !Tag x, ]\n',
  '$: [\n  1, # one\n  # between\n  2, 3,\n  [4] # four\n]\n',
  '$:\n  { a: 1\n  , b: 2 # two\n  , c: 3\n  }\n',
  '$: {a: {}, b: []}\n',
  '$: []\n',
  '$: { # nothing\n  }\n',
];

const ANCHORED = `base: &base
  a: &one 1
  b: &list [x, *one]
  c: &inner
    d: 2
more: &more
  <<: *base
  e: *inner
users:
  - *base
  - <<: [*more, &inline {f: 3}]
    a: 4
  - &item
    g: *list
  - {<<: *inline, h: *item}
`;

const name = fc.oneof(
  fc.constantFrom('a', 'b', 'c', 'new', 'yes', '<<', '1', 'a b', 'constructor'),
  fc.string({ maxLength: 4 }),
);
const awkward = fc.string({ unit: fc.constantFrom(...'ab1 \n\n\t\r#:-,[]{}&*!|>\'"\\%é\u0085\u2028'), maxLength: 8 });
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, 1, 2, 'x', 'one\ntwo\n', 'one\ntwo', 'no', '0755', ''),
    awkward,
    fc.double(),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(name, tie('value'), { maxKeys: 3, noNullPrototype: true }),
  ),
}));
const steps = fc.array(fc.record({ at: fc.nat(), action: fc.constantFrom('set', 'remove', 'add'), name, value }), {
  minLength: 1,
  maxLength: 5,
});

const isObject = (node) => typeof node === 'object' && node !== null;
const pathsIn = (node, at = []) =>
  isObject(node) ? Object.keys(node).flatMap((key) => [[...at, key], ...pathsIn(node[key], [...at, key])]) : [];

function afterSteps(before, taken) {
  const tree = structuredClone(before);
  for (const step of taken) {
    const paths = pathsIn(tree);
    const path = paths[step.at % paths.length] ?? ['a'];
    const [parent, key, given] = [readAt(tree, path.slice(0, -1)), path.at(-1), structuredClone(step.value)];
    if (step.action === 'set') parent[key] = given;
    else if (Array.isArray(parent))
      parent.splice(Number(key) + (step.at % 2), ...(step.action === 'add' ? [0, given] : [1]));
    else if (step.action === 'add') parent[step.name] = given;
    else delete parent[key];
  }
  return tree;
}

function assertInOrder(pieces, text) {
  let from = 0;
  for (const piece of pieces) {
    const at = text.indexOf(piece, from);
    assert.ok(at >= 0, `${JSON.stringify(piece)} is gone from:\n${text}`);
    from = at + piece.length;
  }
}

/** Named values are as given, and any other that changed is one that an anchor supplies. */
function editWithAnchors(text, taken, followsAnchor) {
  const before = yaml.parse(text);
  const changes = diff(before, afterSteps(before, taken));
  const edited = yaml.edit(text, changes);
  const after = yaml.parse(edited);
  for (const change of changes) assert.deepEqual(diff(readAt(after, change.path), change.value), [], edited);
  for (const { path } of diff(applyChanges(before, changes), after))
    assert.ok(followsAnchor(path, changes), `${path} changed:\n${edited}`);
  return { changes, edited };
}

const check = (property) => fc.assert(property, { seed: SEED, numRuns: RUNS });

describe('random YAML edits', () => {
  it('read back as intended, and leave other sections and their comments as they were', () => {
    const sections = fc.array(fc.constantFrom(...SECTIONS), { minLength: 1, maxLength: 4 });
    const frame = fc.constantFrom(['', ''], ['---\n', '...\n'], ['%YAML 1.2\n--- # start\n', '# end']);
    check(
      fc.property(sections, frame, fc.constantFrom('\n', '\r\n'), steps, (chosen, [top, bottom], lineEnd, taken) => {
        const written = chosen.map((section, index) => [`# about ${index}\n`, section.replace('$', `k${index}`)]);
        const withEnds = (text) => text.replaceAll('\n', lineEnd);
        const text = withEnds(top + written.flat().join('') + bottom);
        const before = yaml.parse(text);
        const intended = afterSteps(before, taken);
        const changes = diff(before, intended);
        const edited = yaml.edit(text, changes);
        assert.deepEqual(diff(yaml.parse(edited), intended), []);
        assert.deepEqual(diff(parseElsewhere(edited, { logLevel: 'error' }) ?? {}, intended), []);
        const untouched = written.flatMap((parts, index) =>
          changes.some(({ path }) => path[0] === `k${index}`) ? [parts[0]] : parts,
        );
        assertInOrder([top, ...untouched, bottom].map(withEnds), edited);
        assert.doesNotMatch(edited.replaceAll(lineEnd, ''), /[\r\n]/);
      }),
    );
  });

  it('change only what they name, and what follows a changed anchor', () => {
    const mayFlow = (path, changes) =>
      changes.some((change) => change.path[0] !== 'users' || change.path.length > 2) &&
      !startsWith(path, ['base', 'a']);
    check(fc.property(steps, (taken) => void editWithAnchors(ANCHORED, taken, mayFlow)));
  });

  it('leave the other lines of webpacker.yml identical', function () {
    needsCorpus(this);
    const text = read(join(CORPUS, 'config', 'webpacker.yml'));
    const [lines, locate, tree] = [text.split('\n'), yaml.locate(text), yaml.parse(text)];
    const mayFlow = (path, changes) =>
      changes.some((change) => change.path[0] === 'default' && change.path[1] === path[1]);
    // The key that each line writes, from the indentation alone.
    const open = [];
    const pathOfLine = lines.map((line) => {
      const [, indent, key] = /^( *)(?:'?([^\s#:']+)'?:)?/.exec(line);
      if (key) open.splice(indent.length / 2, Infinity, key);
      return key ? [...open] : open.slice(0, line ? indent.length / 2 : Math.max(open.length - 1, 1));
    });
    check(
      fc.property(steps, (taken) => {
        const { changes, edited } = editWithAnchors(text, taken, mayFlow);
        const mayChange = (path) =>
          changes.some(
            (change) =>
              startsWith(path, change.path) ||
              (path.length > 0 &&
                startsWith(change.path, path) &&
                (change.value === undefined || change.path.length === path.length + 1)),
          ) ||
          (path.at(-1) === '<<' &&
            changes.some((change) => change.value === undefined || change.path.join() === 'default'));
        assertInOrder(
          lines
            .filter((_, index) => !mayChange(pathOfLine[index]))
            .map((line) => `${line}\n`)
            .slice(0, -1),
          edited,
        );
      }),
    );
    for (const path of pathsIn(tree).filter((path) => !isObject(readAt(tree, path)))) {
      if (pathOfLine[locate(path).line - 1].join() !== path.join()) continue;
      const after = yaml.edit(text, [{ path, value: 'changed' }]).split('\n');
      assert.deepEqual(
        after.flatMap((line, index) => (line === lines[index] ? [] : [index + 1])),
        [locate(path).line],
      );
    }
  });
});
