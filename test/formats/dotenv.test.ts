import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parse as theirParse } from 'dotenv';
import fc from 'fast-check';
import { CORPUS, failure, formats, needsCorpus, Provider, read, scratch } from '../support';
import { assertKeeps, awkwardText, changes, RUNS } from './line-edits';

const { dotenv } = formats;
const edit = (text, values) => dotenv.edit(text, changes(values));

const ORDINARY_VALUES = [
  '',
  'plain',
  'two words',
  'a=b==',
  '"double # quoted"',
  "'single \\n'",
  '`back "tick\'`',
  '"a\\nb\\rc"',
  '"one\ntwo=2\n# three"',
  '"say \\"hi\\""',
  "'it\\'s'",
  '"{"a":1}"',
  '{"a": "b"}',
  '"C:\\dir\\"',
  '${OTHER}',
  '$(date)',
  'pä ✓',
  '""',
  '" padded "',
];

const line = fc.record({
  above: fc.constantFrom('', '', '\n', '# note\n', '  # OLD=1\n'),
  lead: fc.constantFrom('', '', 'export ', '  '),
  separator: fc.constantFrom('=', '=', ' = '),
  value: fc.constantFrom(...ORDINARY_VALUES),
  comment: fc.constantFrom('', '', ' # why', '\t#why'),
});
const documents = fc.tuple(fc.array(line, { maxLength: 8 }), fc.constantFrom('\n', '\r\n')).map(([lines, eol]) =>
  lines.map(({ above, lead, separator, value, comment }, index) => ({
    name: `K${index % 3}_${index}`,
    above: above.replaceAll('\n', eol),
    own: `${lead}K${index % 3}_${index}${separator}${value}${comment}\n`.replaceAll('\n', eol),
  })),
);
const textOf = (lines) => lines.map(({ above, own }) => above + own).join('');

