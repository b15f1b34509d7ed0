import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { statSync, writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import fc from 'fast-check';
import nconfYaml from 'nconf-yaml';
import { native } from '../../lib/secure/native';
import { deriveKey, newDerivation, openValue, sealValue } from '../../lib/secure/native/cipher';
import { failure, read, scratch, SEED } from '../support';
import { fixture, KEY, load, opened, OTHER_KEY, saved, seal, sealedFile } from '../support/envelope';

const NAMES = ['app.json', 'app.jsonc', 'app.yaml', 'app.ini', 'app.toml', 'app.env', 'app.json5', 'app.properties'];
const VALUES = {
  text: 'pässword ✓\n"two" \ud800',
  digits: '007',
  port: 8080,
  on: false,
  nothing: null,
  list: [1, 'a', [{}], []],
  odd: { nan: NaN, low: -Infinity, zero: -0, big: 2n ** 70n },
  constructor: { toString: '' },
  'a.b': '',
};

describe('the native envelope', () => {
  for (const name of NAMES) {
    it(`keeps every value and its type in ${name}`, () => {
      const file = saved(name, VALUES);
      assert.deepEqual(load(file, KEY).stores.file.store, VALUES);
      assert.doesNotMatch(read(file), /ssword/);
    });

    it(`changes two lines of ${name} for one value`, () => {
      const file = saved(name, { a: 1, b: 2, c: 3 });
      const before = read(file).split('\n');
      const conf = load(file, KEY);
      conf.set('b', 'new');
      conf.save();
      const changed = read(file)
        .split('\n')
        .filter((line, index) => line !== before[index]);
      assert.equal(changed.length, 2);
      assert.deepEqual(load(file, KEY).get(), { a: 1, b: 'new', c: 3 });
    });
  }

  it('opens the files that version 1 wrote', () => {
    const values = { port: 8080, db: { password: 'made-up' } };
    assert.deepEqual(opened('a.json', fixture('native/v1-passphrase.json'), 'made-up-passphrase').tree, values);
    const document = opened('a.yaml', fixture('native/v1-key-layout.yaml'), KEY);
    assert.deepEqual(document.tree, values);
    assert.equal(`${document.reveal()}`, 'port: 8080 # public\ndb:\n  password: made-up\n');
  });

  it('gives each top-level key an alg and a hex value, in a private file', () => {
    const file = saved('app.json', { a: 'same', b: 'same' });
    const entries = JSON.parse(read(file));
    assert.deepEqual(Object.keys(entries), ['__confstack', 'a', 'b']);
    for (const { alg, value } of Object.values(entries)) assert.match(`${alg} ${value}`, /^aes-256-ctr [\da-f]+$/);
    assert.notEqual(entries.a.value.slice(0, 50), entries.b.value.slice(0, 50));
    assert.equal(statSync(file).mode & 0o777, 0o600);
  });

  for (const alg of ['aes-192-cbc', 'aes-128-ctr', 'aes-256-gcm', 'aes-256-ofb', 'aes256', 'chacha20']) {
    it(`writes ${alg}, and reads it without being told`, () => {
      const file = saved('app.json', { a: 'value' }, { secret: KEY, alg });
      assert.equal(JSON.parse(read(file)).a.alg, alg);
      assert.equal(load(file, KEY).get('a'), 'value');
    });
  }

  it('refuses to write a weak or unknown cipher', () => {
    for (const alg of ['aes-256-ecb', 'des3', 'aes-256-ccm', 'rot13']) {
      assert.match(failure('USAGE', () => saved('app.json', { a: 1 }, { secret: KEY, alg })).message, /secure\.alg/);
    }
  });

  it("works in a user's format", () => {
    const file = saved('app.cfg', { db: { port: 1 } }, KEY, { format: nconfYaml });
    assert.equal(nconfYaml.parse(read(file)).db.alg, 'aes-256-ctr');
    assert.deepEqual(load(file, KEY, { format: nconfYaml }).get('db'), { port: 1 });
  });

  it('works under the name options of a dotenv file', () => {
    const options = { prefix: 'APP_', separator: '__', camelCase: true };
    const file = saved('.env', { db: { maxIdle: '5' } }, KEY, options);
    assert.match(read(file), /^APP_DB__MAX_IDLE=/m);
    assert.deepEqual(load(file, KEY, options).get(), { db: { maxIdle: '5' } });
  });

  it('refuses a kq file, the reserved name and a root that is not an object', () => {
    assert.match(failure('USAGE', () => saved('app.kq', { a: 1 })).message, /ENC:/);
    assert.equal(failure('INVALID', () => saved('app.json', { __confstack: 1 })).key, '__confstack');
    failure('INVALID', () => seal('app.json', '[1]'));
  });

  it('keeps comments written beside the entries, and reveals them', () => {
    const file = scratch('app.yaml', '# Ask ops for the key.\n');
    const conf = load(file, KEY);
    conf.set('a', 1);
    conf.save();
    writeFileSync(file, read(file).replace('\na:', '\n# About a.\na:'));
    conf.set('a', 2);
    conf.save();
    assert.match(read(file), /# Ask ops for the key\.[^]*# About a\.\na:/);
    assert.match(`${opened(file, read(file), KEY).reveal()}`, /# About a\.\na: 2\n$/);
  });

  it('makes a valid envelope of no changes to an empty file', () => {
    const bytes = opened('app.json', '', KEY).edit([]);
    assert.deepEqual(opened('app.json', bytes, KEY).tree, {});
    failure('DECRYPT', () => opened('app.json', bytes, OTHER_KEY));
  });

  it('shows no secret when inspected', () => {
    const document = opened('app.json', read(saved('app.json', { a: 'hidden value' })), KEY);
    assert.doesNotMatch(inspect(document, { depth: 9 }), /5e5e|hidden value/);
  });

  describe('secrets', () => {
    it('runs scrypt once for a load, a save and a reload', () => {
      const sealed = sealedFile('app.json', seal('app.json', '{"a":1}', 'x'), 'x');
      const bytes = native.open(sealed).edit([{ path: ['a'], value: 2 }]);
      const [stretched] = sealed.keys.values();
      assert.equal(native.open({ ...sealedFile('app.json', bytes, 'x'), keys: sealed.keys }).tree.a, 2);
      assert.equal(sealed.keys.size, 1);
      assert.equal(sealed.keys.values().next().value, stretched);
      failure('DECRYPT', () => native.open({ ...sealedFile('app.json', bytes, 'y'), keys: sealed.keys }));
    });

    it('reads a secret file with or without a line end or byte-order mark', () => {
      const file = saved('app.json', { a: 1 });
      for (const content of [KEY, `${KEY}\n`, `\ufeff${KEY}\r\n`, Buffer.from(`\ufeff${KEY}\r\n`, 'utf16le')]) {
        assert.equal(load(file, { secretPath: scratch('key', content), secret: 'ignored' }).get('a'), 1);
      }
    });

    it('uses every byte of a binary secret', () => {
      const secret = Buffer.concat([Buffer.of(0x80), randomBytes(31)]);
      const file = saved('app.json', { a: 1 }, secret);
      assert.equal(load(file, { secretPath: scratch('key', secret) }).get('a'), 1);
      failure('DECRYPT', () => load(file, Buffer.concat([Buffer.of(0x81), secret.subarray(1)])));
    });

    it('refuses a costly key derivation before running it', () => {
      for (const kdf of [
        'scrypt-262144-8-1',
        'scrypt-32768-8-17',
        'scrypt-2-1-2000000',
        `scrypt-${'9'.repeat(400)}-1-1`,
      ]) {
        const text = fixture('native/v1-passphrase.json').replace('scrypt-32768-8-1', kdf);
        assert.equal(failure('LIMIT', () => opened('app.json', text, 'x')).file, 'app.json');
      }
    });
  });

  describe('a file that was tampered with', () => {
    const old = JSON.parse(`${seal('app.json', '{\n  "a": 1,\n  "b": 2,\n  "gone": 3\n}\n')}`);
    const changes = [
      { path: ['a'], value: 9 },
      { path: ['gone'], value: undefined },
    ];
    const text = `${opened('app.json', JSON.stringify(old), KEY).edit(changes)}`;
    const flip = (hex) => hex.slice(0, -1) + (hex.endsWith('0') ? '1' : '0');
    const cases = [
      [/entry "b" was edited/, (file) => (file.b.value = flip(file.b.value))],
      [/entry "b" was edited/, (file) => (file.b.alg = 'aes-128-ctr')],
      [/entry "b" was edited/, (file) => (file.b.note = 'x')],
      [/entry "b" was edited/, (file) => (file.b = 'plain')],
      [/entry "a" holds the value of "b": entries were swapped/, (file) => ([file.a, file.b] = [file.b, file.a])],
      [/entry "b" holds the value of "a"/, (file) => (file.b = file.a)],
      [/entry "admin" was added/, (file) => (file.admin = true)],
      [/entry "c" was renamed/, (file) => ([file.c, file.b] = [file.b, undefined])],
      [/an entry was removed/, (file) => delete file.b],
      [/an entry was added from another version/, (file) => (file.gone = old.gone)],
      [/an entry was rolled back/, (file) => (file.a = old.a)],
      [/__confstack entry was removed/, (file) => delete file.__confstack],
      [/__confstack entry was edited/, (file) => delete file.__confstack.version],
      [/__confstack entry was edited/, (file) => (file.__confstack.value = flip(file.__confstack.value))],
      [/newer than version 1/, (file) => (file.__confstack.version = 2)],
    ];
    for (const [reason, tamper] of cases) {
      it(`says ${reason.source} after ${tamper}`, () => {
        const file = JSON.parse(text);
        tamper(file);
        assert.match(failure('DECRYPT', () => opened('app.json', JSON.stringify(file), KEY)).message, reason);
      });
    }

    it('is told from a wrong secret', () => {
      assert.match(failure('DECRYPT', () => opened('app.json', text, OTHER_KEY)).message, /the secret is wrong/);
    });

    it('is not one whose keys were only reordered', () => {
      const reversed = Object.fromEntries(Object.entries(JSON.parse(text)).reverse());
      assert.deepEqual(opened('app.json', JSON.stringify(reversed), KEY).tree, { a: 9, b: 2 });
    });

    it('is refused whichever character was changed', () => {
      const genuine = JSON.stringify(JSON.parse(`${seal('app.json', '{"a":1, "b":["x"]}')}`));
      const edits = fc.tuple(fc.nat(genuine.length - 1), fc.constantFrom(...'0123456789abcdefAFgz-'));
      const isRefused = ([at, character]) => {
        fc.pre(genuine[at] !== character);
        const edited = genuine.slice(0, at) + character + genuine.slice(at + 1);
        assert.throws(() => opened('app.json', edited, KEY), { code: /^(DECRYPT|PARSE)$/ });
      };
      fc.assert(fc.property(edits, isRefused), { seed: SEED, numRuns: 1500 });
    });

    it('is refused without its layout', () => {
      const file = JSON.parse(`${seal('app.json', '{"a":1}')}`);
      delete file.__confstack.layout;
      failure('DECRYPT', () => opened('app.json', JSON.stringify(file), KEY));
    });
  });

  describe('seal, reveal, revise and rekey', () => {
    const PLAIN = {
      'app.jsonc': '{\n  // was hunter2\n  "z": "first",\n  "10": "old-secret"\n}\n',
      'app.yaml': "# was hunter2\r\nz: 'first'\r\n10: old-secret\r\n",
      'app.ini': '; was hunter2\nz = first\n10 = old-secret\n',
      'app.toml': '# was hunter2\nz = "first"\n10 = "old-secret"\n',
      'app.env': '# was hunter2\nexport z=first\n10=old-secret\n',
    };
    for (const [name, plain] of Object.entries(PLAIN)) {
      it(`gives back ${name} byte for byte, also after an edit and a new key`, () => {
        const bytes = seal(name, plain);
        assert.doesNotMatch(`${bytes}`, /hunter2|first|old-secret/);
        assert.equal(`${opened(name, bytes, KEY).reveal()}`, plain);
        const edited = opened(name, bytes, KEY).edit([{ path: ['10'], value: 'new' }]);
        const rekeyed = opened(name, edited, KEY).rekey({ secure: { secret: OTHER_KEY } });
        assert.equal(`${opened(name, rekeyed, OTHER_KEY).reveal()}`, plain.replace('old-secret', 'new'));
        failure('DECRYPT', () => opened(name, rekeyed, KEY));
      });
    }

    it('keeps nothing of a removed value', () => {
      const bytes = opened('a.yaml', seal('a.yaml', '# top\na: 1\nb: gone\n'), KEY).edit([{ path: ['b'] }]);
      assert.equal(`${opened('a.yaml', bytes, KEY).reveal()}`, '# top\na: 1\n');
    });

    it('revises only what changed, and hides a new comment', () => {
      const bytes = seal('app.jsonc', '{"a": 1, "b": 2}');
      const document = opened('app.jsonc', bytes, KEY);
      assert.deepEqual(document.revise(document.reveal()), bytes);
      const revised = `${document.revise(Buffer.from('{"a": 1, /* hunter2 */ "b": 3}'))}`;
      assert.deepEqual(JSON.parse(revised).a, JSON.parse(`${bytes}`).a);
      assert.deepEqual(opened('app.jsonc', revised, KEY).tree, { a: 1, b: 3 });
    });

    it('keeps the type of a value that a revision of an INI file did not touch', () => {
      const document = opened('app.ini', read(saved('app.ini', { port: 80, name: 'a' })), KEY);
      const revised = document.revise(Buffer.from(`${document.reveal()}`.replace(/a$/m, 'b')));
      assert.deepEqual(opened('app.ini', revised, KEY).tree, { port: 80, name: 'b' });
    });

    it('lets a change flow through an alias, as in the plain file', () => {
      const file = scratch('app.yaml', seal('app.yaml', 'a: &x 1\nb: *x\n'));
      const conf = load(file, KEY);
      conf.set('a', 2);
      conf.save();
      const document = opened(file, read(file), KEY);
      assert.deepEqual(document.tree, opened('plain.yaml', document.reveal()).tree);
      assert.deepEqual(conf.get(), document.tree);
    });

    it('rotates to a new salt under the same secret, and has no recipients', () => {
      const bytes = seal('app.json', '{"a":1}');
      const document = opened('app.json', bytes, KEY);
      const rotated = document.rekey({});
      assert.notEqual(JSON.parse(`${rotated}`).__confstack.salt, JSON.parse(`${bytes}`).__confstack.salt);
      assert.deepEqual(opened('app.json', rotated, KEY).tree, { a: 1 });
      failure('USAGE', () => document.rekey({ addRecipients: ['age1x'] }));
    });

    it('describes what is readable without a key', () => {
      const text = JSON.stringify({ ...JSON.parse(`${seal('app.json', '{"a":1}')}`), leak: 'x' });
      assert.deepEqual(native.describe(sealedFile('app.json', text)), { recipients: [], readable: { leak: 'x' } });
    });
  });

  it('seals one named value for other stores', () => {
    const key = deriveKey({ secret: KEY }, newDerivation({ secret: KEY }));
    const entry = sealValue(key, 'db', { port: 1 });
    assert.deepEqual(openValue(key, 'db', entry), { port: 1 });
    assert.equal(openValue(key, 'other', entry), undefined);
  });
});
