import assert from 'node:assert/strict';
import fc from 'fast-check';
import { failure, Provider } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const lines = mutated(
  [
    '--port 80 --db.host=x -abc -n5 --no-dry-run file -- --rest',
    '--list a b -vv --pair 1 2 --a 1 --a.b 2 --a:length 3 --_ x --$0 y',
    '--db__max-conn {"a":[1]} --toString x --constructor.prototype.polluted 1',
  ],
  ['-', '--', ' --', '=', '.', ':', '__', 'no-', 'length', '_', '1e999', '99999999999'],
).map((line) => line.split(' '));

const options = fc.constantFrom(
  {},
  { separator: '__', parseValues: true },
  { separator: /[-_]/, transform: ({ key, value }) => ({ key: `app:${key}`, value }) },
  {
    port: { type: 'number', alias: 'constructor', demand: true },
    list: { type: 'array', alias: ['a', '__proto__'], choices: ['a', 'b'] },
    pair: { nargs: 2, conflicts: 'rest', implies: 'toString' },
    'db.host': { default: 'h', coerce: (host) => host.trim() },
    v: { type: 'count' },
    'dry-run': { type: 'boolean' },
  },
);

describe('argv under fuzzing', () => {
  it('gives values or a ConfigError for any command line', () => {
    fuzz(fc.tuple(lines, options), ([args, given]) =>
      new Provider().argv({ ...given, args, exitProcess: false }).get(),
    );
  });

  it('refuses a name that nests past the limit', () => {
    for (const joint of ['.', ':']) {
      failure('LIMIT', () => new Provider().argv({ args: [`--${Array(100_000).fill('a').join(joint)}`] }));
    }
  });

  it('reads very long command lines and words', () => {
    const many = Array(30_000).fill('x');
    const args = [`-${'v'.repeat(30_000)}`, '--list', ...many, ...many.flatMap((x) => ['--a', x]), '--', ...many];
    for (const given of [{}, { list: { type: 'array' } }]) {
      const { v, a } = new Provider().argv({ ...given, args }).get();
      assert.deepEqual([v.length, a.length], [30_000, 30_000]);
    }
  });
});
