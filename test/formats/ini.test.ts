import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import nconf from 'nconf';
import { iniByName as ini } from '../../lib/formats/ini';
import { readAt } from '../../lib/tree/access';
import { applyChanges, forEachLeaf } from '../../lib/tree/diff';
import { clone } from '../../lib/tree/values';
import { CORPUS, failure, formats, needsCorpus, needsProgram, Provider, read, scratch } from '../support';
import { assertKeeps, awkwardText, changes, RUNS } from './line-edits';

const edit = (text, values) => ini.edit(text, changes(values));
const corpus = (name) => join(CORPUS, 'config', name);

const ORDINARY_VALUES = [
  '',
  '1',
  'two words',
  'true',
  'null',
  'a=b',
  '"quoted ; # \\"x\\""',
  "'single'",
  'a\\;b\\#c',
  'C:\\dir',
  'pä ✓',
  'x ; why',
  'x # why',
];
const SECTIONS = [[], ['a'], ['a', 'sub'], ['b'], ['c', 'deep']];

/** Lines, each with the key that it belongs to. */
function documentsOf(values) {
  const key = fc.record({
    above: fc.constantFrom('', '', '\n', '; note\n', '# k9=1\n'),
    value: fc.constantFrom(...values),
    isList: fc.nat(5).map((n) => n === 0),
  });
  const style = fc.record({
    indent: fc.constantFrom('', '\t'),
    equals: fc.constantFrom('=', ' = '),
    eol: fc.constantFrom('\n', '\r\n'),
  });
  const sections = fc.tuple(...SECTIONS.map(() => fc.option(fc.array(key, { maxLength: 3 }), { freq: 3 })));
  return fc.tuple(sections, style).map(([all, { indent, equals, eol }]) =>
    all
      .flatMap((keys, at) => {
        if (!keys) return [];
        const path = SECTIONS[at];
        const own = keys.flatMap(({ above, value, isList }, index) => {
          const text = `${indent}k${index}${isList ? '[]' : ''}${equals}${value.replaceAll('\n', `\n${indent}`)}\n`;
          return [{ text: above }, { key: [...path, `k${index}`].join(':'), text: text.repeat(isList ? 2 : 1) }];
        });
        return [{ key: path.join(':'), text: at === 0 ? '' : `[${path.join('.')}]\n` }, ...own];
      })
      .map((line) => ({ ...line, text: line.text.replaceAll('\n', eol) })),
  );
}
const textOf = (lines) => lines.map(({ text }) => text).join('');

const scalar = fc.oneof(
  awkwardText('\n', '\r', '\u2028', 'C:'),
  fc.constantFrom(true, false, null, 'one\ntwo', 'x\ny\nz'),
);
const names = fc.oneof(
  fc.constantFrom('k0', 'k1', 'k2', 'a', 'sub', 'constructor'),
  awkwardText('.').filter((name) => name !== '' && !/\[\]$|\\/.test(name)),
);
const values = fc.oneof(
  scalar,
  fc.constant(undefined),
  fc.array(scalar, { minLength: 1, maxLength: 3 }),
  fc.dictionary(fc.constantFrom('k0', 'k1'), scalar, { noNullPrototype: true }),
);
const edits = fc.array(
  fc
    .tuple(fc.constantFrom(...SECTIONS), names, values)
    .map(([section, name, value]) => ({ path: [...section, name], value }))
    .filter(({ path, value }) => !(Array.isArray(value) && ['a', 'sub'].includes(path.at(-1))))
    // nconf's reading takes a dotted top key that is null for a section.
    .filter(({ path, value }) => !(value === null && path[0].includes('.'))),
  { maxLength: 4 },
);

function survivesRandomEdits(format, documents) {
  fc.assert(
    fc.property(documents, edits, (lines, made) => {
      const edited = format.edit(textOf(lines), made);
      assert.deepEqual(clone(format.parse(edited)), applyChanges(clone(format.parse(textOf(lines))), made));
      const isTouched = (key) => made.some(({ path }) => `${key}:`.startsWith(`${path.join(':')}:`));
      assertKeeps(
        edited,
        textOf(lines.filter(({ key }) => !isTouched(key)))
          .split(/(?<=\n)/)
          .filter(Boolean),
      );
    }),
    RUNS,
  );
}

