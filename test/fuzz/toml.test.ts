import assert from 'node:assert/strict';
import { join } from 'node:path';
import { formats, read, ROOT } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const { toml } = formats;
const SAMPLES = [read(join(ROOT, 'test/fixtures/formats/commented.toml')), 'at = 1979-05-27 07:32:00Z\n[db]\nn = 1'];
const texts = mutated(SAMPLES, [...'{}[],.=#_', '"""', "'''", '[[db]]\n', '\r\n', '\\u', '9007199254740993']);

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
});
