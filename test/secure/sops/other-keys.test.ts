import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { text as bodyOf } from 'node:stream/consumers';
import { prepareRekey, sops } from '../../../lib/secure/sops';
import { BUILT, failure, Provider, read, runScript, scratch, scratchDir } from '../../support';
import { ALICE, AS_ALICE, fixture, isolate, open, seal, sealedFile } from './support';

const { dataKeyHex } = JSON.parse(fixture('sops/edge/manifest.json'));
const KMS_FILE = fixture('sops/edge/23.yaml');
const ARN = 'arn:aws:kms:eu-west-1:111122223333:key/test';

describe('SOPS with AWS KMS', () => {
  isolate();
  let requests, denies;
  const blobs = new Map([['YmxvYg==', Buffer.from(dataKeyHex, 'hex').toString('base64')]]);
  const server = createServer(async (request, response) => {
    const [body, action = 'AssumeRole'] = [await bodyOf(request), request.headers['x-amz-target']?.split('.')[1]];
    const [, signer, region] = /Credential=(\w+)\/\d+\/([\w-]+)/.exec(request.headers.authorization);
    const input = action === 'AssumeRole' ? Object.fromEntries(new URLSearchParams(body)) : JSON.parse(body);
    requests.push({ action, signer, region, input });
    if (denies) return response.writeHead(400).end('{"__type":"AccessDeniedException","message":"not allowed"}');
    if (action === 'Decrypt') return response.end(JSON.stringify({ Plaintext: blobs.get(input.CiphertextBlob) }));
    if (action === 'Encrypt') {
      const CiphertextBlob = btoa(`blob ${blobs.size}`);
      blobs.set(CiphertextBlob, input.Plaintext);
      return response.end(JSON.stringify({ CiphertextBlob }));
    }
    const credentials =
      '<AccessKeyId>ROLE</AccessKeyId><SecretAccessKey>x</SecretAccessKey><SessionToken>x</SessionToken>';
    response.end(
      `<AssumeRoleResponse><AssumeRoleResult><Credentials>${credentials}</Credentials></AssumeRoleResult></AssumeRoleResponse>`,
    );
  });
  before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  after(() => server.close().closeAllConnections());
  beforeEach(() => {
    [requests, denies] = [[], false];
    const AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;
    Object.assign(process.env, { AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID: 'DUMMY', AWS_SECRET_ACCESS_KEY: 'dummy' });
  });
  const fetched = async (content, options = {}) => {
    const sealed = sealedFile('a.yaml', content, options);
    await sops.fetchKeys(sealed);
    return sealed;
  };

  it('asks once, with the context and region of the file, and can then save and reload', async () => {
    const file = scratch('a.yaml', KMS_FILE);
    const conf = new Provider().file({ file, defer: true });
    const store = conf.stores.file;
    await new Promise((resolve, reject) => store.load((error) => (error ? reject(error) : resolve())));
    conf.set('i', 6);
    store.saveSync();
    assert.equal(store.loadSync().i, 6);
    const input = { KeyId: ARN, EncryptionContext: { app: 'x' }, CiphertextBlob: 'YmxvYg==' };
    assert.deepEqual(requests, [{ action: 'Decrypt', signer: 'DUMMY', region: 'eu-west-1', input }]);
  });

  it('assumes the role with the profile', async () => {
    delete process.env.AWS_ACCESS_KEY_ID;
    process.env.AWS_SHARED_CREDENTIALS_FILE = scratch(
      'credentials',
      '[live]\naws_access_key_id=PROFILE\naws_secret_access_key=x\n',
    );
    await fetched(
      KMS_FILE.replace('aws_profile: ""', 'aws_profile: live\n      role: arn:aws:iam::111122223333:role/app'),
    );
    assert.deepEqual(
      requests.map(({ action, signer }) => [action, signer]),
      [
        ['AssumeRole', 'PROFILE'],
        ['Decrypt', 'ROLE'],
      ],
    );
    assert.match(requests[0].input.RoleSessionName, /^sops@/);
  });

  it('makes and rotates a file, and is not asked when a local key fits', async () => {
    const plain = await fetched('a: 1\n', { recipients: [ARN, ALICE.recipient] });
    const bytes = sops.seal(plain);
    const local = await fetched(bytes, AS_ALICE);
    assert.deepEqual(
      requests.map(({ action }) => action),
      ['Encrypt'],
    );
    assert.match(failure('USAGE', () => sops.open(local).rekey({})).message, /asynchronous/);
    await prepareRekey(local, {});
    assert.deepEqual(sops.open(await fetched(sops.open(local).rekey({}))).tree, { a: 1 });
    assert.deepEqual(
      requests.map(({ action }) => action),
      ['Encrypt', 'Encrypt', 'Decrypt'],
    );
  });

  it('reports a refusal', async () => {
    denies = true;
    await assert.rejects(fetched(KMS_FILE), {
      code: 'DECRYPT',
      message: /key\/test: AccessDeniedException: not allowed/,
    });
  });

  it('sends nothing for an entry that is not made of ARNs', async () => {
    for (const content of [
      KMS_FILE.replace('eu-west-1', 'localhost/'),
      KMS_FILE.replace('aws_profile: ""', 'role: admin'),
    ]) {
      await assert.rejects(fetched(content), { code: 'DECRYPT', message: /not the ARN/ });
    }
    assert.deepEqual(requests, []);
  });

  it('says what a synchronous load needs', () => {
    assert.match(failure('DECRYPT', () => open('a.yaml', KMS_FILE, {})).message, /asynchronous load[^]*not on PATH/);
  });

  it('gives the install command when the SDK is missing', () => {
    const { stdout } = runScript(`
      const Module = require('node:module');
      const resolve = Module._resolveFilename;
      Module._resolveFilename = (name, ...rest) => resolve(name.replace('@aws-sdk/', '@absent/'), ...rest);
      conf.file({ file: ${JSON.stringify(scratch('a.yaml', KMS_FILE))}, defer: true });
      conf.stores.file.load((error) => console.log(error.code, error.message));`);
    assert.match(stdout, /^DECRYPT [^]*npm install @aws-sdk\/client-kms/);
  });
});

