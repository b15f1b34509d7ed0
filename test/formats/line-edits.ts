import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SEED } from '../support';

export const RUNS = { seed: SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const PIECES = [
  'a',
  'B',
  '7',
  ' ',
  '\t',
  '"',
  "'",
  '`',
  '#',
  ' # ',
  ';',
  ' ; ',
  '$',
  '${x}',
  '=',
  ':',
  '\\',
  'n',
  'é',
  '[',
  ']',
  '!',
  '~',
];

/** Text made of what these formats give a meaning to. */
export function awkwardText(...more) {
  return fc.array(fc.constantFrom(...PIECES, ...more), { maxLength: 6 }).map((pieces) => pieces.join(''));
}

/** Asserts that `edited` has each of `lines`, line end included, in the same order. */
export function assertKeeps(edited, lines) {
  const found = edited.split(/(?<=\n)/);
  let next = 0;
  for (const line of lines) {
    next = found.indexOf(line, next) + 1;
    assert.ok(next > 0, `lost ${JSON.stringify(line)} in ${JSON.stringify(edited)}`);
  }
}

/** One change for each `'a:b': value`. */
export function changes(values) {
  return Object.entries(values).map(([key, value]) => ({ path: key.split(':'), value }));
}
