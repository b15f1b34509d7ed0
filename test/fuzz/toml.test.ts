import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import { readFullToml } from '../../lib/formats/toml/full';
import { readQuickToml } from '../../lib/formats/toml/quick';
import { formats, read, ROOT, SEED } from '../support';
import { fuzz, mutated, RUNS } from '../support/fuzz';
import { chance, damaged, seeds } from '../support/texts';
import { assertSameTree } from '../support/trees';

const { toml } = formats;
const SAMPLES = [read(join(ROOT, 'test/fixtures/formats/commented.toml')), 'at = 1979-05-27 07:32:00Z\n[db]\nn = 1'];
const texts = mutated(SAMPLES, [...'{}[],.=#_', '"""', "'''", '[[db]]\n', '\r\n', '\\u', '9007199254740993']);

const SCALARS =
  String.raw`1 -0 +0 -0.0 0e0 1_000 0xff 0o7 0b1 1.5 1e3 1e999 1e-999 1e-9_99 9007199254740993 inf nan true
1979-05-27 07:32:00 "" "a" "\u00e9\e\x41" 'C:\dir' """a""""" """\n""" [] {}`.split(/\s/);
const PIECES = [...'\n \t\r#=.,[]{}"\'\\_-e0\x7f\ufeff\ud800', '"""', '\r\n', '\\\n'];

/** Lines with so few names that tables are often extended, or defined twice. */
function tomlText(seed) {
  const { below, pick } = chance(seed);
  const several = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const name = () => (below(40) ? pick(['a', 'b', '"a"', '1']) : pick(['__proto__', 'constructor', 'toString', '""']));
  const key = () => several(3, name).join('.');
  const pair = () => `${key()} = ${value()}`;
  const value = () =>
    below(4) ? pick(SCALARS) : below(2) ? `[${several(2, value).join(', ')}]` : `{ ${several(2, pair).join(', ')} }`;
  return several(6, () => pick([pair, pair, () => `[${key()}]`, () => `[[${key()}]]`])()).join(pick(['\n', '\r\n']));
}

describe('fuzzing TOML', () => {
  it('reads any text or refuses it, and can edit all that it reads', () => {
    fuzz(texts, (text) => {
      toml.parse(text);
      const value = { at: 1, db: { primary: { notes: 'x' } }, ports: [443, 1], point: { x: 2 } };
      assert.doesNotThrow(() => {
        assert.equal(toml.edit(text, []), text);
        const edited = toml.edit(text, [{ path: [], value }]);
        assert.deepEqual(toml.parse(edited), value);
        assert.ok(toml.locate(edited)(['ports', '1']));
      });
    });
  });

  it('reads with the short cut what the full reader reads, or gives up', () => {
    let answered = 0;
    const agrees = (seed) => {
      for (const text of [tomlText(seed), damaged(tomlText(seed), seed, PIECES)]) {
        const quick = readQuickToml(text);
        if (quick) assertSameTree(quick, readFullToml(text), text);
        answered += Number(quick !== undefined);
      }
    };
    fc.assert(fc.property(seeds, agrees), { seed: SEED, numRuns: RUNS });
    assert.ok(answered > RUNS / 4);
  });
});
