import assert from 'node:assert/strict';
import { envelopeFor } from '../../lib/secure/envelopes';
import { dotenvx, kqScheme } from '../../lib/secure/inline/schemes';
import { read } from '../support';
import { fixture, KEY, opened, saved, seal, sealedFile } from '../support/envelope';
import { fuzz, mutated } from '../support/fuzz';

const TOKENS = ['alg', 'value', 'iv', '__confstack', '__hmac', 'null', '[]', '{}', '1e9', ':', ',', '|', '=', 'des3'];

function exercise(name, text, secret) {
  const sealed = sealedFile(name, text, secret);
  envelopeFor(sealed)?.describe(sealed);
  const document = opened(name, text, secret);
  document.reveal();
  return document;
}

describe('fuzzing envelopes', () => {
  const values = { a: 'x', b: { c: 'y' } };
  for (const name of ['a.json', 'a.yaml', 'a.ini', 'a.toml', 'a.env', 'a.json5', 'a.properties']) {
    it(`gives the saved values or a ConfigError for a damaged native ${name}`, () => {
      fuzz(mutated([read(saved(name, values))], TOKENS), (text) => {
        const { tree } = exercise(name, text, KEY);
        // Damage may turn the whole file into a comment.
        if (Object.keys(tree).length > 0) assert.deepEqual(tree, values);
      });
    });
  }

  it('seals any YAML or refuses it, and reveals what it sealed', () => {
    fuzz(mutated(['# note\na: &x [1, "two"]\nb: *x\nc: |\n  text\n'], TOKENS), (text) => {
      assert.deepEqual(opened('a.yaml', seal('a.yaml', text), KEY).reveal(), Buffer.from(text));
    });
  });

  for (const name of ['0.13.0-default.json', '0.13.0-yaml.yaml', '0.13.0-ini-sections.ini']) {
    it(`survives a damaged ${name}`, () => {
      fuzz(mutated([fixture(`nconf-secure/${name}`)], TOKENS), (text) => exercise(name, text, 'made-up-passphrase'));
    });
  }

  it('survives damaged inline values', () => {
    const samples = [
      read(saved('a.json', { password: 'x', list: [[1]] }, { secret: KEY, hmac: true })),
      JSON.stringify({ a: [kqScheme.encrypt('x', KEY)], b: dotenvx.encrypt('y', KEY) }),
    ];
    fuzz(mutated(samples, TOKENS), (text) => exercise('a.json', text, KEY).edit([{ path: ['token'], value: 'z' }]));
  });
});
