import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import { ageFile } from '../../../lib/secure/age-file';
import { decrypt, encrypt } from '../../../lib/secure/age/crypt';
import { defaultKeyFile, findIdentities } from '../../../lib/secure/age/identities';
import { parseIdentities, parseRecipient, recipientsOf } from '../../../lib/secure/age/keys';
import { toWire } from '../../../lib/secure/age/ssh';
import { BUILT, ConfigError, failure, needsProgram, Provider, read, scratch } from '../../support';
import { ALICE, AS_ALICE, BOB, CAROL, fixture, fixturePath, isolate, sealedFile } from '../sops/support';

const KEYS = ['x25519', 'ed25519', 'rsa', 'rsa-pem'];
const lock = (text, ...people) =>
  encrypt(
    Buffer.from(text),
    people.map(({ recipient }) => parseRecipient(recipient)),
  );
const unlock = (bytes, { identity }) => decrypt(bytes, parseIdentities(identity))?.toString();

describe('age', () => {
  isolate({ keepPath: true });

  for (const name of KEYS) {
    it(`exchanges files with the age program, for a key of type ${name}`, function () {
      needsProgram(this, 'age');
      const [identities, recipient] = [
        parseIdentities(fixture(`age/${name}`)),
        parseRecipient(fixture(`age/${name}.pub`)),
      ];
      for (const [size, armored] of [
        [0, true],
        [1, false],
        [65_536, true],
        [65_537, false],
        [131_072, false],
      ]) {
        const content = randomBytes(size);
        const ours = encrypt(content, [recipient], { armored });
        assert.deepEqual(execFileSync('age', ['-d', '-i', fixturePath(`age/${name}`)], { input: ours }), content);
        const theirs = execFileSync('age', ['-R', fixturePath(`age/${name}.pub`), ...(armored ? ['-a'] : [])], {
          input: content,
        });
        assert.deepEqual(decrypt(theirs, identities), content);
      }
    });

    it(`derives the public key of ${name}, and loads a stored file with it`, () => {
      assert.deepEqual(recipientsOf(fixture(`age/${name}`)), [
        fixture(`age/${name}.pub`).replace(' throwaway', '').trim(),
      ]);
      for (const eol of ['\n', '\r\n', '\r']) {
        const secure = { identityFile: scratch('key', fixture(`age/${name}`).replaceAll('\n', eol)) };
        assert.equal(new Provider().file({ file: fixturePath('age/app.yaml.age'), secure }).get('port'), 80);
      }
    });
  }

  it('refuses a file with any one bit changed, or cut short anywhere', () => {
    const bytes = lock('a: 1\n', ALICE, BOB);
    for (let at = 0; at < bytes.length; at++) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 1 << (at % 8);
      failure('DECRYPT', () => ageFile.open(sealedFile('a.yaml.age', changed)));
      if (at > 0) failure('DECRYPT', () => ageFile.open(sealedFile('a.yaml.age', bytes.subarray(0, at))));
    }
  });

  it('reads armour that Windows has re-encoded', () => {
    const text = encrypt(Buffer.from('a'), [parseRecipient(ALICE.recipient)], { armored: true }).toString();
    const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
    for (const bytes of [Buffer.from(windows), Buffer.from(windows, 'utf16le')])
      assert.equal(unlock(bytes, ALICE), 'a');
  });

  it('limits stanzas and RSA keys', () => {
    const header = `age-encryption.org/v1\n${'-> X25519 AAAA\n\n'.repeat(1025)}`;
    failure('LIMIT', () => decrypt(Buffer.from(header), []));
    const rsa = (bytes) =>
      `ssh-rsa ${toWire('ssh-rsa', Buffer.of(1, 0, 1), Buffer.alloc(bytes, 0x7f)).toString('base64')}`;
    failure('LIMIT', () => parseRecipient(rsa(2049)));
    failure('USAGE', () => parseRecipient(rsa(128)));
  });

  it('never quotes a private key that was given in the wrong place', () => {
    const errors = [
      failure('USAGE', () => parseRecipient(ALICE.identity)),
      failure('USAGE', () => parseIdentities(ALICE.identity.slice(0, -1))),
      failure('DECRYPT', () => ageFile.open(sealedFile('a.age', lock('{}', ALICE), { identityFile: ALICE.identity }))),
    ];
    assert.ok(!inspect([errors, findIdentities(AS_ALICE)], { depth: 9 }).includes(ALICE.identity.slice(16, 40)));
  });
});

