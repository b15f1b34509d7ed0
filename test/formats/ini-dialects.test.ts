import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { iniByName } from '../../lib/formats/ini';
import { CORPUS, failure, formats, needsCorpus, needsProgram, Provider, read, scratch, SEED } from '../support';
import * as owners from './ini-owners';
import { awkwardText, RUNS } from './line-edits';

function fileNamed(name, text) {
  const file = join(dirname(scratch('folder', '')), name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
  return file;
}

const load = (name, text, options = {}) => new Provider().file({ file: fileNamed(name, text), ...options });

function saved(name, text, key, value, options = {}) {
  const conf = load(name, text, options);
  if (value === undefined) conf.clear(key);
  else conf.set(key, value);
  conf.save();
  return read(conf.stores.file.file);
}

describe('INI with no owner', () => {
  it('reads a quoted word as text, and saves such text in quotes', () => {
    assert.deepEqual(load('a.ini', 'a = "null"\nb = \'true\'\nc = null').get(), { a: 'null', b: 'true', c: null });
    assert.equal(saved('a.ini', 'a = 1\n', 'a', 'null'), 'a = "null"\n');
    assert.equal(saved('a.ini', 'a = "x"\n', 'a', false), 'a = false\n');
    assert.equal(formats.ini.parse('a = "null"').a, null);
  });

  it('keeps the backslashes of Windows paths', () => {
    for (const path of ['\\\\nas\\reports', 'C:\\a\\;D:\\b', '.\\temp', '..\\new', '%TEMP%\\run', 'bin;C:\\tools']) {
      assert.deepEqual(iniByName.parse(`a = "${path}"\nb = ${path}`), { a: path, b: path });
    }
    for (const a of ['.\ttemp', 'C:\n', '\\nas\reports'])
      assert.deepEqual(iniByName.parse(iniByName.stringify({ a })), { a });
  });

  it('gives an array schema one item a line, unless commas end the lines', () => {
    const list = { type: 'array', items: { type: 'string' } };
    const conf = load('a.ini', 'req =\n  a\n  b>=1,<2\nskip =\n  E1,\n  E2\none =\n  b>=1,<2\n');
    conf.schema({ type: 'object', properties: { req: list, skip: list, one: list } });
    assert.deepEqual(conf.get(), { req: ['a', 'b>=1,<2'], skip: ['E1', 'E2'], one: ['b>=1,<2'] });
  });

  it('refuses an invisible character in a name, with its line', () => {
    for (const name of ['a.ini', 'setup.cfg', '.gitconfig']) {
      for (const line of ['\u200bhost = x', 'ho\u2060st = x', 'host\u200b = x', '[d\u200bb]', '\u200b[db]']) {
        assert.equal(failure('PARSE', () => load(name, `[s]\n${line}\n`)).line, 2);
      }
    }
  });
});

describe('INI dialects', () => {
  const [COLOR, OPTIONS] = [
    '[color]\ndiff = auto\n[color "diff"]\nmeta = blue\n',
    '[o]\np = find:\n[o.p.find]\nw = src\n',
  ];
  const ECHO = '[S]\nA=/bin/echo a \\\n# note\n  --b=1\nB=null\n';

  for (const [name, text, expected] of [
    [
      '.gitconfig',
      '[s]\na = x \\"y\\"\nb = "x y" z\nc = \'x\'\nd = x#y\ne = x\\\ny\n',
      { s: { a: 'x "y"', b: 'x y z', c: "'x'", d: 'x', e: 'xy' } },
    ],
    [
      '.git/config',
      '[Core] bare\n[core]\nBARE = "true"\n[a.B]\nk=1',
      { Core: { bare: [true, 'true'] }, a: { b: { k: '1' } } },
    ],
    ['.gitmodules', COLOR, { color: { diff: 'auto' }, 'color.diff': { meta: 'blue' } }],
    ['a.service', ECHO, { S: { A: '/bin/echo a --b=1', B: 'null' } }],
    ['a.service.d/override.conf', '[S]\nA=\nA=/bin/a ; "b"\n', { S: { A: ['', '/bin/a ; "b"'] } }],
    ['setup.cfg', OPTIONS, { o: { p: 'find:' }, 'o.p.find': { w: 'src' } }],
    [
      'tox.ini',
      '[a.b]\nt = x ; y\n  z=1 # w\n[e:py3.9]\nk: "v"',
      { a: { b: { t: 'x ; y\nz=1 # w' } }, 'e:py3.9': { k: '"v"' } },
    ],
    ['.aws/config', '[a.b]\ns3 =\n  max = 2\n', { 'a.b': { s3: { max: '2' } } }],
    ['my.cnf', '[m]\nflag\np = a;b#c\n!include /x\n', { m: { flag: true, p: 'a;b' } }],
    [
      'php.ini',
      'a = x;y\nb = "C:\\temp\\"\nc = E_ALL & ~E_NOTICE\n',
      { a: 'x', b: 'C:\\temp\\', c: 'E_ALL & ~E_NOTICE' },
    ],
    ['.npmrc', '//host/:_authToken=a#b\nk=1\nk=2\n', { '//host/:_authToken': 'a', k: '2' }],
    ['desktop.ini', '[s]\na = "\\\\n\\t"\nb = x ; y\n', { s: { a: '\\\\n\\t', b: 'x ; y' } }],
  ]) {
    it(`reads ${name} by its owner's rules`, () => {
      assert.deepEqual(load(name, text).stores.file.store, expected);
      assert.deepEqual(load(name, text, { format: 'ini' }).stores.file.store, expected);
    });
  }

  for (const [name, text, key, value, expected] of [
    ['.gitconfig', '', 'safe:directory', ['/a'], '[safe]\ndirectory = /a\n'],
    ['.gitconfig', '', ['branch', 'v1.2', 'remote'], 'o', '[branch "v1.2"]\nremote = o\n'],
    ['.gitconfig', '[core]\n\tautocrlf = a # c\n', 'Core:autoCRLF', 'C:\\"', '[core]\n\tautocrlf = C:\\\\\\" # c\n'],
    ['.gitconfig', '[a] k = 1\n[b]\n', 'a:k', undefined, '[a]\n[b]\n'],
    ['.gitconfig', '[r "a"]\nk = 1\n[b]\n', 'r:a', undefined, '[b]\n'],
    ['.gitconfig', COLOR, 'color:diff:meta', 'red', COLOR.replace('blue', 'red')],
    ['.gitconfig', '[c]\nd = 1\n', 'c:d:m', 2, '[c]\nd = 1\n\n[c "d"]\nm = 2\n'],
    ['.gitconfig', '[c "d"]\nm = 2\n', 'c:d', 1, '[c "d"]\nm = 2\n\n[c]\nd = 1\n'],
    ['.gitconfig', '[c]\n', 'c:d', 'a\r\nb', '[c]\nd = "a\r\\nb"\n'],
    ['a.service', '[S]\nA=x \\\n\n', 'S:B', 1, '[S]\nA=x \\\n\nB=1\n'],
    ['.gitconfig', COLOR, 'color:diff', undefined, COLOR.replace('diff = auto\n', '')],
    ['a.service', ECHO, 'S:A', '/bin/sh -c "a ; b"', '[S]\nA=/bin/sh -c "a ; b"\n# note\nB=null\n'],
    ['a.timer', '[S]\n', 'S:E', ['A=1', 'B #2'], '[S]\nE=A=1\nE=B #2\n'],
    ['.aws/config', '', ['profile a.b', 'x'], '"a" ;b', '[profile a.b]\nx = "a" ;b\n'],
    ['.aws/config', '[d]\ns3 =\n  a=1\n', 'd:s3:b', 2, '[d]\ns3 =\n  a=1\n  b = 2\n'],
    ['setup.cfg', '[o]\nr =\n  a\n  # c\n  b\n', 'o:r', ['a', 'c'], '[o]\nr =\n  a\n  # c\n  c\n'],
    ['setup.cfg', OPTIONS, ['o.p.find', 'w'], 'lib', OPTIONS.replace('src', 'lib')],
    ['setup.cfg', '[a.b]\nk = 1\n', ['a.b', 'k'], 2, '[a.b]\nk = 2\n'],
    ['my.cnf', '[m]\nport = 1\n!includedir /d/\n', 'm', undefined, '!includedir /d/\n'],
    ['my.cnf', '[m]\nport = 1\n!includedir /d/\n', 'm', { a: 1 }, '[m]\na = 1\n!includedir /d/\n'],
    ['php.ini', 'a = On\n', 'a', 'Off', 'a = Off\n'],
    ['php.ini', 'extension=a\n', 'extension', ['a', 'b'], 'extension=a\nextension=b\n'],
    ['desktop.ini', '[s]\nA=1\n', 's:a', ' C:\\t;', '[s]\nA=" C:\\t;"\n'],
  ]) {
    it(`saves ${JSON.stringify(value)} at ${key} of ${name}`, () =>
      assert.equal(saved(name, text, key, value), expected));
  }

  for (const [name, key, value] of [
    ['.gitconfig', 's:a_b', 'hunter2'],
    ['.gitconfig', 'top', 'hunter2'],
    ['a.service', 's:a', 'hunter2\nB=1'],
    ['a.service', 's:a', 'hunter2\\'],
    ['setup.cfg', 's:a', ' hunter2'],
    ['setup.cfg', 's:a', 'hunter2\n# x'],
    ['desktop.ini', 's:a', ['hunter2', 'x']],
  ]) {
    it(`refuses ${JSON.stringify(value)} at ${key} of ${name}`, () => {
      const error = failure('INVALID', () => saved(name, '[s]\n', key, value));
      assert.equal(error.key, key);
      assert.doesNotMatch(error.message, /hunter2/);
    });
  }

  it('takes the dialect option over the name, and leaves formats.ini alone', () => {
    assert.equal(load('app.conf', '[s]\na = x#y', { dialect: 'git' }).get('s:a'), 'x');
    assert.equal(load('tox.ini', '[s]\na = x#y', { dialect: 'git' }).get('s:a'), 'x');
    assert.equal(load('tox.ini', '[s]\na = x ; y', { format: formats.ini }).get('s:a'), 'x');
    assert.throws(() => load('a.ini', '', { dialect: 'got' }), /Use one of: git, /);
  });

  it('lets a format declare the names of its files', () => {
    formats.own = { parse: () => ({ own: true }), stringify: () => '', fileNames: ['.tool/*.cfg', 'own.json'] };
    try {
      for (const name of ['.tool/a.cfg', 'own.json']) assert.deepEqual(load(name, '{}').get(), { own: true });
      assert.deepEqual(load('a.cfg', '{}').get(), {});
    } finally {
      delete formats.own;
    }
  });

  it('reads a SOPS file as sops does, whatever the dialect', () => {
    const edge = join(__dirname, '../fixtures/sops/edge');
    const secure = { identity: JSON.parse(read(join(edge, 'manifest.json'))).identity };
    for (const name of ['.gitconfig', '.aws/credentials', 'php.ini']) {
      assert.deepEqual(load(name, read(join(edge, '13.ini')), { secure }).get(), { db: { h_unencrypted: 'a#c' } });
    }
  });

  it('encrypts values in place', () => {
    for (const name of ['.gitconfig', 'a.service', '.aws/credentials', 'setup.cfg', 'my.cnf', 'php.ini', '.npmrc']) {
      const [file, secure] = [fileNamed(name, ''), { secret: 'a'.repeat(64) }];
      const conf = new Provider().file({ file, secure });
      conf.set('s:key', 'hunter2');
      conf.save();
      assert.doesNotMatch(read(file), /hunter2/);
      assert.equal(new Provider().file({ file, secure }).get('s:key'), 'hunter2');
    }
  });
});

describe('INI files, as their owners read them after random edits', () => {
  const text = fc.oneof(awkwardText('\n', '(', '&'), fc.constantFrom('true', 'null', 'C:\\Tools\\new', 'a\n\nb'));
  const anyValue = fc.oneof(text, text, fc.constant(undefined), fc.array(text, { minLength: 1, maxLength: 3 }));

  /** Sets or clears keys of `sample`, and compares all that the owner then reads. Only `mayRefuse` values are refused. */
  function judge(
    dialect,
    sample,
    sections,
    { values = anyValue, keys = ['a', 'b', 'c', 'new'], mayRefuse = /(?!)/ } = {},
  ) {
    const format = iniByName.forFile({ file: '', dialect });
    const edit = fc.tuple(fc.constantFrom(...sections), fc.constantFrom(...keys), values);
    const numRuns = dialect === 'systemd' ? RUNS.numRuns / 20 : RUNS.numRuns / 10;
    const folder = dirname(scratch('folder', ''));
    const runs = [[], ...fc.sample(fc.array(edit, { minLength: 1, maxLength: 4 }), { seed: SEED, numRuns })];
    const files = runs.map((_, index) => join(folder, `f${index}.${dialect === 'systemd' ? 'service' : 'cnf'}`));
    const made = runs.map((edits, index) => {
      let edited = sample;
      const accepted = edits.filter(([section, key, value]) => {
        try {
          return (edited = format.edit(edited, [{ path: [...section, key], value }]));
        } catch (error) {
          if (error.code === 'INVALID' && [value].flat().some((item) => mayRefuse.test(item))) return false;
          throw new Error(JSON.stringify([edited, section, key, value]), { cause: error });
        }
      });
      writeFileSync(files[index], edited);
      return accepted;
    });
    const readings = owners[dialect](files);
    assert.notDeepEqual(readings[0], {});
    for (const [index, edits] of made.entries()) {
      const expected = { ...readings[0] };
      for (const [section, key, value] of edits) {
        const [id, items] = [`${section.join('.')}|${key}`, [value].flat()];
        if (value === undefined) delete expected[id];
        else expected[id] = dialect === 'python' ? [items.join('\n').replace(/^\n+/, '')] : items;
      }
      assert.deepEqual(readings[index], expected, JSON.stringify([edits, read(files[index])]));
    }
    return { ours: format.parse(sample), theirs: readings[0] };
  }

  function assertAgree({ ours, theirs }, sections) {
    for (const path of sections) {
      for (const [key, value] of Object.entries(path.reduce((tree, name) => tree?.[name], ours) ?? {})) {
        if (value.constructor === Object) continue;
        assert.deepEqual([value].flat().map(String), theirs[`${path.join('.')}|${key.toLowerCase()}`], key);
      }
    }
  }

  const NOT_FOR_PYTHON = /^[ \t]|\s$|[ \t]\n|\n[ \t#;]/;
  const item = awkwardText().filter((line) => /^[^\s#;]/.test(line));
  const python = { mayRefuse: NOT_FOR_PYTHON, values: fc.oneof(text, fc.constant(undefined), fc.array(item)) };

  it('git', function () {
    needsProgram(this, 'git');
    const sample = '[s] a = "x y"  z ; c\n\tb = 1\\\n 2#c\n\tb\n\tc = \'q\' \\"\\t\n[s "c"]\n\ta =  # c\n[t.U]\n\ta=1';
    const sections = [['s'], ['s.c'], ['t', 'u'], ['n', 'v1.2 "\\]']];
    assertAgree(judge('git', sample, sections), sections);
  });

  it('configparser', function () {
    needsProgram(this, 'python3');
    const sample = '[s]\na = "x" ; y\nb:\n  1 # c\n  # c\n\n  k=2\n\nc = 1\n\t2\n[s.a.find]\n  a =\n  b=1';
    const sections = [['s'], ['s.a.find'], ['profile a.b'], ['n', 'm']];
    assertAgree(judge('python', sample, sections, python), sections);
  });

  it('MySQL', function () {
    needsProgram(this, 'my_print_defaults');
    const sample =
      '[client]\na=1\n[mysqld]\na = "x # \\"" # c\nb # c\nc = C:\\dir\\t;x\nc = \'y\'\n!include /none.cnf\n';
    assertAgree(judge('mysql', sample, [['mysqld']]), [['mysqld']]);
  });

  it('PHP', function () {
    needsProgram(this, 'php');
    const sample = '[s]\na = "x\\"\\t\ny" ; c\nb = \'\\\\\'\nc[] = x#y;c\n';
    assertAgree(judge('php', sample, [['s'], ['n']]), [['s']]);
  });

  it('npm', () => assertAgree(judge('npm', '[s]\na = x#y\nb = "q;"\nc[] = 1\n', [['s'], ['n']]), [['s']]));

  it('systemd', function () {
    needsProgram(this, 'systemd-analyze');
    const sample = '[Unit]\nDefaultDependencies=no\nDescription=a\\\n# c\nb ; "c"\n[Service]\nExecStart=/bin/true\n';
    const options = { keys: ['Description'], values: item, mayRefuse: /[\s\\]$/ };
    const { ours, theirs } = judge('systemd', sample, [['Unit']], options);
    assert.deepEqual([ours.Unit.Description], theirs['Unit|Description']);
  });

  for (const [dialect, program, name, sections, keys] of [
    [
      'git',
      'git',
      'dotfiles-gitconfig.ini',
      [['alias'], ['core'], ['color', 'diff']],
      ['l', 'go', 'meta', 'whitespace'],
    ],
    ['python', 'python3', 'flake8-tox.ini', [['testenv'], ['flake8'], ['testenv:dogfood']], ['deps', 'commands']],
    ['php', 'php', 'php-development.ini', [['PHP'], ['Session']], ['memory_limit', 'variables_order', 'session.name']],
  ]) {
    it(`${name} of the corpus`, function () {
      needsCorpus(this);
      needsProgram(this, program);
      const result = judge(dialect, read(join(CORPUS, 'config', name)), sections, {
        ...(dialect === 'python' && python),
        keys,
      });
      // PHP works out switches and constants, which stay text here.
      if (dialect !== 'php') assertAgree(result, sections);
    });
  }
});

describe('further files with an owner', () => {
  it('are known by their names', () => {
    const names = {
      x: 'etc/gitconfig .gitconfig-work work.gitconfig r.git/config .git/modules/m/config .git/config.worktree',
      'x ; y':
        'a.mount.d/o.conf systemd/journald.conf.d/o.conf systemd/system/service.d/o.conf a.link pip.ini pylintrc',
    };
    for (const [a, list] of Object.entries(names))
      for (const name of list.split(' '))
        assert.equal(load(name, a === 'x' ? '[s]\na = x#y\n' : '[s]\na = x ; y\n').get('s:a'), a, name);
    assert.equal(saved('php/8.2/cli/conf.d/a.ini', 'a=1\n', 'a', 'b=c'), 'a="b=c"\n');
    assert.equal(saved('.editorconfig', 'root = true\n', ['*.md', 'a'], 1), 'root = true\n\n[*.md]\na = 1\n');
  });
});
