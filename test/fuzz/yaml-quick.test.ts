import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readFullYaml } from '../../lib/formats/yaml/full';
import { readQuickYaml } from '../../lib/formats/yaml/quick';
import { SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { assertSameTree } from '../support/trees';
import { damaged, seeds, yamlText } from '../support/yaml-texts';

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
});
