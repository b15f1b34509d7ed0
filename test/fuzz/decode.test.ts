import assert from 'node:assert/strict';
import fc from 'fast-check';
import { decode } from '../../lib/disk/decode';
import { fuzz, mutated } from '../support/fuzz';

describe('fuzzing the decoder', () => {
  it('refuses bytes, or gives text that encodes to those very bytes', () => {
    const encoded = fc
      .tuple(mutated(['a=1\n', '\ufeff{"é": "😀"}\r\n']), fc.constantFrom('utf8', 'utf16le', 'latin1'))
      .map(([text, encoding]) => Buffer.from(text, encoding));
    const random = fc.uint8Array().map((bytes) => Buffer.from(bytes));
    fuzz(fc.oneof(encoded, random), (bytes) => {
      const { text, encode } = decode(bytes);
      let again;
      assert.doesNotThrow(() => (again = encode(text)));
      assert.deepEqual(again, bytes);
    });
  });
});
