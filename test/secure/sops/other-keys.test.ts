// Keys that only the sops program can use, with the real sops, gpg, Vault and age.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { encryptFile, inspectFile, rotateFile } from '../../../lib/tools';
import { user } from '../../cli/support';
import { failure, needsProgram, Provider, read, scratch, scratchDir, withEnv } from '../../support';
import { startVault } from '../../support/servers';
import { OFFLINE, plainFile, sops, sopsValues, withSops } from './program';
import { ALICE, AS_ALICE, BOB, fixture, fixturePath, isolate, open, seal } from './support';

const PQ = { file: fixturePath('age/post-quantum'), recipient: fixture('age/post-quantum.pub').trim() };

const plainFor = (rule) => plainFile('a.yaml', 'a: made-up\n', { age: undefined, ...rule });

function madeBySops(rule) {
  const file = plainFor(rule);
  sops('encrypt -i', file);
  return file;
}

/** Each side must open what the other made, through a save and a rotation. `env` gives sops what `secure` gives us. */
async function checkBothWays(rule, secure?, env = {}) {
  const file = madeBySops(rule);
  const conf = new Provider().file({ file, secure });
  conf.set('b', 1);
  conf.save();
  assert.deepEqual(sopsValues(file, env), { a: 'made-up', b: 1 });
  const { recipients } = inspectFile(file);
  await rotateFile(file, { secure, inPlace: true });
  assert.deepEqual([sopsValues(file, env), inspectFile(file).recipients], [{ a: 'made-up', b: 1 }, recipients]);

  const ours = plainFor(rule);
  await encryptFile(ours, { inPlace: true });
  assert.deepEqual(sopsValues(ours, env), { a: 'made-up' });
}

/** Has each run of sops note its arguments and the files that it is given. Gives the file of those notes. */
function recordRuns() {
  const [folder, real] = [scratchDir(), execFileSync('sh', ['-c', 'command -v sops'], { encoding: 'utf8' }).trim()];
  const script = `#!/bin/sh\n{ echo "$@"; cat "\${2%/*}"/*; } >> '${folder}/runs'\nexec '${real}' "$@"\n`;
  writeFileSync(join(folder, 'sops'), script, { mode: 0o755 });
  process.env.PATH = folder + delimiter + process.env.PATH;
  return join(folder, 'runs');
}