describe('SOPS with keys that need the sops program', () => {
  isolate();
  const withKey = (kind, fields) =>
    KMS_FILE.replace(/ {2}kms:[^]*aws_profile: ""/, `  ${kind}: [${JSON.stringify({ ...fields, enc: 'opaque' })}]`);
  const PGP_FILE = withKey('pgp', { fp: 'ABCD' });

  /** Puts a program on PATH that answers `updatekeys` as sops does. Gives the file in which it notes its input. */
  function standIn(ending = '') {
    const folder = (process.env.PATH = scratchDir());
    const program = `#!${process.execPath}
      const fs = require('node:fs');
      const [, config, command, yes, file] = process.argv.slice(2);
      fs.writeFileSync(__dirname + '/seen', JSON.stringify({ command, yes, file, content: fs.readFileSync(file, 'utf8') }));
      ${ending}
      const age = require(${JSON.stringify(join(dirname(BUILT), 'secure', 'age-file.js'))})(require(${JSON.stringify(BUILT)}));
      const recipient = age.parseRecipient(/age1\\w+/.exec(fs.readFileSync(config, 'utf8'))[0]);
      const enc = age.encrypt(Buffer.from('${dataKeyHex}', 'hex'), [recipient], { armored: true });
      fs.writeFileSync(file, JSON.stringify({ sops: { age: [{ enc: enc.toString() }] } }));`;
    writeFileSync(join(folder, 'sops'), program, { mode: 0o755 });
    return join(folder, 'seen');
  }

  it('gets the data key from it, and can then save', () => {
    const seen = standIn();
    const file = scratch('a.yaml', PGP_FILE);
    const conf = new Provider().file(file);
    conf.set('i', 6);
    conf.save();
    assert.equal(new Provider().file(file).get('i'), 6);
    const { command, yes, file: temporary, content } = JSON.parse(read(seen));
    assert.deepEqual([command, yes, Object.keys(JSON.parse(content))], ['updatekeys', '--yes', ['sops']]);
    assert.ok(!existsSync(dirname(temporary)));
  });

  it('still checks the MAC', () => {
    standIn();
    assert.match(
      failure('DECRYPT', () => open('a.yaml', PGP_FILE.replace('- z', '- q'))).message,
      /MAC does not match/,
    );
  });

  it('reports its failure, and its absence', () => {
    assert.match(failure('DECRYPT', () => open('a.yaml', PGP_FILE)).message, /pgp ABCD[^]*not on PATH/);
    standIn('process.exit(128);');
    assert.match(failure('DECRYPT', () => open('a.yaml', PGP_FILE)).message, /status 128/);
  });

  it('is not run for plain age keys, or for a vault that the user did not name', () => {
    const seen = standIn();
    const vault = withKey('hc_vault', { vault_address: 'http://127.0.0.1:1', engine_path: 'sops', key_name: 'a' });
    failure('DECRYPT', () => open('a.yaml', seal('a.yaml', 'a: 1\n'), {}));
    assert.match(failure('DECRYPT', () => open('a.yaml', vault)).message, /VAULT_ADDR/);
    failure('DECRYPT', () => open('a.yaml', withKey('azure_kv', { vault_url: 'https://localhost' })));
    assert.ok(!existsSync(seen));
    process.env.VAULT_ADDR = 'http://127.0.0.1:1/';
    assert.equal(open('a.yaml', vault).tree.i, -5);
  });

  it('is run for a locked SSH key', () => {
    const seen = standIn('process.exit(1);');
    const text = seal('a.yaml', 'a: 1\n', { age: fixture('age/locked.pub') });
    process.env.SOPS_AGE_SSH_PRIVATE_KEY_FILE = scratch('key', fixture('age/locked'));
    failure('DECRYPT', () => open('a.yaml', text, {}));
    assert.match(read(seen), /ssh-ed25519/);
  });
});
