import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readFullYaml } from '../../lib/formats/yaml/full';
import { readQuickYaml } from '../../lib/formats/yaml/quick';
import { readQuickSource } from '../../lib/formats/yaml/quick-source';
import { readFullSource } from '../../lib/formats/yaml/read';
import { forEachLeaf } from '../../lib/tree/diff';
import { formats, SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { assertSameTree } from '../support/trees';
import { chance, damaged, seeds, yamlText } from '../support/texts';

describe('the short cuts for YAML', () => {
  const USUAL = {
    comments: '# top\n---\na: 1 # why\n\n  # aside\nb: 0.00\n',
    lists: 'a:\n- 1\n- b: 2\n  c:\n    - - 3\n',
    'quoted scalars': `a: "x\\n"\n'b c': 'it''s'\n`,
    'flow collections': 'a: [1, "x", { b: [] }]\nc: [\n  2,\n]\n',
    'block scalars': 'a: |\n  x\n\n  y\nb: >-\n  x\n  y\n',
    'wrapped text': 'a: serve -b :80\n  and more\n\n  lines\n',
    'anchors and merge keys': 'a: &base\n  x: 1\nb:\n  <<: *base\n  x: 2\nc: [*base]\n',
  };
  for (const [kind, lines] of Object.entries(USUAL)) {
    it(`take ${kind}`, () => {
      for (const text of [lines, lines.replaceAll('\n', '\r\n')]) {
        assertSameTree(readQuickYaml(text), readFullYaml(text), text);
        assert.deepEqual(readQuickSource(text), readFullSource(text));
      }
    });
  }
});

describe('the short cuts for YAML under fuzzing', () => {
  it('read what the full reader reads, or give up', () => {
    let answered = 0;
    const agrees = (seed) => {
      const sound = yamlText(seed, { width: 1 + (seed % 4) });
      for (const text of [sound, damaged(sound, seed), damaged(sound, seed >> 1)]) {
        const quick = readQuickYaml(text);
        if (quick) assertSameTree(quick, readFullYaml(text), text);
        answered += Number(quick !== undefined);
      }
    };
    fc.assert(fc.property(seeds, agrees), { seed: SEED, numRuns: RUNS });
    assert.ok(answered > RUNS / 2);
  });

  it('find each value where the full reader does, or give up', () => {
    let answered = 0;
    const agrees = (seed) => {
      const sound = yamlText(seed, { width: 1 + (seed % 4) });
      for (const text of [sound, damaged(sound, seed)]) {
        const quick = readQuickSource(text);
        if (quick) assert.deepEqual(quick, readFullSource(text), JSON.stringify(text));
        answered += Number(quick !== undefined);
      }
    };
    fc.assert(fc.property(seeds, agrees), { seed: SEED, numRuns: RUNS });
    assert.ok(answered > RUNS / 3);
  });

  it('edit a long file as the full editor does the same lines in a short one', () => {
    const padding = `#${' '.repeat(50_000)}`;
    const values = [undefined, 1, 'yes', 'a\nb\n', { k: [1, 'x'] }, [], null];
    const outcome = (text, changes) => {
      try {
        return formats.yaml.edit(text, changes);
      } catch (error) {
        return error.message;
      }
    };
    const agrees = (seed) => {
      const { below, pick } = chance(seed);
      const text = yamlText(seed, { rarity: 1000 });
      const [tree, paths] = [readQuickYaml(text), []];
      if (!tree) return;
      forEachLeaf(tree, (path) => paths.push(path, path.slice(0, -1), [...path.slice(0, -1), `${below(4)}`]));
      const changes = Array.from({ length: 1 + below(2) }, () => ({ path: pick(paths), value: pick(values) }));
      const rest = `${text.includes('\r') ? '\r\n' : '\n'}${text}`;
      assert.equal(outcome(padding + rest, changes).replace(padding, '#'), outcome(`#${rest}`, changes));
    };
    fc.assert(fc.property(seeds, agrees), { seed: SEED, numRuns: RUNS });
  });
});
