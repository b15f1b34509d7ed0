import assert from 'node:assert/strict';
import JSON5 from 'json5';
import { formats } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const { json5 } = formats;
const SAMPLES = [`// c\n{db: {a: [+1, .5e1, 0xF,], 'b': "x\\\n y"}, /* c */ ports: [NaN],}`, `['a b c d e f g', 10]`];
const TOKENS = [...'{}[],:.+-0e\v\u00a0', '//', '/*', '*/', 'a:1,', '\\u0061', '\\x4', '\\0', '\\1', 'Infinity'];
const texts = mutated(SAMPLES, TOKENS);

function outcome(parse, text) {
  try {
    return parse(text);
  } catch {
    return 'refused';
  }
}

describe('fuzzing JSON5', () => {
  it('reads any text or refuses it, and can edit all that it reads', () => {
    fuzz(texts, (text) => {
      json5.parse(text);
      const value = { db: { host: 'x' }, ports: [443, 1] };
      assert.doesNotThrow(() => {
        assert.equal(json5.edit(text, []).trim() || text.trim(), text.trim() || '{}');
        const edited = json5.edit(text, [{ path: [], value }]);
        assert.deepEqual(json5.parse(edited), value);
        assert.ok(json5.locate(edited)(['ports', '1']));
      });
    });
  });

  it('agrees with the json5 package on what is JSON5, and on what it means', () => {
    // The two differ on purpose in huge numbers and __proto__, and the package knows the letters of an older Unicode.
    const comparable = texts.filter((text) => !/[\da-f]{14}|e[+-]?\d{3}|__proto__|[^\0-\xff\ufeff]/i.test(text));
    fuzz(comparable, (text) =>
      assert.deepEqual(outcome(json5.parse, `[${text}\n]`), outcome(JSON5.parse, `[${text}\n]`)),
    );
  });
});
