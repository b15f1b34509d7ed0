import assert from 'node:assert/strict';
import { user } from './support';

const TABLES = '# A\n[[s]] # one\nv = 1.0 # a\n\n# B\n[[s]]\nv = 2024-01-02 # b\n[s.t] # t\nw = 0x1\n';

describe('move takes the text of a value along', () => {
  for (const [file, keys, before, after] of [
    ['a.yaml', 'pass z:pass', 'pass: !secret x # c\nz:\n  a: 1\n', 'z:\n  a: 1\n  pass: !secret x # c\n'],
    [
      'a.yaml',
      'z:m m',
      'z:\r\n  m: !T # c\r\n    # d\r\n    l: [0640, 3.10]\r\n    t: >\r\n      a\r\n      b\r\n  k: 1\r\n',
      'z:\r\n  k: 1\r\nm: !T # c\r\n  # d\r\n  l: [0640, 3.10]\r\n  t: >\r\n    a\r\n    b\r\n',
    ],
    ['a.yaml', 'm z:m', 'm:\n  v: !s 0640\nz: {a: 1}\n', 'z: {a: 1, m: {v: !s 0640}}\n'],
    ['a.yaml', 'l:0 m', 'l:\n- v: 1.0 # c\n  w: 0x1\n- b\n', 'l:\n- b\nm:\n  v: 1.0 # c\n  w: 0x1\n'],
    ['a.yaml', 'a a:b', 'a: 0640 # c\n', 'a: # c\n  b: 0640\n'],
    ['a.yaml', 'z:a b --force', 'z: {a: x}\nb: !secret k\n', 'z: {}\nb: x\n'],
    ['a.toml', 'd z:d', 'd = 2024-01-02 # c\n[z]\na = 1\n', '[z]\na = 1\nd = 2024-01-02 # c\n'],
    ['a.toml', 'p z:p', 'p = { v = 1.0 }\n[z]\na = 1\n', '[z]\na = 1\np = { v = 1.0 }\n'],
    ['a.toml', 's u', TABLES, TABLES.replaceAll('[s', '[u')],
    [
      'a.toml',
      't l:0:t',
      '[t] # c\nv = 1.0 # d\n\n[[l]]\na = 1\n\n[[l]]\na = 2\n',
      '[[l]]\na = 1\n\n[l.t] # c\nv = 1.0 # d\n\n[[l]]\na = 2\n',
    ],
    [
      'a.jsonc',
      'm z:m',
      '{\n  "m": [\n    12345678901234567890, /* a\n    b */\n    1.0 // c\n  ],\n  "z": {\n    "a": 1\n  }\n}\n',
      '{\n  "z": {\n    "a": 1,\n    "m": [\n      12345678901234567890, /* a\n      b */\n      1.0 // c\n    ]\n  }\n}\n',
    ],
    ['a.json5', 'v z:v', '{v: [0xFF, .5], z: {a: 1}}', '{z: {a: 1, v: [0xFF, .5]}}'],
    ['a.ini', 'v z:v', 'v = 3.10\n[z]\na = 1\n', '[z]\na = 1\nv = 3.10\n'],
  ]) {
    it(`${keys} in ${file}`, () => {
      const me = user({ [file]: before });
      me.ok(`move ${keys} -f ${file}`);
      assert.equal(me.read(file), after);
    });
  }
});
