import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import confstack from '../../lib';
import { readQuickly } from '../../lib/stores/file/quick-read';
import { scratchDir, SEED } from '../support';
import { mutated, RUNS } from '../support/fuzz';

const SAMPLES = {
  json: '{ "a": { "b": 1.50 }, "list": [1, "x"], "long": 1234567890 }\n',
  yaml: '# note\nbase: &base\n  b: 1.50\na: *base\nlist: [1, x]\n',
  toml: '# note\nlist = [1, "x"]\n[a]\nb = 1.50\n',
  env: '# note\na=1.50\nexport list="1, x"\n',
};
const TOKENS = ['{', '---\n', '\ufffd', '1234567890', 'ENC[', 'ENCRYPTED|', 'age-encryption.org/v1\n', '${a}'];
const PATHS = [['a'], ['a', 'b'], ['list'], ['list', '1']];

/** Mostly a format under its own name, but also under that of another, in another encoding, blank or missing. */
const files = fc.constantFrom(...Object.keys(SAMPLES)).chain((kind) => {
  const rarely = (usual, ...others) => fc.oneof({ arbitrary: usual, weight: 6 }, fc.constantFrom(...others));
  const names = ['a.json', 'a.yml', 'a.toml', '.env', '.env.json', 'a.jsonc', 'a.ini', 'a.kq', 'yaml', 'a.enc.yaml'];
  return fc.record({
    name: rarely(fc.constant(`a.${kind}`), ...names),
    text: rarely(fc.oneof(fc.constant(SAMPLES[kind]), mutated([SAMPLES[kind]], TOKENS)), undefined, '', ' \n', '[1]'),
    encoding: rarely(fc.constant('utf8'), 'utf16le', 'latin1'),
    options: rarely(fc.constant({}), { format: 'yaml' }, { required: true }, { separator: '_' }, { maxBytes: 20 }),
  });
});

/** All that a provider asks of a loaded store. */
const answersOf = (store) => ({
  content: store.store,
  base: store.draft().base,
  encrypted: store.encrypted,
  hasScope: store.variableScope !== undefined,
  keys: PATHS.map((at) => [store.textAt(at), store.isSecret(at), [...(store.copiesOf(at) ?? [])], store.origin(at)]),
});

describe('the short cut of the file store under fuzzing', () => {
  it('gives what the layers give, or gives up', async () => {
    const dir = scratchDir();
    let answered = 0;
    const agrees = async ({ name, text, encoding, options }) => {
      const spec = { ...options, file: join(dir, name) };
      if (text === undefined) rmSync(spec.file, { force: true });
      else writeFileSync(spec.file, text, encoding);
      if (!readQuickly(spec)) return;
      answered++;
      const [quick, full] = [new confstack.File(spec), new confstack.File(spec)];
      quick.loadSync();
      // An asynchronous load takes no short cut.
      (await full.prepareLoad())();
      assert.deepEqual(answersOf(quick), answersOf(full));
    };
    await fc.assert(fc.asyncProperty(files, agrees), { seed: SEED, numRuns: RUNS * 2 });
    assert.ok(answered > RUNS / 2);
  });
});
