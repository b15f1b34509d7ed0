import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import * as tools from '../../lib/tools';
import { keyPair } from '../cli/support';
import { unprivileged } from '../disk/support';
import { failure, Provider, read, ROOT, scratch } from '../support';
import { packed } from '../support/packed';

describe('confstack/tools', () => {
  it('exports just what its page documents, to require and to import, with types', () => {
    const documented = read(join(ROOT, 'docs/reference/tools.md'))
      .match(/(?<=^\| `)\w+(?=\()/gm)
      .sort();
    const cwd = packed().app;
    const source = `import { ${documented} } from 'confstack/tools.js';`;
    const script = `${source} import { createRequire } from 'node:module';
      const required = createRequire(import.meta.url)('confstack/tools');
      console.log(JSON.stringify([Object.keys(required).sort(), required.shellText === shellText]));`;
    const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
      cwd,
      encoding: 'utf8',
    });
    assert.deepEqual([stderr, JSON.parse(stdout || 'null')], ['', [documented, true]]);

    const typed = `${source} import { Provider } from 'confstack'; import type { Variable } from 'confstack/tools.js';
      toVariables(new Provider<{ a: number }>()) satisfies Variable[];
      // @ts-expect-error
      shellText([], 'csh');`;
    for (const file of ['a.mts', 'a.cts']) writeFileSync(join(cwd, file), typed);
    const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'a.mts', 'a.cts'];
    assert.equal(spawnSync(join(ROOT, 'node_modules/.bin/tsc'), options, { cwd, encoding: 'utf8' }).stdout, '');
  });

  it('encrypts, rotates and decrypts content that is in no file', async () => {
    const [plain, secure] = [Buffer.from('A=1\n'), { identityFile: keyPair('x25519').file }];
    const sealed = await tools.encryptFile('given', { content: plain, secure });
    const content = await tools.rotateFile('given', { content: sealed, secure });
    assert.notDeepEqual(content, sealed);
    assert.deepEqual(await tools.decryptFile('given', { content, secure }), plain);
    await assert.rejects(tools.decryptFile('given', { content, secure, inPlace: true }), { code: 'USAGE' });
  });

  it('gives an editor its mistake back', async () => {
    const [file, calls] = [scratch('a.json', '{}'), []];
    const editor = (plain, mistake) => (
      calls.push([`${plain}`, mistake?.code]),
      Buffer.from(mistake ? '{"a": 1}' : '{')
    );
    assert.equal(await tools.editFile(file, editor), true);
    assert.deepEqual(
      [calls, read(file)],
      [
        [
          ['{}', undefined],
          ['{', 'PARSE'],
        ],
        '{"a": 1}',
      ],
    );
  });

  it('calls no editor for a file that it could not write or make', async function () {
    const file = scratch('a.yaml', 'a: 1\n');
    const editor = () => assert.fail('the editor was called');
    chmodSync(file, 0o444);
    chmodSync(dirname(file), 0o555);
    await unprivileged([dirname(file), file], async () => {
      await assert.rejects(tools.editFile(file, editor), { code: 'EACCES', file });
      if (process.platform !== 'win32')
        await assert.rejects(tools.editFile(`${file}.d/b.yaml`, editor), { code: 'EACCES' });
    }).finally(() => chmodSync(dirname(file), 0o755));
  });

  it('edits again, under retry, a file that changed meanwhile', async () => {
    const file = scratch('a.yaml', 'a: 1\n');
    const editor = (plain) => (writeFileSync(file, 'a: 2\n'), Buffer.from(`${plain}b: 3\n`));
    await tools.editFile(file, editor, { retry: true });
    assert.equal(read(file), 'a: 2\nb: 3\n');
  });

  it('reads a store that a provider can convert and explain', async () => {
    const conf = new Provider();
    conf.stores.given = await tools.readStore('given', { content: Buffer.from('# c\nPORT=81\n'), lowerCase: true });
    conf.schema({ properties: { port: { type: 'integer' } } });
    assert.equal(conf.get('port'), 81);
    assert.equal(conf.explain('port').origins[0].line, 2);
    assert.equal(conf.stores.given.set('port', 1), false);
  });

  describe('reading crumb', () => {
    const crumb = async (text) => (await tools.readStore('v', { content: Buffer.from(text), format: 'crumb' })).get();

    it('takes both layouts', async () => {
      assert.deepEqual(await crumb('/a/b=x=y\n/c=1\n'), { a: { b: 'x=y' }, c: '1' });
      assert.deepEqual(await crumb('["a"]\nvalue = "\\u00e9\\a\\303\\251"\n[b]\nvalue = """\n"""x\ny"""\n'), {
        a: 'é\x07é',
        b: '"""x\ny',
      });
    });

    it('refuses what it cannot read whole, quoting no value', async () => {
      for (const text of ['hunter2', '[a]\nvalue = "hunter2\\q"', '[a]\nvalue = """\nhunter2', '/a=hunter2\n/a/b=x'])
        await assert.rejects(
          crumb(text),
          (error) => /PARSE|INVALID/.test(error.code) && !error.message.includes('hunter2'),
        );
    });
  });

  it('adds a recipient inside a key group, but does not choose among several', () => {
    const { recipient } = keyPair('x25519');
    const file = scratch('.sops.yaml', 'creation_rules:\n  - key_groups:\n      - pgp: [AB]\n');
    assert.deepEqual(tools.addSopsRecipient(file, recipient), [1]);
    assert.deepEqual(tools.sopsRecipients(file), [[recipient]]);
    const split = scratch('.sops.yaml', 'creation_rules:\n  - key_groups: [{pgp: [AB]}, {pgp: [CD]}]\n');
    failure('USAGE', () => tools.addSopsRecipient(split, recipient));
  });

  it('finds keys without giving them away', () => {
    const { file, recipient } = keyPair('x25519');
    const found = tools.findKeys({ identityFile: file });
    assert.deepEqual(
      found.flatMap(({ recipients }) => recipients),
      [recipient],
    );
    assert.doesNotMatch(JSON.stringify(found), /AGE-SECRET/);
  });

  it('names variables by word, marks secrets, and selects with a Standard Schema', () => {
    const conf = new Provider().defaults({ httpURLBase: 1, 'a-b.c': true, s3: { apiKey: 'x' } });
    const summary = (options) => tools.toVariables(conf, options).map(({ name, isSecret }) => [name, isSecret]);
    assert.deepEqual(summary({}), [
      ['HTTP_URL_BASE', false],
      ['A_B_C', false],
      ['S3_API_KEY', true],
    ]);
    assert.deepEqual(summary({ only: z.object({ s3: z.object({ apiKey: z.string() }) }), map: { s3: 'AWS' } }), [
      ['AWS_API_KEY', true],
    ]);
  });

  it('writes only printable ASCII for PowerShell, and refuses a name that is not one', () => {
    const text = tools.shellText([{ name: 'A', value: "it's $x’\n" }], 'powershell');
    assert.equal(text, "$env:A = -join @('it''s $x', [char]0x2019, [char]0xa)\n");
    failure('INVALID', () => tools.shellText([{ name: 'A;b', value: '' }]));
  });

  it('declares types across references to neighbouring files', async () => {
    const schema = scratch('schema.json', '{"properties": {"db": {"$ref": "db.json"}}}');
    writeFileSync(join(dirname(schema), 'db.json'), '{"properties": {"port": {"type": "integer", "default": 1}}}');
    assert.match(await tools.declarationsFor(schema), /db\?: Db;[^]*port: number;/);
  });
});