describe('a SOPS file for a PGP key', () => {
  withSops('gpg');
  let GNUPGHOME, pgp;
  const run = (program, ...args) =>
    execFileSync(program, ['--homedir', GNUPGHOME, ...args], { encoding: 'utf8', stdio: 'pipe' });
  before(() => {
    GNUPGHOME = scratchDir({ 'gpg.conf': 'disable-dirmngr\n' });
    run('gpg', '--batch', '--passphrase', '', '--quick-generate-key', 'test@example.test', 'future-default', 'default');
    pgp = /^fpr:+(\w+)/m.exec(run('gpg', '--list-keys', '--with-colons'))[1];
  });
  after(() => GNUPGHOME && run('gpgconf', '--kill', 'gpg-agent'));
  beforeEach(() => Object.assign(process.env, { GNUPGHOME }));

  it('works both ways', () => checkBothWays({ pgp }));

  it('gives sops no value, leaves no file behind, and still has its MAC checked', () => {
    const [text, TMPDIR] = [read(madeBySops({ pgp })), scratchDir()];
    const runs = recordRuns();
    assert.deepEqual(withEnv({ TMPDIR }, () => open('a.yaml', text, {})).tree, { a: 'made-up' });
    assert.match(read(runs), /updatekeys[^]*BEGIN PGP MESSAGE/);
    assert.doesNotMatch(read(runs), /made-up|ENC\[|AGE-SECRET/);
    assert.deepEqual(readdirSync(TMPDIR), []);
    assert.match(failure('DECRYPT', () => open('a.yaml', `b_unencrypted: 1\n${text}`, {})).message, /MAC does not/);
  });

  it('says whether sops failed or is missing', () => {
    const text = read(madeBySops({ pgp }));
    const reason = (env) => withEnv(env, () => failure('DECRYPT', () => open('a.yaml', text, {})).message);
    const withoutKey = { GNUPGHOME: scratchDir({ 'gpg.conf': 'no-autostart\n' }) };
    assert.match(reason(withoutKey), /could not get the data key \(status \d+\)/);
    assert.match(reason({ PATH: scratchDir() }), new RegExp(`pgp ${pgp}[^]*not on PATH`));
  });
});

describe("a SOPS file for a key of Vault's transit engine", () => {
  let vault, key;
  before(async function () {
    needsProgram(this, 'vault');
    vault = await startVault();
    await vault.api('POST', '/v1/sys/mounts/team/transit', { type: 'transit' });
    await vault.api('POST', '/v1/team/transit/keys/shop', {});
    key = `${vault.url}/v1/team/transit/keys/shop`;
  });
  after(() => vault?.stop());
  withSops();
  beforeEach(() => Object.assign(process.env, vault.env));

  it('works both ways', () => checkBothWays({ hc_vault_transit_uri: key }));

  it('works as one key group, when an option gives the key of the other', () =>
    checkBothWays({ key_groups: [{ age: [ALICE.recipient] }, { hc_vault: [key] }] }, AS_ALICE, {
      SOPS_AGE_KEY: ALICE.identity,
    }));

  it('is not taken to sops unless VAULT_ADDR names that vault', () => {
    const file = madeBySops({ hc_vault_transit_uri: key });
    const runs = recordRuns();
    for (const VAULT_ADDR of [undefined, 'http://127.0.0.1:1'])
      withEnv({ VAULT_ADDR }, () =>
        assert.match(failure('DECRYPT', () => new Provider().file(file)).message, /VAULT_ADDR/),
      );
    assert.ok(!existsSync(runs));
    process.env.VAULT_ADDR = `${vault.url}/`;
    assert.equal(new Provider().file(file).get('a'), 'made-up');
  });
});

describe('an age key that only sops can use', () => {
  withSops('age', 'script');

  it('works both ways when it is post-quantum', () =>
    checkBothWays({ age: PQ.recipient }, { identityFile: PQ.file }, { SOPS_AGE_KEY_FILE: PQ.file }));

  it('reaches sops from each option, and neither on its command line nor in a file', () => {
    const file = madeBySops({ age: PQ.recipient });
    const runs = recordRuns();
    for (const secure of [
      { identity: read(PQ.file) },
      { identity: [BOB.identity, read(PQ.file)] },
      { identityFile: scratch('keys.txt', `${BOB.identity}\n${read(PQ.file)}`) },
    ])
      assert.equal(new Provider().file({ file, secure }).get('a'), 'made-up');
    const me = user();
    assert.equal(me.ok(['get', 'a', '--show', '-f', file, '--identity', PQ.file], { env: OFFLINE }), 'made-up\n');
    const piped = ['-c', 'confstack get a --show -f "$0" --identity <(cat "$1")', file, PQ.file];
    assert.equal(me.program('bash', piped, { env: OFFLINE }).stdout, 'made-up\n');
    assert.doesNotMatch(read(runs), /AGE-SECRET/);
  });

  it('is not looked for when the file has only ordinary age keys', () => {
    const runs = recordRuns();
    failure('DECRYPT', () => open('a.yaml', seal('a.yaml', 'a: 1\n'), {}));
    assert.ok(!existsSync(runs));
  });

  const PASSPHRASE = 'made-up-phrase';
  async function onTerminal(me, line, prompts) {
    const terminal = me.terminal(line, { env: OFFLINE });
    for (const prompt of prompts) {
      await terminal.until(prompt);
      terminal.child.stdin.write(`${PASSPHRASE}\n`);
    }
    const { status, output } = await terminal.ended;
    assert.equal(status, 0, output);
    return output;
  }

  it('has its passphrase asked for when its file is locked and binary', async () => {
    const me = user({ 'key.txt': ALICE.identity, 'a.yaml': seal('a.yaml', 'a: opened\n') });
    await onTerminal(me, 'age -p -o locked.age key.txt', [/Enter passphrase/, /Confirm/]);
    assert.ok(readFileSync(join(me.dir, 'locked.age'), 'latin1').startsWith('age-encryption.org'));
    const get = 'confstack get a --show -f a.yaml';
    for (const line of [`SOPS_AGE_KEY_FILE=locked.age ${get}`, `cat locked.age | ${get} --identity /dev/stdin`])
      assert.match(await onTerminal(me, line, [/passphrase/]), /opened\n$/);
  });

  it('has its passphrase asked for when it is a locked SSH key', async () => {
    const text = seal('a.yaml', 'a: opened\n', { age: fixture('age/locked-known.pub') });
    const me = user({ key: fixture('age/locked-known'), 'a.yaml': text });
    assert.match(await onTerminal(me, 'confstack get a --show -f a.yaml --identity key', [/passphrase/]), /opened\n$/);
  });
});

describe('a SOPS file that names an address of its own choosing', () => {
  isolate();

  it('is not taken to sops, unless that is a Key Vault', () => {
    const entry = JSON.stringify({ vault_url: 'https://127.0.0.1:1', enc: 'opaque' });
    const text = fixture('sops/edge/23.yaml').replace(/ {2}kms:[^]*aws_profile: ""/, `  azure_kv: [${entry}]`);
    const { message } = failure('DECRYPT', () => open('a.yaml', text));
    assert.match(message, /not an Azure Key Vault address/);
    assert.doesNotMatch(message, /not on PATH/);
  });
});
