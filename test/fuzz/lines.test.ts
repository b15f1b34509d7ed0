import assert from 'node:assert/strict';
import fc from 'fast-check';
import { iniByName } from '../../lib/formats/ini';
import { kqFormat } from '../../lib/formats/kq';
import { openDocument } from '../../lib/documents/open';
import { forEachLeaf } from '../../lib/tree/diff';
import { formats } from '../support';
import { fuzz, mutated } from '../support/fuzz';

const INI = [
  '; c\ntop = 1\n[a]\nk = "x" ; c\nl[] = 1\nl[] = 2\nflag\n[a.b]\nn = null\n',
  '[r "o"]\n\tk = a \\\n\t b\n\tk = \'c\'\nd =\n  x\n  # c\n  y\n',
];
const DOTENV = ["# c\nexport A=1 # c\nB=\"x\ny\"\nC='it'\\''s'\nD=`z`\n", 'A={"b":[1]}\nA__c=2\nk=\nk__d=true\n'];
const KQ = ['@v = 1\n::shared\n k = "a # b" # c\n a = $ENV:A\n::end\n::web\n k = 1e3\n::end\n'];
const PROPERTIES = ['# c\na=1\na.b : x\\\n  y\n! c\nk\\ 1 \\u00e9\nflag\n'];
const TOKENS = [
  '=',
  '#',
  ';',
  '[',
  ']',
  '.',
  '[]',
  '::',
  '::end',
  '`',
  '$ENV:',
  '__',
  "'null'",
  "'{}'",
  '\n  ',
  '\u2028',
];

const change = fc.record({
  path: fc.array(fc.constantFrom('a', 'A', 'b', 'k', 'l', 'd', '0', '', 'length', '__proto__', 'constructor'), {
    maxLength: 3,
  }),
  value: fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined }),
});

describe('fuzzing the line formats', () => {
  for (const [name, format, samples] of [
    ['formats.ini', formats.ini, INI],
    ['INI', iniByName, INI],
    ['dotenv', formats.dotenv, DOTENV],
    ['.properties', formats.properties, PROPERTIES],
    ['kq', kqFormat({ role: 'web', lookup: (variable) => (variable === 'A' ? '"1' : undefined) }), KQ],
  ]) {
    it(`${name} gives a value or a ConfigError, and no changes change nothing`, () => {
      fuzz(fc.tuple(mutated(samples, TOKENS), fc.array(change, { maxLength: 3 })), ([text, changes]) => {
        const [tree, locate] = [format.parse(text), format.locate(text)];
        forEachLeaf(tree, (path) => locate(path));
        assert.equal(format.edit(text, []), text);
        format.edit(text, changes);
      });
    });
  }

  it('formats.ini adds no header for an empty section that no header made', () => {
    const text = 'a.__proto__ = null\n';
    assert.equal(formats.ini.edit(text, []), text);
  });

  it('dotenv with the options of env gives a value or a ConfigError', () => {
    fuzz(
      fc.tuple(mutated(DOTENV, TOKENS), fc.boolean(), fc.array(change, { maxLength: 3 })),
      ([text, parseValues, changes]) => {
        openDocument(Buffer.from(text), { file: '.env', separator: '__', parseValues }).edit(changes);
      },
    );
  });
});
