import assert from 'node:assert/strict';
import { join } from 'node:path';
import { formats, read, ROOT } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const { jsonc } = formats;
const SAMPLES = [read(join(ROOT, 'test/fixtures/formats/commented.jsonc')), '{"db":{"a":[1,2e3]},"ports":[]}'];
const texts = mutated(SAMPLES, [...'{}[],:', '//', '/*', '*/', '/**/', '"a":1,', '\\u', '9007199254740993']);

describe('fuzzing JSON', () => {
  it('reads any text or refuses it, and can edit all that it reads', () => {
    fuzz(texts, (text) => {
      jsonc.parse(text);
      const value = { db: { host: 'x' }, ports: [443, 1] };
      assert.doesNotThrow(() => {
        const edited = jsonc.edit(text, [{ path: [], value }]);
        assert.deepEqual(jsonc.parse(edited), value);
        assert.ok(jsonc.locate(edited)(['ports', '1']));
      });
    });
  });

  it('reads plain JSON the same with a comment after it', () => {
    fuzz(texts, (text) => assert.deepEqual(jsonc.parse(text), jsonc.parse(`${text}\n// x`)));
  });
});
