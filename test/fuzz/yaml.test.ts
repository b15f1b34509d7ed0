import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readAt } from '../../lib/tree/access';
import { forEachLeaf } from '../../lib/tree/diff';
import { formats, SEED } from '../support';
import { fuzz, mutated, RUNS } from '../support/fuzz';

const { yaml } = formats;

const SAMPLES = [
  '# top\na: &a\n  b: 1 # one\n  c: [x, "y", {d: 2}]\ne:\n  <<: *a\n  f: |\n    text\ng: *a\n',
  "%YAML 1.2\n---\n- a: 1\n  b: 'two'\n- - !tag x\n  - >-\n    folded\n- ? k\n  : v\n...\n",
  '{\n  "a": [1, 2,], # why\n  b: {c, d: &d 3}, e: *d\n}',
];
const TOKENS = [
  '- ',
  ': ',
  '? ',
  '&a ',
  '*a',
  '<<: ',
  '[',
  ']',
  '{',
  '}',
  ',',
  ' #',
  '|+',
  '>',
  '!!int ',
  '---\n',
  '\n  ',
];

describe('YAML under fuzzing', () => {
  it('parses to values that can be located, or refuses', () => {
    fuzz(mutated(SAMPLES, TOKENS), (text) => {
      const [tree, locate] = [yaml.parse(text), yaml.locate(text)];
      forEachLeaf(tree, (path) => assert.ok(path.length === 0 || locate(path)));
    });
  });

  it('edits as asked, or refuses', () => {
    const values = fc.constantFrom(undefined, 1, 'a\nb\n', { k: [1] }, []);
    fuzz(fc.tuple(mutated(SAMPLES, TOKENS), fc.nat(), values), ([text, pick, value]) => {
      const paths = [];
      forEachLeaf(yaml.parse(text), (path) => paths.push(path));
      const path = paths[pick % paths.length];
      const after = yaml.parse(yaml.edit(text, [{ path, value }]));
      if (value !== undefined) assert.deepEqual(readAt(after, path), value);
    });
  });

  it('writes any text so that it reads back', () => {
    const roundTrips = (text) => {
      const tree = { [`k${text}`]: text, list: [text, [text]] };
      assert.deepEqual(yaml.parse(yaml.stringify(tree)), tree);
      assert.equal(yaml.parse(yaml.stringify(text)), text);
    };
    fc.assert(fc.property(mutated(['', 'a\nb\n', '1'], TOKENS), roundTrips), { seed: SEED, numRuns: RUNS });
  });
});