describe('finding age keys', () => {
  isolate();
  const load = (bytes) => ageFile.open(sealedFile('a.json.age', bytes, {})).tree;
  const put = (file, text) => {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  };
  const keyText = `# created today\r\n${BOB.identity} ${ALICE.identity}\r\n`;
  const places = {
    SOPS_AGE_KEY: () => (process.env.SOPS_AGE_KEY = keyText),
    SOPS_AGE_KEY_FILE: () => (process.env.SOPS_AGE_KEY_FILE = scratch('keys.txt', `\ufeff${keyText}`)),
    SOPS_AGE_KEY_CMD: () =>
      (process.env.SOPS_AGE_KEY_CMD = `"${process.execPath}" -p 'process.argv[1] + " # $HOME"' ${ALICE.identity}`),
    'the default key file, although another source is broken': () => {
      process.env.SOPS_AGE_KEY = 'nonsense';
      put(defaultKeyFile(), keyText);
    },
  };
  for (const [place, arrange] of Object.entries(places)) {
    it(`looks in ${place}`, () => {
      arrange();
      assert.deepEqual(load(lock('{"a":1}', ALICE)), { a: 1 });
    });
  }

  it('looks in ~/.ssh, and says which places it searched', () => {
    const bytes = lock('{"a":1}', { recipient: fixture('age/rsa.pub') });
    put(join(process.env.HOME, '.ssh', 'id_ed25519'), fixture('age/locked'));
    const { message } = failure('DECRYPT', () => load(bytes));
    for (const part of [
      'a.json.age',
      'SOPS_AGE_KEY: not set',
      `${defaultKeyFile()}: no such file`,
      'locked with a passphrase',
      'secure: false',
    ]) {
      assert.ok(message.includes(part), message);
    }
    put(join(process.env.HOME, '.ssh', 'id_rsa'), fixture('age/rsa'));
    assert.deepEqual(load(bytes), { a: 1 });
  });

  it('uses only the identity that was given', () => {
    process.env.SOPS_AGE_KEY = BOB.identity;
    assert.throws(() => ageFile.open(sealedFile('a.age', lock('{}', BOB))), ConfigError);
  });
});

describe('a whole age file', () => {
  isolate();
  const save = (file, secure) => {
    const conf = new Provider().file({ file, secure });
    conf.set('port', 8080);
    conf.save();
  };

  it('keeps comments through a save', () => {
    const file = scratch('app.yaml.age', lock('port: 80 # public\n', ALICE));
    save(file, AS_ALICE);
    assert.equal(unlock(readFileSync(file), ALICE), 'port: 8080 # public\n');
  });

  it('is saved only once every other recipient is named', () => {
    const bytes = lock('port: 80\n', ALICE, BOB, CAROL);
    const file = scratch('app.yaml.age', bytes);
    assert.match(failure('USAGE', () => save(file, AS_ALICE)).message, /lock out 2 .*secure\.recipients/);
    failure('USAGE', () => save(file, { ...AS_ALICE, recipients: [ALICE.recipient, BOB.recipient] }));
    assert.deepEqual(readFileSync(file), bytes);
    save(file, { ...AS_ALICE, recipients: [BOB.recipient, CAROL.recipient] });
    for (const person of [ALICE, BOB, CAROL]) assert.equal(unlock(readFileSync(file), person), 'port: 8080\n');
  });

  it('can be made with a public key alone, and not with no key', () => {
    const file = scratch('new.yaml.age');
    assert.match(failure('USAGE', () => save(file, undefined)).message, /nobody to encrypt it for/);
    save(file, { recipients: BOB.recipient });
    assert.equal(unlock(readFileSync(file), BOB), 'port: 8080\n');
  });

  it('takes keys as readFileSync gives them', () => {
    const file = scratch('new.yaml.age');
    save(file, { recipients: Buffer.from(`${BOB.recipient}\n`) });
    assert.equal(new Provider().file({ file, secure: { identity: Buffer.from(BOB.identity) } }).get('port'), 8080);
  });

  it('is loaded and saved with a key from a pipe', () => {
    const file = scratch('app.yaml.age', lock('port: 80\n', ALICE));
    const script = `
      const conf = require(process.argv[1]).file({ file: process.argv[2], secure: { identityFile: '/dev/stdin' } });
      conf.set('port', 8080);
      conf.save();`;
    execFileSync('/bin/sh', ['-c', 'echo "$0" | "$@"', ALICE.identity, process.execPath, '-e', script, BUILT, file]);
    assert.equal(unlock(readFileSync(file), ALICE), 'port: 8080\n');
  });

  it('refuses readable content under its name', () => {
    const file = scratch('app.yaml.age', 'port: 80\n');
    failure('DECRYPT', () => save(file, { ...AS_ALICE, allowPlain: true }));
    assert.equal(read(file), 'port: 80\n');
  });

  it('adds and removes recipients', () => {
    const document = ageFile.open(sealedFile('a.yaml.age', lock('a: 1\n', ALICE, BOB)));
    failure('USAGE', () => document.rekey({ addRecipients: [CAROL.recipient] }));
    const bytes = document.rekey({ addRecipients: [CAROL.recipient], removeRecipients: [BOB.recipient] });
    assert.deepEqual(
      [ALICE, BOB, CAROL].map((person) => unlock(bytes, person)),
      ['a: 1\n', undefined, 'a: 1\n'],
    );
  });
});
