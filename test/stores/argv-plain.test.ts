import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parseLine } from '../../lib/stores/argv/parse';
import { plainEntries } from '../../lib/stores/argv/plain';
import { Provider, SEED } from '../support';

const split = (key) => key.split(':');
const withoutUndefined = (entries) => JSON.parse(JSON.stringify(entries));

describe('a plain command line', () => {
  it('gives the entries that the whole parser gives', () => {
    const name = fc.constantFrom(
      'a',
      'B',
      'port',
      'db:host',
      'db',
      'a_b',
      'no',
      'constructor',
      'x:__proto__',
      'a-b',
      'aB',
      'no-a',
      'A-B',
      'a-b:c',
      'max-a-b',
    );
    const value = fc.oneof(
      fc.constantFrom('x', 'true', 'Infinity', 'e5', '/a', './b', '.5', '80', '080', '', '-1', '"q"', 'a=b', '-', '--'),
      fc.stringMatching(/^[1-9]\d{0,16}$/),
      fc.string(),
    );
    const word = fc.oneof(
      value,
      name.map((text) => `--${text}`),
      fc.constantFrom('-a', '-B', '-ab', '-a=x', '-a1'),
      fc.tuple(name, value).map(([key, text]) => `--${key}=${text}`),
    );
    const store = new Provider().create('argv');
    let plainLines = 0;
    fc.assert(
      fc.property(fc.array(word, { maxLength: 5 }), (args) => {
        const plain = plainEntries(args, 'app.js', split);
        if (!plain) return;
        plainLines++;
        const whole = parseLine({ args, script: 'app.js', grammar: 'none' }, store, split);
        assert.deepEqual(withoutUndefined(plain), withoutUndefined(whole));
      }),
      { seed: SEED, numRuns: 6000 },
    );
    assert.ok(plainLines > 1000, `only ${plainLines} lines were plain`);
  });
});
