import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SEED } from '.';
import { RUNS } from './fuzz';

const isContainer = (value) => typeof value === 'object' && value !== null;

export const NAMES = fc.constantFrom('a', 'b', 'port', 'two words', 'a.b', '', 'é', 'constructor', '7', '"#');

/** Trees whose leaves are strings, numbers, booleans and `extras`. */
export function values(...extras) {
  const text = fc.string({ unit: fc.constantFrom(...'ab "\'\\#/*,]}=$\n\r\t\x7f', '😀', "'''"), maxLength: 5 });
  const scalar = fc.oneof(text, fc.integer({ min: -3, max: 3 }), fc.constantFrom(true, 1.5, 1e18, 1e-9, ...extras));
  const table = (value) => fc.dictionary(NAMES, value, { maxKeys: 3, noNullPrototype: true });
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      scalar,
      fc.array(tie('value'), { maxLength: 3 }),
      table(tie('value')),
      fc.array(table(tie('value')), { maxLength: 2 }),
    ),
  })).value;
}

export function containersIn(value, path = []) {
  if (!isContainer(value)) return [];
  return [[path, value], ...Object.keys(value).flatMap((name) => containersIn(value[name], [...path, name]))];
}

/** Makes one random edit to `tree`, and returns the change that describes it. */
function editOnce(tree, { where, which, action, name, value }) {
  const containers = containersIn(tree);
  const [path, parent] = containers[where % containers.length];
  const names = Object.keys(parent);
  const at = which % (names.length + 1);
  if (Array.isArray(parent)) {
    if (action === 'move') parent.push(...parent.splice(0, at).reverse());
    else parent.splice(at, action === 'add' ? 0 : 1, ...(action === 'remove' ? [] : [structuredClone(value)]));
    return { path, value: structuredClone(parent) };
  }
  const key = action === 'add' ? name : (names[at] ?? name);
  if (action === 'remove') delete parent[key];
  else parent[key] = structuredClone(value);
  return { path: [...path, key], value: action === 'remove' ? undefined : value };
}

/** Random edits to any of `texts` give the intended tree, as `read`, an independent parser, sees it. */
export function checkRandomEdits(format, texts, read, value) {
  const action = fc.constantFrom('add', 'set', 'remove', 'move');
  const edit = fc.record({ where: fc.nat(), which: fc.nat(), action, name: NAMES, value });
  const rounds = fc.array(fc.array(edit, { maxLength: 5 }), { minLength: 1, maxLength: 2 });
  const holds = (original, saves) => {
    let text = original;
    for (const edits of saves) {
      const tree = read(text);
      text = format.edit(
        text,
        edits.map((one) => editOnce(tree, one)),
      );
      assert.deepEqual(read(text), tree);
    }
  };
  fc.assert(fc.property(fc.constantFrom(...texts), rounds, holds), { seed: SEED, numRuns: RUNS });
}

/** The lines that differ, once those that both texts start and end with are left out. */
function differingLines(before, after) {
  const [gone, added] = [before.split('\n'), after.split('\n')];
  while (gone.length && gone[0] === added[0]) [gone, added].forEach((lines) => lines.shift());
  while (gone.length && gone.at(-1) === added.at(-1)) [gone, added].forEach((lines) => lines.pop());
  return { gone, added };
}

/** Changing a one-line scalar touches only its line, and adding a key beside it alters at most the line before. */
export function checkOtherLinesStay(format, texts) {
  const cases = texts.flatMap((text) =>
    containersIn(format.parse(text)).flatMap(([path, parent]) =>
      Object.keys(parent)
        .filter((name) => !isContainer(parent[name]) && !`${parent[name]}`.includes('\n'))
        .map((name) => [text, [...path, name], Array.isArray(parent) ? parent.length : 'fresh']),
    ),
  );
  const holds = ([text, path, freshName], value) => {
    const changed = differingLines(text, format.edit(text, [{ path, value }]));
    assert.deepEqual(changed.gone, [text.split('\n')[format.locate(text)(path).line - 1]]);
    assert.equal(changed.added.length, 1);
    const { gone, added } = differingLines(
      text,
      format.edit(text, [{ path: [...path.slice(0, -1), `${freshName}`], value }]),
    );
    assert.ok(gone.length <= 1 && added.length <= 2, added.join('\n'));
    for (const comment of gone[0]?.match(/ (?:\/\/|#) .*/) ?? []) assert.ok(added.join().includes(comment));
  };
  const property = fc.property(fc.constantFrom(...cases), fc.constantFrom(987654, 'fresh text'), holds);
  fc.assert(property, { seed: SEED, numRuns: RUNS });
}
