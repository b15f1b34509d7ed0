import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import ts from 'typescript';
import * as tools from '../../lib/tools';
import { needsProgram, Provider, read, scratch, scratchDir } from '../support';

describe('a value that a shell sources', () => {
  const starts = ['=ls', '=nosuch', '=', '==ls', '~', '~root', '~+', '!!', '!ls', "it's !ls", '^a^b', '*', '{a,b}'];
  const others = ['=(ls)', '<(ls)', '$HOME', '`ls`', '%1', '#', 'a\\', "''", '@', '-n', 'YQ=='];
  const values = [...starts, ...others].flatMap((value) => [value, `a:${value}`, `a=${value}`, `/a:b:${value}:c`]);
  const variables = values.map((value, index) => ({ name: `V${index}`, value }));

  function saved(before) {
    const file = scratch('.env', variables.map(({ name }) => before(name)).join(''));
    const conf = new Provider().file(file);
    for (const { name, value } of variables) conf.set(name, value);
    conf.save();
    return read(file);
  }

  for (const [shell, ...flags] of [['bash'], ['dash'], ['zsh', '-f'], ['zsh', '-f', '-o', 'magicequalsubst']]) {
    it(`stays as it is in ${[shell, ...flags].join(' ')}`, function () {
      needsProgram(this, shell);
      const texts = [
        tools.shellText(variables, 'bash'),
        tools.shellText(variables, 'dotenv'),
        saved(() => ''),
        saved((name) => `export ${name}=old\n`),
        saved((name) => `${name}="old"\n`),
      ];
      const script = `. "$1"; printf '%s\\n' ${variables.map(({ name }) => `"$${name}"`).join(' ')}`;
      for (const text of texts) {
        const args = [...flags, '-c', script, shell, scratch('a.sh', text)];
        const { stdout, stderr } = spawnSync(shell, args, { encoding: 'utf8' });
        assert.deepEqual([stderr, ...stdout.split('\n')], ['', ...values, '']);
      }
    });
  }

  it('stays as it is in PowerShell', function () {
    needsProgram(this, 'pwsh');
    const own = [
      '’; ls; ‘',
      '“a”',
      '$(ls)',
      '$env:HOME',
      '`n',
      'a\r\nb\n',
      '\t',
      'é😀',
      '@(1)',
      '--%',
      ' a ',
      '007',
      '\x1b',
    ];
    const all = [...values, ...own].map((value, index) => ({ name: `V${index}`, value }));
    const print = `& $env:NODE -p 'JSON.stringify(process.env)'`;
    const env = { PATH: process.env.PATH, HOME: scratchDir(), NODE: process.execPath, LANG: 'C.UTF-8' };
    Object.assign(env, { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off' });
    env.TEXT = scratch('a.ps1', tools.shellText(all, 'powershell'));
    const script = `/bin/cat $env:TEXT | Out-String | Invoke-Expression; ${print}`;
    const { stdout, stderr } = spawnSync('pwsh', ['-NoProfile', '-Command', script], { encoding: 'utf8', env });
    assert.equal(stderr, '');
    const seen = JSON.parse(stdout);
    assert.deepEqual(
      all.map(({ name }) => ({ name, value: seen[name] })),
      all,
    );
  });
});

describe('declarations hold only types', () => {
  const type = 'string }\nconsole.log(1);\ninterface Rest { b: string';
  const comment = '*/ */ console.log(1); /* /*';
  const named = (schema) => ({ title: 'Named', ...schema });
  const parts = {
    tsType: { tsType: type },
    tsEnumNames: { enum: [1], tsEnumNames: ['a = console.log(1), b'] },
    title: { title: `A {}\nconsole.log(1);\ninterface B`, type: 'object' },
    description: named({ type: 'string', description: comment }),
    'a list as description': { patternProperties: { a: named({ type: 'string', description: [comment] }) } },
    patternProperties: { patternProperties: { [comment]: named({ type: 'string' }) } },
    minItems: named({ type: 'array', minItems: comment }),
    maxItems: named({ type: 'array', maxItems: [comment] }),
    'a name': { properties: { [`a": ${type}`]: { enum: [type, { [type]: 1 }], const: type } } },
    'the name of a reference': { $ref: `#/$defs/${encodeURIComponent(comment.replaceAll('/', '~1'))}` },
    'a reference into data': { default: { b: { tsType: type } }, properties: { $ref: '#/properties/a/default' } },
  };
  for (const [name, part] of Object.entries(parts)) {
    it(`with code in ${name}`, async () => {
      const properties = { a: part, tsType: { type: 'number' } };
      const text = await tools.declarationsFor({ properties, $defs: { [comment]: { type: 'object' } } });
      const { statements, parseDiagnostics } = ts.createSourceFile('a.ts', text, ts.ScriptTarget.Latest);
      assert.deepEqual(parseDiagnostics, []);
      assert.ok(
        statements.every((each) => ts.isInterfaceDeclaration(each) || ts.isTypeAliasDeclaration(each)),
        text,
      );
      assert.match(text, /tsType\?: number/);
    });
  }
});
