import assert from 'node:assert/strict';
import fc from 'fast-check';
import { amend } from '../../lib/backends/redis/amended';
import { SEED } from '../support';

describe('amended Redis fields', () => {
  it('read as copies would, and leave earlier revisions as they were', () => {
    const entry = fc.tuple(fc.nat(150).map(String), fc.option(fc.nat(), { nil: undefined }));
    const contentOf = (fields) => new Map([...fields.keys()].map((name) => [name, fields.get(name)]));
    fc.assert(
      fc.property(fc.array(fc.array(entry, { maxLength: 40, size: 'max' }), { maxLength: 12 }), (revisions) => {
        const [actual, expected] = [[new Map()], [new Map()]];
        for (const changes of revisions) {
          actual.push(amend(actual.at(-1), new Map(changes)));
          expected.push(new Map([...new Map([...expected.at(-1), ...changes])].filter(([, is]) => is !== undefined)));
        }
        assert.deepEqual(actual.map(contentOf), expected);
      }),
      { seed: SEED },
    );
  });
});
