import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parse as parseElsewhere } from 'yaml';
import { alignItems } from '../../lib/formats/align';
import { CORPUS, formats, needsCorpus, needsProgram, Provider, read, scratch, SEED } from '../support';

function saved(name, text, change) {
  const file = scratch(name, text);
  const conf = new Provider().file(file);
  change(conf);
  conf.save();
  return read(file);
}

const set = (key, value) => (conf) => conf.set(key, value);
const clear =
  (...keys) =>
  (conf) =>
    keys.forEach((key) => conf.clear(key));
const reversed = (conf) =>
  conf.set(
    'l',
    conf
      .get('l')
      .map((item) => ({ ...item, n: item.n + 10 }))
      .reverse(),
  );

function examples(name, cases) {
  for (const [promise, before, change, after] of cases) {
    it(promise, () => {
      for (const end of ['\n', '\r\n'])
        assert.equal(saved(name, before.replaceAll('\n', end), change), after.replaceAll('\n', end));
    });
  }
}

describe('text follows its value', () => {
  describe('out of a YAML alias', () => {
    const BASE = 'base: &b\n  db: {pass: !secret x, mode: 0640, v: 3.10, host: a}\n';
    const DB = '  db:\n    pass: !secret x\n    mode: 0640\n    v: 3.10\n    host: ';
    const RICH =
      "  # above\n  on: yes # beside\n  1: ~\n  e:\n  t: !T\n    - >- # folded\n      a\n      b\n    - 'q'\n";
    examples('a.yaml', [
      ['in a merged map', `${BASE}prod:\n  <<: *b\n`, set('prod:db:host', 'b'), `${BASE}prod:\n  <<: *b\n${DB}b\n`],
      ['in an aliased map', `${BASE}prod: *b\n`, set('prod:db:host', 'b'), `${BASE}prod:\n  <<: *b\n${DB}b\n`],
      [
        'in a list that grows',
        'a: &l [!s x, 0640]\nb: *l\n',
        set('b:2', 1),
        'a: &l [!s x, 0640]\nb:\n  - !s x\n  - 0640\n  - 1\n',
      ],
      ['when an anchor goes', `a: &x\n${RICH}b: *x\n`, clear('a'), `b:\n${RICH}`],
      [
        'when a merged key goes',
        'a: &x\n  k: 1\n  m: 0x1F # hex\nb:\n  <<: *x\n',
        clear('b:k'),
        'a: &x\n  k: 1\n  m: 0x1F # hex\nb:\n  m: 0x1F # hex\n',
      ],
      ['into brackets', 'a: &x\n  - a,b\n  - !s 1.0\n  -\nb: [*x]\n', clear('a'), 'b: [["a,b", !s 1.0, null]]\n'],
      ['with the aliases inside it', 'p: &p 1\na: &x [*p]\nb: *x\n', clear('a'), 'p: &p 1\nb:\n  - *p\n'],
      ['with the tag of a map', 'a: &x !T {k: 1}\nb:\n- *x\n', set('b:0:k', 2), 'a: &x !T {k: 1}\nb:\n- !T\n  k: 2\n'],
    ]);
  });

  describe('in a list that is reordered and changed', () => {
    const ITEMS = {
      'a.yaml': [
        'l:\n',
        '  - {id: a, key: !secret k, n: N} # first\n',
        '  - id: b # second\n    key: plain\n    n: N\n',
        '',
      ],
      'b.yaml': ['l: [\n', '  {h: a, n: N,\n   k: !s k}, # first\n', '  {h: b, n: N, k: 0640}, # second\n', ']\n'],
      'a.jsonc': [
        '{"l": [\n',
        '  {"h": "a", "v": 1.0, "n": N}, // first\n',
        '  {"h": "b", "v": 2, "n": N}, // second\n',
        ']}\n',
      ],
      'a.toml': [
        'z = 1\n',
        '\n# A\n[[l]]\nd = 2024-01-02\nv = 1.0\nn = N # a\n',
        '\n[[l]]\nd = "2024-01-03"\nv = 2 # b\nn = N\n',
        '',
      ],
      'b.toml': ['l = [\n', '  { d = 2024-01-02, n = N }, # a\n', '  { d = "2024-01-03", n = N }, # b\n', ']\n'],
    };
    for (const [name, [head, a, b, foot]] of Object.entries(ITEMS)) {
      const [before, after] = [a.replace('N', '1') + b.replace('N', '2'), b.replace('N', '12') + a.replace('N', '11')];
      examples(name, [[name, head + before + foot, reversed, head + after + foot]]);
    }
    const passing = set('l', [{ n: 'b', t: 2 }, { n: 'a' }]);
    examples('a.toml', [
      [
        'past an unchanged table',
        '[[l]]\nn = "a" # one\n[[l]]\nn = "b" # two\nt = 1\n',
        passing,
        '[[l]]\nn = "b" # two\nt = 2\n[[l]]\nn = "a" # one\n',
      ],
    ]);
    examples('a.yaml', [
      [
        'past an unchanged item',
        'l:\n- n: a # one\n- n: b # two\n  t: 1\n',
        passing,
        'l:\n- n: b # two\n  t: 2\n- n: a # one\n',
      ],
    ]);

    it('knows text by the name that it starts with', () => {
      assert.deepEqual(alignItems(['A=1', 'redis:7'], ['redis:8', 'A=2'], { moves: true }), [1, 0]);
      assert.deepEqual(alignItems(['http://a', 'b'], ['b', 'http://z'], { moves: true }), [1, undefined]);
    });

    it('gives a new item nothing of one that went', () => {
      for (const key of ['name', 'host']) {
        const [a, b, z] = ['a', 'b', 'z'].map((each) => ({ [key]: each, on: true }));
        assert.deepEqual(alignItems([a, b], [b, z], { moves: true }), [1, undefined]);
      }
    });

    it('knows an item by values that only it has together', () => {
      const grid = [0, 1, 2].flatMap((x) => [0, 1, 2].map((y) => ({ x, y, n: 0 })));
      const changed = grid.map((item) => ({ ...item, n: 1 })).reverse();
      assert.deepEqual(alignItems(grid, changed, { moves: true }), [...grid.keys()].reverse());
    });
  });

  describe('at the edges of a YAML file', () =>
    examples('a.yaml', [
      ['leaves an emptied file a map', '# top\na: 1\n', clear('a'), '# top\n{}\n'],
      ['ends a block that comes last', 'b: |\n  x\nc: 1', clear('c'), 'b: |\n  x\n'],
      ['ends a new last block', 'a: 1\nb: 1', set('b', 'x\nz\n'), 'a: 1\nb: |\n  x\n  z\n'],
      ['leaves a last block that it did not touch', 'a: 1\nb: |\n  x', set('a', 2), 'a: 2\nb: |\n  x'],
    ]));

  describe('when a YAML number changes', () =>
    examples('a.yaml', [
      [
        'keeps its kind and base',
        'l: [2.0, 0o640, 0xFF, 1e3, 0x1, 1]\n',
        set('l', [3, 0o644, 171, 5, -2, 2.5]),
        'l: [3.0, 0o644, 0xAB, 5.0, -2, 2.5]\n',
      ],
      ['writes a leading zero only where it means octal', 'm: 0640\n', set('m', 420), 'm: 420\n'],
      ['which is in YAML 1.1', '%YAML 1.1\n---\nm: 0640\n', set('m', 420), '%YAML 1.1\n---\nm: 0644\n'],
    ]));

  describe('when bare YAML text changes', () =>
    examples('a.yaml', [
      ['a date stays a date', 'd: 2024-01-02\n', set('d', '2025-02-28T10:00:00Z'), 'd: 2025-02-28T10:00:00Z\n'],
      ['unless there is no such day', 'd: 2024-01-02\n', set('d', '2025-02-30'), 'd: "2025-02-30"\n'],
      ['a switch stays a switch', 'a: yes\n', set('a', 'no'), 'a: no\n'],
      ['and text stays text', 'a: se\n', set('a', 'no'), 'a: "no"\n'],
    ]));

  describe('when the lines of an INI list move', () => {
    examples('setup.cfg', [
      [
        'the comment above a line goes too',
        '[o]\nl =\n  # A\n  a\n  # B\n  b\n',
        set('o:l', ['b', 'a', 'c']),
        '[o]\nl =\n  # B\n  b\n  # A\n  a\n  c\n',
      ],
    ]);
    examples('.gitconfig', [
      [
        'so does one above a repeated key',
        '[s]\n# A\nl = a\n# B\nl = b\n',
        set('s:l', ['b', 'a']),
        '[s]\n# B\nl = b\n# A\nl = a\n',
      ],
      [
        'but not a heading of them all',
        '[s]\n# all\nl = a\nl = b\nl = c\n',
        set('s:l', ['b', 'c', 'a']),
        '[s]\n# all\nl = b\nl = c\nl = a\n',
      ],
      [
        'an item that also changes keeps its comment',
        '[s]\nl = P=1 # p\nl = q\nl = r\n',
        set('s:l', ['q', 'r', 'P=2']),
        '[s]\nl = q\nl = r\nl = P=2 # p\n',
      ],
    ]);
    examples('a.network', [
      [
        'each of two systemd sections keeps its key',
        '[Route]\nGateway=a\n[Route]\nGateway=b\n',
        set('Route:Gateway', ['b', 'a']),
        '[Route]\nGateway=b\n[Route]\nGateway=a\n',
      ],
    ]);
  });

  describe('when a list item is cleared', () => {
    examples('a.yaml', [
      ['removes YAML items', 'l:\n- a\n- b # 2\n- c # 3\n- d\n', clear('l:1', 'l:3'), 'l:\n- a\n- c # 3\n'],
      ['removes items at two levels', 'l: [a, [b, c]]\n', clear('l:0', 'l:1:0'), 'l: [[c]]\n'],
      ['leaves a value that is set past the end at its index', 'l: [a]\n', set('l:2', 'c'), 'l: [a, null, c]\n'],
    ]);
    examples('a.toml', [['removes a TOML item', 'l = [1, 2.0, 3]\n', clear('l:0'), 'l = [2.0, 3]\n']]);
    examples('a.ini', [['removes an INI item', 'l[]=a\nl[]=b\nl[]=c\n', clear('l:1'), 'l[]=a\nl[]=c\n']]);
    examples('a.json', [['writes null in JSON, as nconf does', '{"l": [1, 2]}\n', clear('l:0'), '{"l": [null, 2]}\n']]);

    it('follows the item past another writer, and then agrees with the file', () => {
      const file = scratch('a.yaml', 'm: [{id: 1, l: [a, b, c]}]\n');
      const conf = new Provider().file(file);
      conf.clear('m:0:l:1');
      writeFileSync(file, 'm: [z, {id: 1, l: [a, b, c]}]\n');
      conf.save();
      assert.deepEqual([read(file), conf.get('m:0:l')], ['m: [z, {id: 1, l: [a, c]}]\n', ['a', 'c']]);
      conf.set('m:0:l:1', 'd');
      conf.save();
      assert.equal(read(file), 'm: [z, {id: 1, l: [a, d]}]\n');
    });
  });

  describe('as Python reads it', () => {
    /** Every scalar becomes its type and value, so that 1 and 1.0, or a date and its text, differ. */
    const JUDGE = `
import json, sys, tomllib, yaml
yaml.SafeLoader.add_multi_constructor('!', lambda loader, tag, node: ('!' + tag, node.value))
def typed(node):
    if isinstance(node, dict): return {str(name): typed(child) for name, child in node.items()}
    return [typed(item) for item in node] if isinstance(node, list) else repr(node)
print(json.dumps([typed(tomllib.loads(text) if kind == 'toml' else yaml.safe_load(text)) for kind, text in json.load(sys.stdin)]))`;

    /** Each case has a text, its edit, and the same change to what Python read. */
    function judge(cases) {
      const input = JSON.stringify(
        cases.flatMap(({ kind, text, edited }) => [
          [kind, text],
          [kind, edited],
        ]),
      );
      const { stdout, stderr } = spawnSync('python3', ['-c', JUDGE], { input, encoding: 'utf8', maxBuffer: 1e8 });
      assert.equal(stderr, '');
      const trees = JSON.parse(stdout);
      cases.forEach(({ change, text, edited }, index) => {
        change(trees[2 * index], (number) => `${number}`);
        assert.deepEqual(trees[2 * index + 1], trees[2 * index], `${text}\nbecame\n${edited}`);
      });
    }

    function edit(kind, text, change) {
      const edited = saved(`a.${kind}`, text, (conf) => {
        const tree = structuredClone(conf.get());
        change(tree, (number) => number);
        for (const [name, value] of Object.entries(tree)) conf.set([name], value);
      });
      if (kind === 'yaml')
        assert.deepEqual(parseElsewhere(edited, { merge: true, logLevel: 'error' }), formats.yaml.parse(edited));
      return { kind, text, edited, change };
    }

    /** Orders the list at `path` by `ranks`, and gives the maps with an odd rank a new number. */
    const shuffle = (path, ranks) => (tree, number) => {
      const list = path.reduce((node, name) => node[name], tree);
      const ranked = list.map((item, index) => ({ item, rank: ranks[index % ranks.length] }));
      for (const { item, rank } of ranked) if (rank % 2 && item?.constructor === Object) item.n = number(100 + rank);
      list.splice(0, Infinity, ...ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item));
    };
    const ranks = fc.array(fc.nat(20), { minLength: 5, maxLength: 5 });

    it('keeps every type and tag through random reorderings', function () {
      needsProgram(this, 'python3');
      const YAML = ['!secret k', 'k', '0640', '640', '1.0', '1', '2024-01-02', '"2024-01-02"', 'yes', "'yes'", '~'];
      const TOML = ['1.0', '1', '2024-01-02', '"2024-01-02"', '0x10', '07:30:00', '[1.0, 1]'];
      const LAYOUTS = [
        ['yaml', YAML, 'l:\n', (id, v) => `- host: h${id}\n  v: ${v}\n  n: ${id}\n`, ''],
        ['yaml', YAML, 'base: &b\n', (id, v) => `  - {host: h${id}, v: ${v}, n: ${id}}\n`, 'l: *b\n'],
        ['toml', TOML, '', (id, v) => `[[l]]\nhost = "h${id}"\nn = ${id}\n[l.sub]\nv = ${v}\n`, ''],
        ['toml', TOML, 'l = [\n', (id, v) => `{ host = "h${id}", v = ${v}, n = ${id} },\n`, ']\n'],
      ];
      judge(
        LAYOUTS.flatMap(([kind, spellings, head, item, foot]) => {
          const values = fc.array(fc.constantFrom(...spellings), { minLength: 2, maxLength: 5 });
          return fc
            .sample(fc.tuple(values, ranks), { seed: SEED, numRuns: 20 })
            .map(([chosen, order]) =>
              edit(kind, head + chosen.map((v, id) => item(id, v)).join('') + foot, shuffle(['l'], order)),
            );
        }),
      );
    });

    it('does so in the lists of real files', function () {
      needsProgram(this, 'python3');
      needsCorpus(this);
      const listsIn = (node, at = []) => {
        if (Array.isArray(node)) return node.length > 1 ? [at] : [];
        return node?.constructor === Object
          ? Object.keys(node).flatMap((name) => listsIn(node[name], [...at, name]))
          : [];
      };
      const cases = readdirSync(join(CORPUS, 'config')).flatMap((name) => {
        const kind = /\.ya?ml$/.test(name) ? 'yaml' : name.endsWith('.toml') && 'toml';
        if (!kind) return [];
        const text = read(join(CORPUS, 'config', name));
        // Python reads the key `on` as true, and a change to an anchor reaches its users.
        const lists = listsIn(formats[kind].parse(text)).filter(([top]) => top !== 'on' && !text.includes(`${top}: &`));
        const orders = fc.sample(ranks, { seed: SEED, numRuns: 2 });
        return lists.flatMap((path) => orders.map((order) => edit(kind, text, shuffle(path, order))));
      });
      assert.ok(cases.length > 0);
      judge(cases);
    });
  });
});