describe('formats.ini', () => {
  it("has every member of nconf's", () => {
    for (const name of Object.keys(nconf.formats.ini)) assert.equal(typeof formats.ini[name], 'function', name);
  });

  it("reads whatever nconf's reads, and the same", () => {
    const texts = fc.array(
      fc.oneof(awkwardText('.', 'true', '[]'), fc.constantFrom('[a]', '[a] ', '[a.b]', ' ', 'k=1', "k='2'")),
    );
    fc.assert(
      fc.property(texts, (lines) =>
        assert.deepEqual(formats.ini.parse(lines.join('\n')), nconf.formats.ini.parse(lines.join('\n'))),
      ),
      RUNS,
    );
  });

  it("prints what nconf's prints", () => {
    const data = { a: 'x;y', list: [1, 2], db: { 'dot.ted': { on: true }, url: 'a=b' } };
    for (const options of [null, 'section', { whitespace: true }]) {
      assert.equal(formats.ini.stringify(data, options, 2), nconf.formats.ini.stringify(data, options, 2));
    }
  });

  it('keeps comments through a provider', () => {
    const file = scratch('app.conf', '; app\n[db]\nport=1 ; why\nport=2 ; wins\n');
    const conf = new Provider().file({ file, format: formats.ini });
    conf.set('db:port', 'a;b');
    conf.save();
    assert.equal(read(file), '; app\n[db]\nport=1 ; why\nport=a\\;b ; wins\n');
  });

  it('moves a comment above a value that needs quotes', () => {
    assert.equal(formats.ini.edit('a=1 ; why\n', changes({ a: 'x\ny' })), '; why\na="x\\ny"\n');
  });

  it('reads back random edits, and leaves every other line as it was', () => {
    survivesRandomEdits(formats.ini, documentsOf(ORDINARY_VALUES));
  });

  it("gives way to a program's own", () => {
    const builtIn = formats.ini;
    formats.ini = { parse: () => ({ own: true }), stringify: () => '' };
    try {
      assert.deepEqual(new Provider().file(scratch('a.ini', 'a=1')).get(), { own: true });
    } finally {
      formats.ini = builtIn;
    }
  });
});

