import assert from 'node:assert/strict';
import { parse as parseElsewhere } from 'yaml';
import { failure, formats, runScript, scratch } from '../support';

const { yaml } = formats;

const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');

describe('reading YAML', () => {
  it('reads YAML 1.2 scalars, leaving timestamps and long integers as text', () => {
    assert.deepEqual(
      yaml.parse('[yes, true, ~, 0x1F, 1.5, .inf, 2024-01-02, 9007199254740993, 0xFFFFFFFFFFFFFFFF, !!float 1]'),
      ['yes', true, null, 31, 1.5, Infinity, '2024-01-02', '9007199254740993', '0xFFFFFFFFFFFFFFFF', 1],
    );
  });

  it('follows a %YAML 1.1 directive', () => {
    assert.deepEqual(yaml.parse('%YAML 1.1\n---\n[yes, 0755, 2024-01-02]'), [true, 493, '2024-01-02']);
  });

  it('takes keys as they are written', () => {
    assert.deepEqual(yaml.parse('1.10: a\nnull: b\n"<<": c\n'), { '1.10': 'a', null: 'b', '<<': 'c' });
  });

  it('reads a file with no values as {}', () => {
    for (const text of ['', '# nothing\n', '---\n', '---\n# nothing\n...\n']) assert.deepEqual(yaml.parse(text), {});
  });

  it('ignores a stray --- at the end', () => {
    assert.deepEqual(yaml.parse('a: 1\n---\n# nothing\n'), { a: 1 });
  });

  it('lets own keys win over merged ones, and earlier maps over later', () => {
    const { c } = yaml.parse('a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\n');
    assert.deepEqual(c, { x: 3, y: 1, z: 2 });
  });

  it('shares nothing between an anchor and its users', () => {
    const tree = yaml.parse('a: &a {l: [1]}\nb: *a\nc: {<<: *a}\n');
    tree.b.l.push(2);
    tree.c.l.push(3);
    assert.deepEqual(tree, { a: { l: [1] }, b: { l: [1, 2] }, c: { l: [1, 3] } });
  });

  it('drops __proto__ and keeps constructor', () => {
    assert.deepEqual(yaml.parse('__proto__: {a: 1}\nconstructor: 2\n<<: {__proto__: {b: 1}}\n'), { constructor: 2 });
  });

  it('reads tagged values as plain data and prints nothing, whatever the environment', () => {
    const file = scratch(
      'app.yaml',
      'a: !!js/function "f()"\nb: !Ref [x]\nc: !!binary aGk=\nd: !!timestamp 2024-01-02\n',
    );
    const env = { ...process.env, LOG_STREAM: 'web-1', LOG_TOKENS: '1' };
    const code = 'console.log(JSON.stringify([conf.file(process.argv[2]).get(), process.env.LOG_STREAM]))';
    const { stdout, stderr } = runScript(code, { args: [file], env });
    assert.deepEqual(JSON.parse(stdout), [{ a: 'f()', b: ['x'], c: 'aGk=', d: '2024-01-02' }, 'web-1']);
    assert.equal(stderr, '');
  });

  for (const [mistake, text, line, advice] of [
    ['a tab', 'a:\n\tb: hunter2\n', 2, /tab/],
    ['non-breaking indentation', 'a:\n\u00a0\u00a0b: hunter2\n', 2, /non-breaking/],
    ['curly quotes', 'a: “hunter2: x”\n', 1, /curly quotes/],
    ['a repeated key', 'hunter2: 1\nb: 2\n"hunter2": 3\n', 3, /already set on line 1/],
    ['a repeated merge key', '<<: {a: hunter2}\n<<: {b: 1}\n', 2, /<<: \[/],
    ['a merge of a scalar', '<<: hunter2\n', 1, /takes a map/],
    ['a second document', 'a: 1\n---\nb: hunter2\n', 2, /second document/],
    ['an unknown alias', 'a: *hunter2\n', 1, /no anchor/],
    ['a circular alias', 'a: &hunter2\n  b: *hunter2\n', 2, /circular/],
    ['an open quote', 'a: "hunter2\n', 1, /closing quote/],
    ['an open bracket', 'a: [hunter2\n', 1, /not closed/],
    ['a Windows path', 'a: "C:\\hunter2"\n', 1, /backslash/],
    ['a missing space', 'a: 1\nb:hunter2\n', 2, /space/],
    ['a colon in a value', 'a: hunter2: x\n', 1, /quotes/],
    ['text after |', 'a: |hunter2\n', 1, /next line/],
    ['a reserved character', 'a: @hunter2\n', 1, /quotes/],
    ['uneven indentation', 'a:\n    b: 1\n  c: hunter2\n', 3, /indentation/],
    ['a template', 'a: {{ hunter2 }}\n', 1, /template/],
    ['a ? key without its colon', '? a\n- hunter2\n', 2, /colon/],
    ['a wrong tag', 'a: !!int hunter2\n', 1, /tag/],
    ['an unknown tag handle', 'a: !hunter2!x 1\n', 1, /tag/],
    ['dotenv', 'A=hunter2\nB=2\n', 1, /dotenv/],
    ['INI', '[db]\npassword = hunter2\n', 2, /INI/],
  ]) {
    it(`explains ${mistake} without quoting the file`, () => {
      const error = failure('PARSE', () => yaml.parse(text));
      assert.match(error.message, advice);
      assert.equal(error.line, line);
      assert.ok(error.column >= 1);
      assert.doesNotMatch(error.stack, /hunter2/);
      assert.equal(error.cause, undefined);
    });
  }

  it('loads thousands of aliases', () => {
    const text = `base: &base\n${lines(50, (n) => `  k${n}: ${n}`)}${lines(5000, (n) => `s${n}: {<<: *base}`)}`;
    assert.equal(yaml.parse(text).s4999.k49, 49);
  });

  it('reads 256 levels, and no more', () => {
    const nested = (levels) => `${'['.repeat(levels)}1${']'.repeat(levels)}`;
    assert.deepEqual(yaml.parse(nested(256)).flat(Infinity), [1]);
    failure('LIMIT', () => yaml.parse(nested(257)));
  });

  it('stops at alias bombs and deep nesting within a small heap', () => {
    const texts = [
      `a0: &a0 [x]\n${lines(30, (n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`)}`,
      `a: &a\n${lines(2000, (n) => `  k${n}: 1`)}${lines(2000, (n) => `s${n}: {<<: *a}`)}`,
      `a: &a ${'x'.repeat(1e6)}\nb: [${Array(1000).fill('*a')}]`,
      `a0: &a0 1\n${lines(300, (n) => `a${n + 1}: &a${n + 1} [*a${n}]`)}`,
      '['.repeat(100_000),
      '- '.repeat(100_000),
      lines(2000, (n) => `${' '.repeat(n)}a:`),
    ];
    const code = `for (const file of process.argv.slice(2))
      try { new conf.Provider().file(file) } catch (error) { console.log(error.code, error.line > 0) }`;
    const args = texts.map((text) => scratch('app.yaml', text));
    const { stdout } = runScript(code, { args, nodeArgs: ['--max-old-space-size=256'] });
    assert.equal(stdout, 'LIMIT true\n'.repeat(texts.length));
  });
});

describe('locating YAML values', () => {
  const locate = yaml.locate('base: &base\n  port: 80\ndev:\n  <<: *base\n  hosts: [a, b]\n  empty:\ntest: *base\n');

  it('gives the line and column of a value, or of the key of an empty one', () => {
    assert.deepEqual(locate(['base', 'port']), { line: 2, column: 9 });
    assert.deepEqual(locate(['dev', 'hosts', '1']), { line: 5, column: 14 });
    assert.deepEqual(locate(['dev', 'empty']), { line: 6, column: 3 });
  });

  it('follows aliases and merge keys to where the value is written', () => {
    assert.deepEqual(locate(['dev', 'port']), { line: 2, column: 9 });
    assert.deepEqual(locate(['test', 'port']), { line: 2, column: 9 });
  });

  it('finds nothing that the text does not hold', () => {
    for (const path of [['x'], ['dev', '<<'], ['dev', 'hosts', '2'], ['base', 'port', 'x']])
      assert.equal(locate(path), undefined);
  });
});

describe('stringifying YAML', () => {
  it('writes block style at the given spacing', () => {
    const text = yaml.stringify({ a: { b: [1, { c: 'x\nz\n', d: [] }] } }, null, 4);
    assert.equal(text, 'a:\n    b:\n        - 1\n        - c: |\n              x\n              z\n          d: []\n');
  });

  it('quotes text that any YAML reader would take for something else', () => {
    const texts = [
      'yes',
      'Off',
      'n',
      '0755',
      '1_000',
      '1e3',
      '0b11',
      '0o7',
      '12:30',
      '2024-01-02',
      '2024-1-2 10:00:00',
      '~',
      '',
      '<<',
      '=',
      '.5',
    ];
    for (const text of texts) assert.equal(yaml.stringify({ [text]: text }), `"${text}": "${text}"\n`);
  });

  it('leaves ordinary text plain', () => {
    for (const text of ['127.0.0.1', 'http://a/b#c', '--flag', '30s', 'é 日本 🙂'])
      assert.equal(yaml.stringify([text]), `- ${text}\n`);
  });

  it('writes numbers that read the same in YAML 1.1', () => {
    const numbers = [1e21, 1e-7, 2 ** 60, -0, NaN, -Infinity, 0.5];
    assert.deepEqual(yaml.parse(yaml.stringify(numbers)), numbers);
    assert.deepEqual(parseElsewhere(yaml.stringify(numbers), { version: '1.1' }), numbers);
  });

  it('writes keys of any length', () => {
    const tree = { ['k'.repeat(2000)]: { a: 1 } };
    assert.deepEqual(yaml.parse(yaml.stringify(tree)), tree);
  });

  it('applies toJSON and replacers as JSON does', () => {
    assert.equal(yaml.stringify({ at: new Date(0), gone: undefined }), 'at: "1970-01-01T00:00:00.000Z"\n');
    assert.equal(
      yaml.stringify({ a: 1, b: 2 }, (name, value) => (name === 'a' ? undefined : value)),
      'b: 2\n',
    );
    assert.equal(yaml.stringify({ a: 1, b: 2 }, ['a']), 'a: 1\n');
  });
});

describe('text that is only nearly YAML', () => {
  it('is refused, rather than read as one string, when no colon has a space', () => {
    const error = failure('PARSE', () => formats.yaml.parse('# app\nhost:db\nport:80\n'));
    assert.match(error.message, /line 2, column 1: .*colon needs a space/);
  });

  it('is told to lose its Markdown fence, as JSON is', () => {
    for (const { parse } of [formats.yaml, formats.json])
      assert.match(failure('PARSE', () => parse('```\n{}\n```\n')).message, /Markdown fence/);
  });
});
