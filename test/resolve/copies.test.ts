import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import * as tools from '../../lib/tools';
import { failure, Provider, scratch, scratchDir } from '../support';

const R = '[redacted]';
const from = (text) => new Provider().file(scratch('a.yaml', text));

describe('a copy of a secret through a YAML alias', () => {
  const cases = {
    'replica:login': 'password: &p made-up\nreplica:\n  login: *p',
    'copy:a': 'credentials: &c { a: made-up }\ncopy: *c',
    'merged:a': 'credentials: &c { a: made-up }\nother: &o { b: 1 }\nmerged: { <<: [*o, *c] }',
    'list:0:a': 'tokens:\n  - &t { a: made-up }\nlist: [*t]',
    'far:x': 'password: &p made-up\nnear: &n { x: *p }\nfar: *n',
    anchor: 'anchor: &p made-up\npassword: *p',
    left: 'db: { <<: { password: &p made-up }, password: other }\nleft: *p',
  };
  for (const [key, text] of Object.entries(cases)) {
    it(`is hidden at ${key}`, async () => {
      for (const conf of [from(text), from(text).cache(), new Provider()]) {
        if (!conf.stores.file) conf.stores.file = await tools.readStore(scratch('a.yaml', text));
        assert.equal(conf.get(key), 'made-up');
        assert.equal(conf.isSecret(key), true);
        assert.doesNotMatch(inspect([conf.redacted(), conf.explain(key)], { depth: null }), /made-up/);
      }
    });
  }

  it('leaves other copies, and a key that replaces a merged one, readable', () => {
    const conf = from('a: &a { host: h, password: &p made-up, login: *p }\nb: { <<: *a, login: made-up }');
    assert.deepEqual(conf.redacted().b, { host: 'h', password: R, login: 'made-up' });
  });

  it('follows the schema, rules and references, and stays out of errors', () => {
    const text = 'a: &a made-up\nb: *a\nc: x${b}';
    const conf = from(text).schema({ properties: { a: { writeOnly: true }, b: { type: 'integer' } } });
    assert.doesNotMatch(
      inspect(
        failure('INVALID', () => conf.validate()),
        { depth: null },
      ),
      /made-up/,
    );
    assert.deepEqual(
      from(text)
        .interpolate()
        .secrets({ include: ['a'] })
        .redacted(),
      { a: R, b: R, c: R },
    );
    assert.equal(
      from('token: &t 5\nb: *t')
        .secrets({ exclude: ['b'] })
        .isSecret('b'),
      false,
    );
  });

  it('is hidden where a SOPS rule encrypts only the original', async () => {
    const { file: identityFile, recipient } = await tools.ensureKey(scratch('key.txt'));
    const rules = `creation_rules:\n  - age: ${recipient}\n    encrypted_regex: ^pin$\n`;
    const file = `${scratchDir({ '.sops.yaml': rules, 'a.yaml': 'pin: &p made-up\nlogin: *p\nhost: here\n' })}/a.yaml`;
    await tools.encryptFile(file, { inPlace: true });
    const conf = new Provider().file({ file, secure: { identityFile } });
    assert.deepEqual(conf.redacted(), { pin: R, login: R, host: 'here' });
  });
});
