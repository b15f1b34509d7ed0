// confstack and the real sops take turns to change one file. After each turn both must read what a model holds.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { decryptFile, editFile, encryptFile, rotateFile } from '../../../lib/tools';
import { Provider, SEED } from '../../support';
import { plainFile, sops, sopsValues, withSops } from './program';
import { ALICE, AS_ALICE } from './support';

/** Scripts for each format. Set RUNS for more. */
const RUNS = Number(process.env.RUNS ?? 3);
const IN_PLACE = { secure: AS_ALICE, inPlace: true, onWarning() {} };

const PIECES = [
  'a',
  'é',
  '😀',
  ' ',
  '\n',
  '\t',
  '#',
  ';',
  ':',
  '=',
  '"',
  "'",
  '`',
  '\\',
  '$',
  '${A}',
  '-',
  ',',
  '[',
  '&',
  '0',
];
const WORDS = ['', 'true', 'no', 'null', '~', '0644', '1_000', '1e3', '1:30', '2024-01-02', 'https://a.test/?b=c&d'];
const text = fc.oneof(fc.constantFrom(...WORDS), fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 }));
const name = fc.constantFrom('a', 'b', 'c_unencrypted', 'd_unencrypted');
const scalar = fc.oneof(text, text, fc.constantFrom(0, -7, 2 ** 40, 2.5, 1e-7, true, false, null));
const list = fc.array(scalar, { maxLength: 3 });
const nested = fc.oneof(
  { arbitrary: scalar, weight: 3 },
  list,
  fc.dictionary(name, fc.oneof(scalar, list), { maxKeys: 2, noNullPrototype: true }),
);
const inSection = fc.tuple(fc.constantFrom('s', 't'), name);

/** sops's own INI writer changes such text, or writes a file that it cannot open. */
const upsetsSops = (it) => /^["'][^]*["']$|\\$/.test(it) || (it !== it.trim() && it.includes('"'));

const FORMATS = {
  'a.yaml': { plain: '# note\ns:\n  keep: x # beside\nt:\n  keep: x\n', path: inSection, value: nested },
  'a.json': { plain: '{"s": {"keep": "x"}, "t": {"keep": "x"}}', path: inSection, value: nested },
  'a.ini': { plain: '; note\n[s]\nkeep = x\n[t]\nkeep = x\n', path: inSection, value: text, isRisky: upsetsSops },
  // confstack drops a pair of quotes that sops keeps, as docs/reference/sops.md says.
  'a.env': { plain: '# note\nkeep=x\n', path: fc.tuple(name), value: text.filter((it) => !/^(["'])[^]*\1$/.test(it)) },
};

const load = (file) => new Provider().file({ file, secure: AS_ALICE });
const pointer = (path) => path.map((key) => `["${key}"]`).join('');

function saving(file, change) {
  const conf = load(file);
  change(conf);
  conf.save();
}

const MOVES = {
  confstack: {
    set: (file, path, value) => saving(file, (conf) => conf.set(path, value)),
    unset: (file, path) => saving(file, (conf) => conf.clear(path)),
    rotate: (file) => rotateFile(file, IN_PLACE),
    edit: (file) => editFile(file, (plain) => Buffer.from(`${plain}\n`), { secure: AS_ALICE }),
    again: (file) => decryptFile(file, IN_PLACE).then(() => encryptFile(file, IN_PLACE)),
  },
  sops: {
    set: (file, path, value) => sops('set', file, { rest: [pointer(path), JSON.stringify(value)] }),
    unset: (file, path) => sops('unset --idempotent', file, { rest: [pointer(path)] }),
    rotate: (file) => sops('rotate -i', file),
    edit: (file) => sops('edit', file, { env: { SOPS_AGE_KEY: ALICE.identity, SOPS_EDITOR: `sh -c 'echo >> "$0"'` } }),
  },
};

function turnOf(player, { path, value, isRisky }) {
  const move = fc.oneof(fc.constant('set'), fc.constantFrom(...Object.keys(MOVES[player])));
  // `sops set` takes a list only inside a map.
  const taken = value.filter((it) => !isRisky?.(it) && !(player === 'sops' && Array.isArray(it)));
  return fc.record({ player: fc.constant(player), move, path, value: taken });
}

/** sops gives every INI file a DEFAULT section. */
function withoutEmptyDefault({ DEFAULT = {}, ...rest }) {
  assert.deepEqual(DEFAULT, {});
  return rest;
}

async function play(fileName, plain, startsWithSops, turns) {
  const file = plainFile(fileName, plain);
  const model = structuredClone(new Provider().file(file).get());
  if (startsWithSops) sops('encrypt -i', file);
  else await encryptFile(file, IN_PLACE);
  for (const { player, move, path, value } of turns) {
    await MOVES[player][move](file, path, value);
    const parent = path.length > 1 ? model[path[0]] : model;
    if (move === 'set') parent[path.at(-1)] = value;
    if (move === 'unset') delete parent[path.at(-1)];
    assert.deepEqual(withoutEmptyDefault(sopsValues(file)), model, `sops, after ${player} ${move}`);
    assert.deepEqual(withoutEmptyDefault(load(file).get()), model, `confstack, after ${player} ${move}`);
  }
  assert.equal(sops('decrypt', file).includes('note'), plain.includes('note'));
}

describe('confstack and sops, taking turns', function () {
  this.timeout(RUNS * 60_000);
  withSops();

  for (const [fileName, format] of Object.entries(FORMATS)) {
    it(`always agree on the values of ${fileName}`, async () => {
      const round = fc.tuple(turnOf('confstack', format), turnOf('sops', format));
      const scripts = fc.asyncProperty(fc.boolean(), fc.array(round, { minLength: 4, maxLength: 6 }), (first, rounds) =>
        play(fileName, format.plain, first, rounds.flat()),
      );
      await fc.assert(scripts, { seed: SEED, numRuns: RUNS, endOnFailure: true });
    });

    it(`agree on many values that confstack writes in ${fileName}`, async () => {
      const file = plainFile(fileName, format.plain);
      await encryptFile(file, IN_PLACE);
      const samples = fc.sample(fc.tuple(format.path, format.value), { seed: SEED, numRuns: RUNS * 50 });
      const conf = load(file);
      for (const [index, [path, value]] of samples.entries()) conf.set(path.with(-1, `k${index}${path.at(-1)}`), value);
      conf.save();
      assert.deepEqual(withoutEmptyDefault(sopsValues(file)), conf.get());
      await MOVES.confstack.again(file);
      assert.deepEqual(withoutEmptyDefault(sopsValues(file)), conf.get());
    });
  }
});
