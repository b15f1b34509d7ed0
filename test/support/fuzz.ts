import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ConfigError, SEED } from '.';

/** `npm run fuzz` raises this. */
export const RUNS = Number(process.env.FUZZ_RUNS ?? 300);

const TROUBLE = [
  '__proto__',
  'constructor',
  'prototype',
  '\0',
  '\r',
  '\n',
  '\t',
  ' ',
  '"',
  "'",
  '\\',
  '\ud800',
  '\ufeff',
];

/** Samples with a few stretches cut out, repeated, or replaced by `tokens` and other awkward text. */
export function mutated(samples, tokens = []) {
  const insert = fc.oneof(fc.constantFrom(...TROUBLE, ...tokens), fc.string({ unit: 'binary', maxLength: 3 }));
  const mutation = fc.tuple(fc.nat(), fc.nat(8), insert, fc.constantFrom(0, 1, 1, 1, 2, 40));
  const apply = (text, [at, cut, piece, times]) => {
    const start = at % (text.length + 1);
    return text.slice(0, start) + piece.repeat(times) + text.slice(start + cut);
  };
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(mutation, { minLength: 1, maxLength: 6 }))
    .map(([sample, mutations]) => mutations.reduce(apply, sample));
}

const prototypeNames = () =>
  [Object, Array, Function, String].map((builtIn) => Reflect.ownKeys(builtIn.prototype).length);

/** For every input, `action` returns or throws a ConfigError, and leaves the built-in prototypes as they were. */
export function fuzz(inputs, action) {
  const before = prototypeNames();
  const survives = (input) => {
    try {
      action(input);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
    assert.deepEqual(prototypeNames(), before);
  };
  fc.assert(fc.property(inputs, survives), { seed: SEED, numRuns: RUNS });
}
