import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readFullDotenv } from '../../lib/formats/dotenv/full';
import { readQuickDotenv } from '../../lib/formats/dotenv/quick';
import { SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { chance, damaged, seeds } from '../support/texts';
import { assertSameTree } from '../support/trees';

const NAMES = ['A', 'A', 'DB_HOST', 'export B', 'export', 'a.b-c', '1', 'aB3', 'constructor'];
const BARE = ['', '', '1', 'two words', 'a#b', 'a=b', '${A}', "it's", 'http://h/p', 'aB3x'.repeat(10)];
const QUOTED = ["''", '""', `'a "b" #c'`, `"it's é"`, "'C:\\dir\\'", '" x "', '"a\\nb"'];
const PIECES = [...'\n\r \t#=:;"\'`\\é“\u00a0\u2028\ufeff', ' #', 'export ', '__proto__', "'\\''"];

describe('the short cut for dotenv under fuzzing', () => {
  it('reads what the full scanner reads, or gives up', () => {
    let answered = 0;
    const agrees = (seed) => {
      const { below, pick } = chance(seed);
      const assignment = () => `${pick(NAMES)}=${pick(pick([BARE, QUOTED]))}${pick(['', '', ' ', ` # "it's"`])}`;
      const lines = Array.from({ length: 1 + below(5) }, () => (below(4) ? assignment() : pick(['', '# A=1'])));
      const sound = lines.join(pick(['\n', '\r\n']));
      for (const text of [sound, damaged(sound, seed, PIECES)]) {
        const quick = readQuickDotenv(text);
        if (!quick) continue;
        assertSameTree(quick, readFullDotenv(text), text);
        answered++;
      }
    };
    fc.assert(fc.property(seeds, agrees), { seed: SEED, numRuns: RUNS });
    assert.ok(answered > RUNS / 2);
  });
});
