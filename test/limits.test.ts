import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { read, runScript, scratch } from './support';

const SMALL_HEAP = { nodeArgs: ['--max-old-space-size=256'] };

/** The code of the error that `statement` throws in a process with a 256 MB heap. */
function codeFrom(statement, file = '') {
  const script = `const file = process.argv[2]; try { ${statement} } catch (error) { console.log(error.code ?? error.stack) }`;
  const { stdout, stderr } = runScript(script, { ...SMALL_HEAP, args: [file] });
  return (stdout || stderr).trim();
}

describe('past a limit, under a 256 MB heap', () => {
  const deep = 100_000;
  const laughs = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]`).join('\n');
  const files = {
    'deep.json': '{"a":'.repeat(deep) + '1' + '}'.repeat(deep),
    'deep.jsonc': '// c\n' + '['.repeat(deep),
    'deep.yaml': 'a: ' + '['.repeat(deep),
    'deep.toml': 'a = ' + '['.repeat(deep) + ']'.repeat(deep),
    'dotted.toml': 'a.'.repeat(deep) + 'a = 1',
    'dotted.ini': `[${'a.'.repeat(deep)}a]\nb = 1`,
    'nested.env': 'A__'.repeat(deep) + 'A=1',
    'laughs.yaml': `a0: &a0 [x]\n${laughs}`,
  };
  for (const [name, text] of Object.entries(files)) {
    it(`${name} is a LIMIT error`, () => {
      assert.equal(codeFrom(`conf.file({ file, separator: '__' })`, scratch(name, text)), 'LIMIT');
    });
  }

  it('so is a file over 64 MiB, and a device with no end', () => {
    const file = scratch('huge.json', '');
    truncateSync(file, 2 ** 31);
    assert.deepEqual([codeFrom('conf.file(file)', file), codeFrom('conf.file(file)', '/dev/zero')], ['LIMIT', 'LIMIT']);
  });

  it('so are references that double', () => {
    for (const link of [(next) => next + next, (next) => [next, next], (next) => ({ a: next, b: next })]) {
      const values = Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`k${i}`, link(`\${k${i + 1}:-x}`)]));
      assert.equal(
        codeFrom('conf.file(file).interpolate().snapshot()', scratch('a.json', JSON.stringify(values))),
        'LIMIT',
      );
    }
  });

  it('so is a key derivation that a file makes too costly', () => {
    const file = scratch('a.json');
    runScript(`conf.file({ file: process.argv[2], secure: 's' }).set('a', 1); conf.save()`, { args: [file] });
    const costly = scratch('b.json', read(file).replace(/scrypt-\d+/, `scrypt-${2 ** 24}`));
    assert.equal(codeFrom(`conf.file({ file, secure: 's' })`, costly), 'LIMIT');
  });
});

describe('asking for millions of different keys', () => {
  it('does not grow memory, live or cached', () => {
    const script = `
      conf.defaults({ a: { b: 1 } });
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      const before = heap();
      for (let i = 0; i < 1e6; i++) conf.get('a:' + i);
      conf.cache();
      for (let i = 0; i < 1e6; i++) conf.get('a:' + i);
      console.log(heap() - before);`;
    assert.ok(parseInt(runScript(script, { nodeArgs: ['--expose-gc'] }).stdout) < 8e6);
  });
});