describe('INI chosen by name', () => {
  describe('reading', () => {
    it('agrees with nconf on ordinary files', () => {
      fc.assert(
        fc.property(documentsOf(ORDINARY_VALUES), (lines) =>
          assert.deepEqual(ini.parse(textOf(lines)), clone(nconf.formats.ini.parse(textOf(lines)))),
        ),
        RUNS,
      );
    });

    for (const [what, text, expected] of [
      [
        '# and ; inside values',
        'a=p#ss;x\nb = #fff\nc = x ; c\nd = ; c\ne = "x ; y" ; c',
        { a: 'p#ss;x', b: '#fff', c: 'x', d: '', e: 'x ; y' },
      ],
      ['repeated keys', 'ext=a\next=b\none[]=c', { ext: ['a', 'b'], one: ['c'] }],
      ['quoted subsections', '[url "a.b/\\"c]"] ; c\nk=1', { url: { 'a.b/"c]': { k: '1' } } }],
      ['continuation lines', 'a =\n  X=1\n  # c\n\n  y\nb = 1\n  z==2', { a: 'X=1\ny', b: '1\nz==2' }],
      ['untidy indentation', 'a=1\n  b=2\n    [s]  \n c=3\n  \n', { a: '1', b: '2', s: { c: '3' } }],
      ['backslashes that join lines', 'a = "x \\\ny"\nb = x \\\n y', { a: 'x y', b: 'x  y' }],
      [
        'Windows paths',
        'a=C:\\temp\\\nb="C:\\temp\\new\\"\nc=\\\\host\\share',
        { a: 'C:\\temp\\', b: 'C:\\temp\\new\\', c: '\\\\host\\share' },
      ],
      ['flags and colons', '[s]\nskip-dns ; a=b\nkey: a=b', { s: { 'skip-dns': true, key: 'a=b' } }],
      ['digits in single quotes', "a='1.10'", { a: '1.10' }],
      ['a section after its subsection', '[a.b.c]\nx=1\n[a.b]\ny=2', { a: { b: { c: { x: '1' }, y: '2' } } }],
      [
        'names that objects inherit',
        '[__proto__]\na=1\n[constructor.prototype]\n__proto__=1\nb=2',
        { constructor: { prototype: { b: '2' } } },
      ],
    ]) {
      it(`gets ${what} right`, () =>
        assert.deepEqual(new Provider().file(scratch('a.ini', text)).stores.file.store, expected));
    }

    for (const [text, column, advice] of [
      ['[hunter2', 1, /does not end in \]/],
      ['=hunter2', 1, /expected a name/],
      ['hunter2: x', 1, /YAML/],
      ['{"hunter2": 1,}', 1, /JSON/],
      ['k = “hunter2”', 5, /curly quotes/],
      ['[a]', 1, /same name/],
    ]) {
      it(`refuses ${JSON.stringify(text)} with its place and a fix, quoting nothing`, () => {
        const error = failure('PARSE', () => ini.parse(`a=1\n${text}`));
        assert.deepEqual([error.line, error.column], [2, column]);
        assert.match(error.message, advice);
        assert.doesNotMatch(error.message, /hunter2/);
      });
    }

    it('refuses sections nested past the limit', () => {
      failure('LIMIT', () => ini.parse(`[${'a.'.repeat(100_000)}a]`));
    });

    it('locates sections, values and items', () => {
      const locate = ini.locate('[s "t"]\n  k = 1\n  k = 2\n  flag\n  m =\n    x\n');
      const places = ['s', 's:t:k', 's:t:k:1', 's:t:flag', 's:t:m', 's:x'].map((key) => locate(key.split(':')));
      assert.deepEqual(
        places.map((place) => place && `${place.line}:${place.column}`),
        ['1:1', '2:7', '3:7', '4:3', '6:5', undefined],
      );
    });
  });

  describe('editing', () => {
    for (const [what, text, values, expected] of [
      [
        'keeps quotes, spacing and comments',
        'a = \'x\' ; c\nb="y"\nc =\nflag',
        { a: 1, b: 2, c: 3, flag: false },
        'a = \'1\' ; c\nb="2"\nc = 3\nflag=false',
      ],
      [
        'adds a key to its section, lined up',
        '[s]\n\tname  = a\n\n; next\n[t]\n',
        { 's:id': 1 },
        '[s]\n\tname  = a\n\tid    = 1\n\n; next\n[t]\n',
      ],
      ['adds a top key above the first section', '; about s\n[s]\na=1\n', { top: 1 }, 'top=1\n\n; about s\n[s]\na=1\n'],
      [
        'adds a subsection beside its relatives',
        '[r "a"]\n\tu = 1\n[z]\n',
        { 'r:b.c:u': 2 },
        '[r "a"]\n\tu = 1\n[r "b.c"]\n\tu = 2\n[z]\n',
      ],
      [
        'adds to a list as it is written',
        'e=a ; first\ne=b\nl[]=1\n',
        { e: ['z', 'a', 'c'], l: [1, 2] },
        'e=z\ne=a ; first\ne=c\nl[]=1\nl[]=2\n',
      ],
      ['marks a list of one item', 'e=a\ne=b\n', { e: ['b'] }, 'e[]=b\n'],
      [
        'edits continuation lines one by one',
        'd =\n    a\n    # c\n    b\n',
        { d: 'a\nb\nc', e: 'x\ny' },
        'd =\n    a\n    # c\n    b\n    c\ne =\n    x\n    y\n',
      ],
      ['removes a section but not the comments', '; c\n[s]\na=1\n[s.t]\nb=1\n[u]\n', { s: undefined }, '; c\n[u]\n'],
      [
        'reduces an object to its differences',
        '[s]\na = "1" ; c\nb = 2\n',
        { s: { a: 1, c: 3 } },
        '[s]\na = "1" ; c\nc = 3\n',
      ],
      ['starts an empty text', '', { 's:t:a': 'x#y', top: 1, empty: {} }, 'top=1\n\n[s.t]\na="x#y"\n\n[empty]\n'],
    ]) {
      it(what, () => assert.equal(edit(text, values), expected));
    }

    for (const [value, key] of [
      [[], 's:a'],
      [[{ b: 1 }], 's:a:0'],
      [[1, [2]], 's:a:1'],
      [new Map(), 's:a'],
    ]) {
      it(`refuses ${JSON.stringify(value)}, naming the key`, () => {
        assert.equal(failure('INVALID', () => edit('', { 's:a': value })).key, key);
      });
    }

    it('reads back random edits, and leaves every other line as it was', () => {
      survivesRandomEdits(
        ini,
        documentsOf([...ORDINARY_VALUES, 'p#ss', '"q" ; why', '\n  one\n  two', 'x\n  y # why\n  z', 'a \\\n  b']),
      );
    });

    it('refuses a named key within a list', () => {
      assert.equal(failure('INVALID', () => edit('l[]=1\n', { 'l:constructor': 1 })).key, 'l:constructor');
    });

    it('saves through a provider', () => {
      const file = scratch('app.ini', '[db]\r\nport = 80 ; public\r\n');
      const conf = new Provider().file(file);
      conf.set('db:port', 8080);
      conf.set('db:pass', 'a#b');
      conf.save();
      assert.equal(read(file), '[db]\r\nport = 8080 ; public\r\npass = "a#b"\r\n');
    });
  });

  describe('on real files', () => {
    before(function () {
      needsCorpus(this);
    });

    it('reads a git configuration as git does', function () {
      needsProgram(this, 'git');
      const file = corpus('dotfiles-gitconfig.ini');
      const ours = [];
      forEachLeaf(new Provider().file(file).get(), (path, value) => {
        ours.push(
          `${path
            .filter((part) => !/^\d$/.test(part))
            .join('.')
            .toLowerCase()}\n${value}`,
        );
      });
      const theirs = spawnSync('git', ['config', '--file', file, '--list', '-z'], { encoding: 'utf8' }).stdout;
      assert.deepEqual(ours.sort(), theirs.split('\0').slice(0, -1).sort());
    });

    it("reads tox's continuation lines", () => {
      const conf = new Provider().file(corpus('flake8-tox.ini'));
      assert.equal(conf.get('testenv:deps'), 'pytest!=3.0.5,!=5.2.3\ncoverage>=6\ncovdefaults');
      assert.equal(conf.get('flake8:per-file-ignores'), 'src/flake8/formatting/_windows_color.py: N806\ntests/*: D');
      assert.deepEqual(conf.get(['testenv:serve-docs']), {
        skip_install: true,
        changedir: 'docs/build/html',
        deps: '',
        commands: 'python -m http.server {posargs}',
      });
    });

    it('reads php.ini as nconf does', () => {
      const file = corpus('php-development.ini');
      assert.deepEqual(new Provider().file(file).get(), clone(nconf.formats.ini.parse(read(file))));
    });

    for (const name of ['dotfiles-gitconfig.ini', 'flake8-tox.ini', 'php-development.ini']) {
      it(`changes only the lines of each key of ${name}`, () => {
        const text = read(corpus(name));
        const [tree, locate, lines] = [ini.parse(text), ini.locate(text), text.split(/(?<=\n)/)];
        forEachLeaf(tree, (path, old) => {
          if (typeof old === 'object') return;
          const value = `${old}; "#$`;
          const edited = ini.edit(text, [{ path, value }]);
          assert.deepEqual(ini.parse(edited), applyChanges(clone(tree), [{ path, value }]));
          const first = locate(path).line - 1;
          const own = `${readAt(tree, path)}`.split('\n').length + 1;
          assert.ok(edited.startsWith(lines.slice(0, first).join('')), path.join(':'));
          assert.ok(edited.endsWith(lines.slice(first + (own > 2 ? own : 1)).join('')), path.join(':'));
        });
      });
    }
  });
});

describe('INI as Python and PHP write it', () => {
  for (const [text, expected] of [
    ['k : v', { k: 'v' }],
    ['k:v', { k: 'v' }],
    ['url : http://x/?a=b', { url: 'http://x/?a=b' }],
    ['log level: debug', { 'log level': 'debug' }],
    ['a:b=c', { 'a:b': 'c' }],
    ['http://x', { 'http://x': true }],
    ['k = "one\r\ntwo" ; why\nz = 1', { k: 'one\ntwo', z: '1' }],
    ['k = "one\nz = "two"', { k: '"one', z: 'two' }],
  ]) {
    it(`reads and edits ${JSON.stringify(text)}`, () => {
      assert.deepEqual(ini.parse(`[s]\n${text}\n`).s, expected);
      const [name] = Object.keys(expected);
      for (const value of ['x', 'a=b', '//x', '']) {
        const edited = ini.edit(`[s]\n${text}\n`, [{ path: ['s', name], value }]);
        assert.deepEqual(ini.parse(edited).s, { ...expected, [name]: value });
      }
    });
  }
});
