// What a run is made of. Steps are plain data, so that a shrunk failure can be read, and replayed with `play`.
import fc from 'fast-check';

export const GROUP = ['db:x', 'db:y', 'db:z'];
export const KEYS = ['a', 'b', ...GROUP];
export const ITEMS = ['p', 'q', 'r'];
export const FIELDS = ['port', 'tag'];

const oneOf = (values) => fc.constantFrom(...values);
const [key, member, item, field] = [KEYS, GROUP, ITEMS, FIELDS].map(oneOf);
const writer = oneOf(['provider', 'rewrite']);

/** Each with its weight and its parameters. */
const STEPS = {
  set: [4, key],
  merge: [3, member],
  clear: [2, oneOf([...KEYS, 'db'])],
  spread: [2, member],
  setAll: [1, key],
  setItem: [5, item, field],
  copySecret: [1],
  save: [2],
  saveAsync: [6],
  load: [3],
  loadAsync: [3],
  /** Lets calls under way go on for so many turns of input and output. */
  wait: [8, fc.integer({ min: 1, max: 12 })],
  finish: [3],
  catchUp: [2],
  theySet: [6, key, writer],
  theySetItem: [4, item, field, writer],
  theySetAll: [3, writer],
  theyReorder: [4, oneOf(['reverse', 'rotate']), writer],
  theyRotateSecret: [1],
  chdir: [1],
  vanish: [1],
  obstruct: [2, oneOf(['schema', 'size', 'outage'])],
  mend: [2],
};

const CALLS = ['save', 'saveAsync', 'load', 'loadAsync', 'wait', 'finish', 'catchUp'];

/** Most scripts keep to one part of the data, since a race needs several steps on the same value. */
const THEMES = [
  Object.keys(STEPS),
  [...CALLS, 'setItem', 'theySetItem', 'theyReorder', 'theySetAll'],
  [...CALLS, 'merge', 'clear', 'spread', 'theySet', 'theySetAll', 'theyRotateSecret'],
  [...CALLS, 'set', 'setAll', 'theySetAll', 'vanish', 'obstruct', 'mend'],
];

function stepsOf(names) {
  const choices = names.map((name) => {
    const [weight, ...parameters] = STEPS[name];
    return { weight, arbitrary: fc.tuple(fc.constant(name), ...parameters) };
  });
  return fc.array(fc.oneof(...choices), { maxLength: 40, size: 'max' });
}

export const scripts = fc.record({
  watches: fc.boolean(),
  hasSchema: fc.boolean(),
  hasGroup: fc.boolean(),
  steps: fc.oneof(...THEMES.map(stepsOf)),
});
