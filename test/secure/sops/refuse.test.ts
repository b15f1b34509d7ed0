import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { compilePattern } from '../../../lib/secure/sops/pattern';
import { ConfigError, failure, Provider, scratch, SEED } from '../../support';
import { ALICE, AS_ALICE, BOB, isolate, open, seal } from './support';

const PLAIN = {
  'a.yaml': 'db:\n  password: hidden\n  ports: [1, 2]\nhost_unencrypted: shown\n',
  'a.json': '{"db": {"password": "hidden", "ports": [1, 2]}, "host_unencrypted": "shown"}',
  'a.env': 'password=hidden\nhost_unencrypted=shown\n',
  'a.ini': '[db]\npassword = hidden\nhost_unencrypted = shown\n',
};
/** Ciphertext, the keys above it, readable values, the time and the wrapped key. */
const AUTHENTICATED = /ENC\[.*?,type:|\bdb\b|password|ports|shown|\d{4}-[\dT:-]+Z|(?<=\\n|\n *)[\w+/]{64}/g;

describe('a SOPS file that was changed', () => {
  isolate();
  const load = (name, text, secure = AS_ALICE) => new Provider().file({ file: scratch(name, text), secure });

  for (const [name, plain] of Object.entries(PLAIN)) {
    it(`is refused for any authenticated byte of ${name}`, () => {
      const text = seal(name, plain);
      const offsets = [...text.matchAll(AUTHENTICATED)].flatMap(({ 0: match, index }) =>
        Array.from(match, (_, at) => index + at),
      );
      assert.ok(offsets.length > 600);
      const property = fc.property(fc.nat(), fc.integer({ min: 33, max: 126 }), (pick, code) => {
        const at = offsets[pick % offsets.length];
        const changed = text.slice(0, at) + String.fromCharCode(code) + text.slice(at + 1);
        // The time is authenticated as a time, in which t stands for T.
        fc.pre(changed !== text && !(text[at] === 'T' && changed[at] === 't' && /\d-\d\d$/.test(text.slice(0, at))));
        assert.throws(() => open(name, changed), ConfigError);
      });
      fc.assert(property, { seed: SEED, numRuns: 300 });
    });
  }

  const changes = {
    'a removed value': [(text) => text.replace(/ +password.*\n/, ''), /MAC does not match/],
    'swapped list items': [(text) => text.replace(/\[(".*"), (".*")\]/, '[$2, $1]'), /MAC does not match/],
    'a renamed key': [(text) => text.replace('password', 'pass'), /line 2: db:pass does not decrypt/],
    'a readable value': [(text) => `admin: true\n${text}`, /line 1: admin is readable/],
    'no MAC': [(text) => text.replace(/ +mac:.*\n/, ''), /no mac/],
    'no metadata': [(text) => text.slice(0, text.indexOf('sops:')), /no sops metadata/],
    'mac_only_encrypted switched on': [(text) => `${text}    mac_only_encrypted: true\n`, /MAC does not match/],
  };
  for (const [title, [change, reason]] of Object.entries(changes)) {
    it(`is refused for ${title}`, () => {
      process.env.SOPS_AGE_KEY = ALICE.identity;
      const error = failure('DECRYPT', () =>
        new Provider().file(scratch('a.yaml', change(seal('a.yaml', PLAIN['a.yaml'])))),
      );
      assert.match(error.message, reason);
      assert.doesNotMatch(inspect(error), /hidden|ENC\[/);
    });
  }

  it('names the file, its recipients and the keys found, when none fits', () => {
    const text = seal('a.yaml', PLAIN['a.yaml']);
    const { message } = failure('DECRYPT', () => load('a.yaml', text, { identity: BOB.identity }));
    for (const part of ['a.yaml', ALICE.recipient, `secure.identity: holds the key of ${BOB.recipient}`])
      assert.ok(message.includes(part), message);
    assert.doesNotMatch(message, /AGE-SECRET/);
    assert.match(load('a.yaml', text, false).get('db:password'), /^ENC\[/);
  });

  it('never gives ciphertext as a value, whatever became of its lines', () => {
    process.env.SOPS_AGE_KEY = ALICE.identity;
    const get = (name, text) => new Provider().file(scratch(name, text)).get();
    for (const name of ['a.yaml', 'a.env', 'a.ini']) {
      const text = seal(name, `# note\n${PLAIN[name]}`);
      assert.deepEqual(get(name, text.replaceAll('\n', '\r')), get(name, text));
      assert.deepEqual(get(name, seal(name, `# note\r${PLAIN[name].replaceAll('\n', '\r')}`)), get(name, text));
    }
    const env = seal('a.env', `# note\n${PLAIN['a.env']}`);
    failure('DECRYPT', () => get('a.env', `${env.replaceAll('\n', '\r')}\n`));
    failure('DECRYPT', () => get('a.env', `password="${/(?<==)ENC.*/.exec(env)[0]}"\n`));
  });

  it('is not a plain file whose comment quotes how ciphertext starts', () => {
    const file = scratch('a.yaml', '# Secrets look like ENC[AES256_GCM,data:...]\n80: web\n');
    assert.deepEqual(new Provider().file(file).get(), { 80: 'web' });
  });

  it('says where an age key goes when it was given as a secret', () => {
    const { message } = failure('DECRYPT', () => load('a.yaml', seal('a.yaml', 'a: 1\n'), ALICE.identity));
    assert.match(message, /a secret does not open it/);
    assert.doesNotMatch(message, /AGE-SECRET/);
  });

  it('hashes __proto__ and then drops it', () => {
    assert.deepEqual(open('a.json', seal('a.json', '{"__proto__": {"a": 1}, "constructor": 2}')).tree, {
      constructor: 2,
    });
  });

  it('limits nesting and aliases', () => {
    const deep = `{"a": ${'['.repeat(5000)}${']'.repeat(5000)}}`;
    failure('LIMIT', () => seal('a.json', deep));
    failure('LIMIT', () => seal('a.yaml', `b: ${deep}`));
    const laughs = Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`);
    failure('LIMIT', () => seal('a.yaml', `a0: &a0 x\n${laughs.join('')}`));
    failure('PARSE', () => seal('a.yaml', 'a: &a [*a]\n'));
  });
});

describe("patterns in Go's syntax", () => {
  it('agree with RegExp where the two share a syntax', () => {
    const atom = fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '\\d', '(a|b1)', '(?:a*)', '(|b)', '\\.');
    const piece = fc.oneof(
      fc.tuple(atom, fc.constantFrom('', '*', '+', '?', '{2}', '{1,2}', '{2,}', '*?')).map((parts) => parts.join('')),
      fc.constantFrom('^', '$', '|', '\\b'),
    );
    const text = fc.string({ unit: fc.constantFrom(...'ab1.'), maxLength: 6 });
    const property = fc.property(
      fc.array(piece, { maxLength: 5 }),
      text,
      (pieces, input) => compilePattern(pieces.join(''))(input) === new RegExp(pieces.join('')).test(input),
    );
    fc.assert(property, { seed: SEED, numRuns: 2000 });
  });

  it("know Go's own forms", () => {
    const cases = [
      ['a(?i)b', 'aB', 'AB'],
      ['^[[:^digit:]]+\\z', 'ab', 'a1'],
      ['\\Qa.\\E+$', 'a..', 'ab'],
      ['(?P<n>\\p{Greek})', 'λ', 'l'],
      ['^[]a-]{x', '-{x', 'b{x'],
      ['^.$', '😀', 'ab'],
    ];
    for (const [source, yes, no] of cases)
      assert.deepEqual([yes, no].map(compilePattern(source)), [true, false], source);
    for (const source of ['(', ')', '[a', 'a**', '(?=a)', '(a)\\1', 'a{2,1}', '[b-a]'])
      assert.equal(compilePattern(source), undefined, source);
  });

  it('never backtrack, and are limited in size', () => {
    assert.equal(compilePattern('^(a+)+$')(`${'a'.repeat(50_000)}b`), false);
    failure('LIMIT', () => compilePattern('(a{1000}){1000}'));
    failure('LIMIT', () => compilePattern('(a?){1000}b')('a'.repeat(100_000)));
  });
});
