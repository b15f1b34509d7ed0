import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { decrypt, encrypt } from '../../lib/secure/age/crypt';
import { parseIdentities, parseRecipient } from '../../lib/secure/age/keys';
import { sops } from '../../lib/secure/sops';
import { compilePattern } from '../../lib/secure/sops/pattern';
import { fixture, fixturePath, isolate, open, sealedFile } from '../secure/sops/support';
import { fuzz, mutated } from '../support/fuzz';

const TOKENS = [
  '#',
  ';',
  '=',
  ': ',
  '- ',
  '[',
  ']',
  '{',
  '}',
  ',',
  '`',
  '"""',
  '&a ',
  '*a',
  '<<: ',
  '!!str ',
  '? ',
  '|',
  '---\n',
  'sops',
  '__list_9',
  '__map_',
  '1e9',
];

describe('fuzzing age and SOPS', () => {
  isolate();
  const identity = fixture('age/x25519');
  const identities = ['x25519', 'ed25519', 'rsa'].flatMap((name) => parseIdentities(fixture(`age/${name}`)));

  it('age files', () => {
    const armored = encrypt(Buffer.from('a'), [identities[0].recipient], { armored: true });
    const samples = [readFileSync(fixturePath('age/app.yaml.age'), 'latin1'), armored.toString()];
    fuzz(mutated(samples, ['-> ', '--- ', 'X25519 ']), (text) => decrypt(Buffer.from(text, 'latin1'), identities));
  });

  it('private and public keys', () => {
    const names = ['x25519', 'ed25519', 'rsa', 'rsa-pem', 'locked'];
    const changed = (suffix) =>
      fc.oneof(
        mutated(names.map((name) => fixture(`age/${name}${suffix}`))),
        fc
          .tuple(fc.constantFrom(...names), fc.nat(), fc.constantFrom('A', '/', 'AAAA', '////'))
          .map(([name, pick, piece]) => {
            const text = fixture(`age/${name}${suffix}`);
            return text.slice(0, pick % text.length) + piece + text.slice((pick % text.length) + piece.length);
          }),
      );
    const sample = readFileSync(fixturePath('age/app.yaml.age'));
    fuzz(changed(''), (text) => decrypt(sample, parseIdentities(text)));
    fuzz(changed('.pub'), (text) => encrypt(Buffer.from('a'), [parseRecipient(text)]));
  });

  it('patterns', () => {
    fuzz(mutated(['^(?i:a|[^b-d[:alpha:]]+){2,3}\\Q.\\E\\pL$'], [...'()[]{}*|^$', '\\x{110000}', '(?']), (source) =>
      compilePattern(source)?.('aa.b'),
    );
  });

  for (const name of ['a.yaml', 'a.json', 'a.env', 'a.ini']) {
    const text = fixture(`sops/written/${name}`);

    it(`encrypted ${name}`, () => {
      fuzz(mutated([text], TOKENS), (changed) => {
        const sealed = sealedFile(name, changed, { identity });
        sops.describe(sealed);
        sops.open(sealed).edit([{ path: ['db'], value: undefined }]);
      });
    });

    it(`plain ${name}`, () => {
      const document = open(name, text, { identity });
      fuzz(mutated([document.reveal().toString()], TOKENS), (plain) => {
        const bytes = document.revise(Buffer.from(plain));
        const revised = open(name, bytes, { identity });
        assert.deepEqual(open(name, revised.edit([]), { identity }).tree, revised.tree);
      });
    });
  }
});
