import assert from 'node:assert/strict';
import { rmSync, truncateSync } from 'node:fs';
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
    'deep.json5': '{a:'.repeat(deep),
    'nested.properties': 'a__'.repeat(deep) + 'a=1',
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

describe('a file under maxBytes that is too much for a 512 MB heap', () => {
  const HEAP = { nodeArgs: ['--max-old-space-size=512'] };
  const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index.toString(36))).join('\n');
  const emptyLists = (count) => `[${'[[]],'.repeat(count)}1]`;

  /** What each of `statements` gives or throws, in one process. */
  function outcomes(name, text, ...statements) {
    const file = scratch(name, text);
    const steps = statements.map((step) => `try { console.log(${step}) } catch (e) { console.log(e.code ?? e.stack) }`);
    const { stdout, signal } = runScript(`const file = process.argv[2];\n${steps.join('\n')}`, {
      ...HEAP,
      args: [file],
    });
    rmSync(file);
    assert.equal(signal, null, 'Node ran out of memory');
    return stdout.trim().split('\n');
  }

  const refused = {
    'deep.json': () => `{"a":${'['.repeat(1e7)}${']'.repeat(1e7)}}`,
    'lists.json': () => `{"a":[${`${'['.repeat(100)}${']'.repeat(100)},`.repeat(1e5)}1]}`,
    'quote-in-comment.jsonc': () => `/* " */ {"a":${emptyLists(6e6)}}`,
    'escapes.jsonc': () => `// c\n{"a":"${'x\\n'.repeat(8e6)}"}`,
    'json-inside.yaml': () => `{"a":${emptyLists(6e6)}}`,
    'wide.yaml': () => `a: ${emptyLists(1e6)}`,
    'yaml-escape.yaml': () => `a: "\\e${'x'.repeat(2e7)}"`,
    'block.yaml': () => `a: |\n${' x\n'.repeat(1e7)}`,
    'wide.toml': () => `a = ${emptyLists(2e6)}`,
    'wide.ini': () => 'a=1\n'.repeat(1e7),
    'wide.env': () => 'a=1\n'.repeat(1e7),
    'wide.sops.env': () => `${'a=1\n'.repeat(1e7)}b=ENC[AES256_GCM,data:AAAA,iv:${'A'.repeat(43)}=,tag:A,type:str]`,
    'wide.json5': () => `{q:'"',a:${emptyLists(6e6)}}`,
    'wide.properties': () => 'a=1\n'.repeat(1e7),
    'continued.properties': () => `a=${'x\\\n'.repeat(3e6)}`,
    'wide.kq': () => `::shared\n${'a=1\n'.repeat(1e7)}`,
    'wide.sops.json': () =>
      `{"a":${emptyLists(2e6)},"sops":{"lastmodified":"x","mac":"ENC[AES256_GCM,data:AAAA,iv:${'A'.repeat(43)}=,tag:${'A'.repeat(22)}==,type:str]"}}`,
  };
  for (const [name, text] of Object.entries(refused)) {
    it(`${name} is a LIMIT error`, () => {
      const options = name.endsWith('.kq') ? `{ file, format: 'kq' }` : 'file';
      assert.deepEqual(outcomes(name, text(), `conf.file(${options}).version`), ['LIMIT']);
    });
  }

  it('so is JSON in many variables, under parseValues or a schema, and so is a schema file', () => {
    const text = lines(1000, (name) => `k${name}=${emptyLists(1e4)}`);
    const parsing = 'new conf.Provider().file({ file, parseValues: true }).version';
    const converting = `conf.file(file).schema({ additionalProperties: { type: 'array' } }).get('k0')`;
    assert.deepEqual(outcomes('.env', text, parsing, converting), ['LIMIT', 'LIMIT']);
    assert.deepEqual(outcomes('schema.json', `{"enum":${emptyLists(6e6)}}`, 'conf.schema(file).version'), ['LIMIT']);
  });

  it('text with too much JSON to look into counts as a secret', () => {
    assert.deepEqual(outcomes('.env', `a=${emptyLists(6e6)}`, `conf.file(file).isSecret('a')`), ['true']);
  });

  it('a long value in double quotes is read, explained and kept by a save', () => {
    const steps = [
      `conf.file(file).get('a').length`,
      `conf.explain('b').origins[0].line`,
      `(conf.set('b', 2), conf.save(), require('fs').statSync(file).size)`,
    ];
    const text = `a: "${'x'.repeat(2e7)}\\n"\nb: 1\n`;
    assert.deepEqual(outcomes('a.yaml', text, ...steps), ['20000001', '2', `${text.length}`]);
  });

  it('one that loads may be explained without its line, and refuse a save', () => {
    const steps = [`conf.file(file).explain('b').origins[0].line`, `conf.get('b')`, `(conf.set('b', 2), conf.save())`];
    assert.deepEqual(outcomes('a.json', `{"b":1,"a":${emptyLists(4e5)}}`, ...steps), ['undefined', '1', 'LIMIT']);
  });

  it('a larger heap takes what a smaller one refuses', () => {
    const args = [scratch('a.json', `{"a":${emptyLists(4e5)}}`)];
    const script = `try { console.log(conf.file(process.argv[2]).get('a').length) } catch (e) { console.log(e.message) }`;
    assert.match(runScript(script, { ...SMALL_HEAP, args }).stdout, /a\.json: .*--max-old-space-size/);
    assert.equal(runScript(script, { ...HEAP, args }).stdout, '400001\n');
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