describe('dotenv', () => {
  describe('reading', () => {
    it('agrees with the dotenv package on ordinary files', () => {
      fc.assert(
        fc.property(documents, (lines) => assert.deepEqual(dotenv.parse(textOf(lines)), theirParse(textOf(lines)))),
        RUNS,
      );
    });

    it('starts a comment only after white space', () => {
      assert.deepEqual(dotenv.parse('A=p#ss\nB=#fff\nC=x #c\nD= #c\nE="x"#c'), {
        A: 'p#ss',
        B: '#fff',
        C: 'x',
        D: '',
        E: 'x',
      });
    });

    it('skips lines that set nothing, and lets the last of a name win', () => {
      assert.deepEqual(dotenv.parse('set -a\nHOME\nexport A B\n; c\n// c\nA=1\nA: 2\nexport=3'), {
        A: '2',
        export: '3',
      });
    });

    it('drops __proto__ and keeps constructor', () => {
      assert.deepEqual(dotenv.parse('__proto__=x\nconstructor=y'), { constructor: 'y' });
    });

    for (const [text, column, advice] of [
      ['KEY="hunter2\nB=1', 5, /closing quote/],
      ['KEY="hunter2\nB="1"', 5, /closing quote/],
      ['KEY=“hunter2”', 5, /curly quotes/],
      ['  hunter2 is here', 3, /expected NAME=value/],
      ['MY KEY=hunter2', 1, /a name may hold only/],
      ['[hunter2]', 1, /INI or TOML/],
      ['{ "a": hunter2', 1, /JSON/],
      ['hunter2:', 1, /YAML/],
      ['<<<<<<< hunter2', 1, /merge conflict/],
      ['```hunter2', 1, /Markdown/],
    ]) {
      it(`refuses ${JSON.stringify(text)} with its place and a fix, quoting nothing`, () => {
        const error = failure('PARSE', () => dotenv.parse(`A=1\n${text}`));
        assert.deepEqual([error.line, error.column], [2, column]);
        assert.match(error.message, advice);
        assert.doesNotMatch(error.message, /hunter2/);
      });
    }

    for (const [text, line, advice] of [
      ['TOKEN=abcdef\nghijkl', 2, /Join the lines/],
      ['TOKEN=abcdef\r\nZ2hp/amts==\r\n', 2, /Join the lines/],
      ['TOKEN=abcdef\nZ2hpamts==', 2, /Join the lines/],
      [`TOKEN=${'abcd'.repeat(10)}\nZ2hpamt=`, 2, /Join the lines/],
      ['KEY=-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----', 1, /several lines needs quotes/],
      ['KEY=-----BEGIN PRIVATE KEY-----\nA/a+\n-----END PRIVATE KEY-----', 1, /several lines needs quotes/],
    ]) {
      it(`refuses the unquoted lines ${JSON.stringify(text)}`, () => {
        const error = failure('PARSE', () => dotenv.parse(text));
        assert.equal(error.line, line);
        assert.match(error.message, advice);
      });
    }

    it('takes a usual name under a value for a name', () => {
      assert.deepEqual(dotenv.parse('A=x\nHOME\nB=y\nhttp_proxy\nC=z\nempty='), { A: 'x', B: 'y', C: 'z', empty: '' });
    });

    it('locates the value that wins', () => {
      const locate = dotenv.locate('A=1\nM="x\ny"\nexport A = 2\n');
      assert.deepEqual([locate(['A']), locate(['B'])], [{ line: 4, column: 12 }, undefined]);
    });
  });

  describe('editing', () => {
    it('keeps export, spacing, quotes and comments', () => {
      const text = '# top\nexport A = "1" # one\nB=\'2\'\nC= # empty\nD=4';
      assert.equal(
        edit(text, { A: 5, B: true, C: null, D: 'a b' }),
        "# top\nexport A = \"5\" # one\nB='true'\nC=null # empty\nD='a b'",
      );
    });

    it('adds a variable beside its family, or else at the end', () => {
      assert.equal(
        edit('export DB_HOST=h\r\n\r\nPORT=1\r\n', { DB_USER: 'u', NAME: 'n' }),
        'export DB_HOST=h\r\nexport DB_USER=u\r\n\r\nPORT=1\r\nNAME=n\r\n',
      );
    });

    it('changes the last of a repeated name, and removes them all', () => {
      assert.equal(edit('A=1\nB=1\nA=2\nB="x\ny"\n', { A: 3, B: undefined }), 'A=1\nA=3\n');
    });

    it('reduces a new root to its differences, and starts an empty text', () => {
      assert.equal(
        dotenv.edit('A="1" # c\nB=2\n', [{ path: [], value: { A: 1, C: new Date(0) } }]),
        'A="1" # c\nC=1970-01-01T00:00:00.000Z\n',
      );
      assert.equal(dotenv.stringify({ A: 1, B: undefined, C: '' }, null, 2), 'A=1\nC=\n');
    });

    for (const [key, value] of [
      ['a:b', 1],
      ['a', { b: 1 }],
      ['a', [1]],
      ['a b', 1],
      ['a', () => 1],
    ]) {
      it(`refuses ${key} = ${JSON.stringify(value)}, naming the key`, () => {
        assert.equal(failure('INVALID', () => edit('', { [key]: value })).key, key);
      });
    }

    it('reads back random edits, and leaves every other line as it was', () => {
      const names = fc.nat(9).map((index) => `K${index % 3}_${index}`);
      const edits = fc.dictionary(names, fc.option(awkwardText('\n', '\r'), { nil: undefined }));
      fc.assert(
        fc.property(documents, edits, (lines, values) => {
          const edited = edit(textOf(lines), values);
          assert.deepEqual(
            dotenv.parse(edited),
            JSON.parse(JSON.stringify({ ...dotenv.parse(textOf(lines)), ...values })),
          );
          const others = lines.map(({ name, above, own }) => above + (name in values ? '' : own)).join('');
          assertKeeps(edited, others.split(/(?<=\n)/).filter(Boolean));
        }),
        RUNS,
      );
    });

    it('writes text that a shell sources unchanged', () => {
      const texts = [
        ...fc.sample(awkwardText('\n', '$(echo x)', '*', '&', '>'), RUNS),
        '`echo x`',
        `it's "$HOME"`,
        '~',
      ];
      const values = Object.fromEntries(texts.map((text, index) => [`V${index}`, text]));
      const old = texts.map((_, index) => `V${index}=${['x', '"x"', "'x'", '`x`'][index % 4]}\n`).join('');
      const file = scratch('.env', edit(old, values));
      const print = `. ./.env; printf '%s\\0' ${Object.keys(values)
        .map((name) => `"$${name}"`)
        .join(' ')}`;
      const { stdout, stderr } = spawnSync('sh', ['-c', print], { cwd: join(file, '..'), encoding: 'utf8' });
      assert.deepEqual([stdout.split('\0').slice(0, -1), stderr], [texts, '']);
    });

    it('writes text that the dotenv package reads, unless that would let a shell expand it', () => {
      const texts = awkwardText('\n').filter((text) => !(text.includes("'") && /["$`\\]/.test(text)));
      fc.assert(
        fc.property(texts, (A) => assert.deepEqual(theirParse(edit('', { A, B: 'b' })), { A, B: 'b' })),
        RUNS,
      );
    });

    it('saves through a provider, and leaves process.env alone', () => {
      const file = scratch('.env.production', 'CONFSTACK_TEST_PORT=80 # public\n');
      const conf = new Provider().file(file);
      conf.set('CONFSTACK_TEST_PORT', 8080);
      conf.save();
      assert.equal(read(file), 'CONFSTACK_TEST_PORT=8080 # public\n');
      assert.equal(process.env.CONFSTACK_TEST_PORT, undefined);
    });
  });

  it("reads Laravel's file as dotenv does, and changes one line for each of its keys", function () {
    needsCorpus(this);
    const file = join(CORPUS, 'config', 'laravel.env.example');
    const [text, values] = [read(file), theirParse(read(file))];
    assert.deepEqual(new Provider().file(file).get(), values);
    for (const name of Object.keys(values)) {
      const edited = edit(text, { [name]: 'a "b" #c $d' });
      assert.deepEqual(theirParse(edited), { ...values, [name]: 'a "b" #c $d' });
      assert.equal(
        edited,
        text.replace(new RegExp(`^${name}=.*`, 'm'), () => `${name}='a "b" #c $d'`),
      );
    }
  });
});
