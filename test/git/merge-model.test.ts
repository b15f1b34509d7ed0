import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { formats, needsProgram, scratchDir, SEED } from '../support';
import { ann, ENVELOPES, fileNamed } from './versions';

const RUNS = { seed: SEED, numRuns: Number(process.env.MERGE_RUNS ?? 20) };

const TEXT = fc.constantFrom('one', 'two', 'a b', 'é', 'x=y', '1.10', 'true');
const TYPED = fc.oneof(TEXT, fc.constantFrom(0, 1.5, true, null, '', 'a # b', 'two\nlines', '}', '"'));
const KINDS = {
  yaml: { format: 'yaml', value: TYPED, depths: [0, 1, 2] },
  json: { format: 'json', value: TYPED, depths: [0, 1, 2] },
  env: { format: 'dotenv', value: fc.constantFrom('one', 'two', 'three', 'four'), depths: [0] },
  ini: { format: 'ini', value: fc.constantFrom('one', 'two', 'a b', 'é'), depths: [1] },
};

/** One key on the three sides. A side leaves it, removes it or sets it. */
function keyOf({ value, depths }) {
  const state = fc.option(value, { nil: undefined, freq: 4 });
  const edit = fc.option(fc.tuple(state), { nil: undefined, freq: 2 });
  return fc
    .tuple(fc.constantFrom(...depths), fc.constantFrom('p', 'q'), state, edit, edit)
    .map(([depth, group, base, [ours] = [base], [theirs] = [base]]) => ({
      parents: [group, 'inner'].slice(0, depth),
      base,
      ours,
      theirs,
    }));
}

/** Each group keeps one fixed key, so that the model need only know single values. */
function treeOf(keys, pick) {
  const tree = {};
  for (const [index, key] of keys.entries()) {
    const parent = key.parents.reduce((holder, name) => (holder[name] ??= {}), tree);
    if (pick(key) !== undefined) parent[`k${index}`] = pick(key);
    if (keys.findLastIndex(({ parents }) => `${parents}` === `${key.parents}`) === index) parent.fixed = 'x';
  }
  return tree;
}

function sops(args, name, content) {
  const cwd = scratchDir({ [name]: content });
  const env = { PATH: process.env.PATH, HOME: cwd, SOPS_AGE_KEY: ann.identity, SOPS_DISABLE_VERSION_CHECK: '1' };
  const { status, stdout, stderr } = spawnSync('sops', [...args, name], { cwd, env });
  assert.equal(status, 0, `${stderr}`);
  return stdout;
}

const modelValue = ({ base, ours, theirs }) => (ours === base ? theirs : ours);
const isConflict = ({ base, ours, theirs }) => new Set([base, ours, theirs]).size === 3;

describe('a merge of random edits', () => {
  for (const [envelope, { ending, secure }] of Object.entries(ENVELOPES)) {
    it(`has the values and the conflicts of a model, in ${envelope}`, async function () {
      if (envelope === 'sops') needsProgram(this, 'sops');
      const cases = fc.oneof(
        ...Object.entries(KINDS).map(([extension, kind]) =>
          fc.tuple(fc.constant(extension), fc.array(keyOf(kind), { minLength: 1, maxLength: 8 })),
        ),
      );
      const property = fc.asyncProperty(cases, async ([extension, keys]) => {
        const name = `a.${extension}${ending}`;
        const file = fileNamed(name, secure);
        const textOf = (pick) => formats[KINDS[extension].format].stringify(treeOf(keys, pick));
        const [baseText, ourText, theirText] = ['base', 'ours', 'theirs'].map((side) => textOf((key) => key[side]));
        const base =
          envelope === 'sops' ? sops(['encrypt', '--age', ann.recipient], name, baseText) : await file.make(baseText);
        const sides = { base, ours: await file.revise(base, ourText), theirs: await file.revise(base, theirText) };
        const { content, conflicts } = await file.merge(sides);
        const expected = treeOf(keys, modelValue);
        assert.deepEqual(await file.values(content), expected);
        assert.deepEqual(
          conflicts.sort(),
          keys.flatMap((key, index) => (isConflict(key) ? [...key.parents, `k${index}`].join(':') : [])).sort(),
        );
        if (envelope !== 'sops') return;
        const values = JSON.parse(sops(['decrypt', '--output-type', 'json'], name, content));
        delete values.DEFAULT;
        assert.deepEqual(values, expected);
      });
      await fc.assert(property, RUNS);
    });
  }

  it('keeps each comment above its key, whatever each side does to its own keys', async () => {
    const act = fc.constantFrom('keep', 'keep', 'change', 'remove', 'comment', 'add');
    const slot = fc.record({ ours: fc.boolean(), act, noted: fc.boolean() });
    const spellings = {
      yaml: { open: (name) => `${name}:`, line: (name, value) => `  ${name}: ${value}`, mark: '  #' },
      ini: { open: (name) => `[${name}]`, line: (name, value) => `${name} = ${value}`, mark: ';' },
    };
    const groups = fc.array(fc.array(slot, { maxLength: 4 }), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(groups, fc.constantFrom('yaml', 'ini'), async (sections, format) => {
      const { open, line, mark } = spellings[format];
      const textWith = (applies) =>
        sections
          .flatMap((slots, section) => [
            open(`s${section}`),
            line('fixed', 'x'),
            ...slots.flatMap((each, index) => {
              const [does, name] = [applies(each) ? each.act : 'keep', `k${section}${index}`];
              const comments = [
                each.noted && `${mark} old ${name}`,
                does === 'comment' && `${mark} new ${name}`,
              ].filter(Boolean);
              const added = does === 'add' ? [`${mark} added ${name}`, line(`${name}b`, 'added')] : [];
              return does === 'remove' ? [] : [...comments, line(name, does === 'change' ? 'new' : 'old'), ...added];
            }),
          ])
          .join('\n') + '\n';
      const texts = [() => false, ({ ours }) => ours, ({ ours }) => !ours].map(textWith);
      const { text, conflicts } = await fileNamed(`a.${format}`).merged(...texts);
      const expected = textWith(() => true);
      assert.deepEqual(conflicts, []);
      assert.deepEqual(formats[format].parse(text), formats[format].parse(expected));
      assert.deepEqual(text.split('\n').sort(), expected.split('\n').sort());
      for (const [comment] of expected.matchAll(/[#;] .*\n.*/g)) assert.ok(text.includes(comment), text);
    });
    await fc.assert(property, RUNS);
  });
});
