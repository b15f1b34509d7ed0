import assert from 'node:assert/strict';
import { CreateKeyCommand, KMSClient } from '@aws-sdk/client-kms';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as bodyOf } from 'node:stream/consumers';
import { prepareRekey, sops } from '../../../lib/secure/sops';
import { encryptFile, rotateFile } from '../../../lib/tools';
import { failure, formats, needsProgram, Provider, read, runScript, scratch } from '../../support';
import { startMoto } from '../../support/servers';
import { plainFile, sops as runSops, sopsValues, withSops } from './program';
import { ALICE, AS_ALICE, fixture, isolate, open, sealedFile } from './support';

const { dataKeyHex } = JSON.parse(fixture('sops/edge/manifest.json'));
const KMS_FILE = fixture('sops/edge/23.yaml');
const ARN = 'arn:aws:kms:eu-west-1:111122223333:key/test';

// moto does not say who signed a request or how many it got, so these use a server that records them.
describe('the requests made of AWS KMS', () => {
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
    assert.match(failure('DECRYPT', () => open('a.yaml', KMS_FILE, {})).message, /await loadAsync\(\)[^]*not on PATH/);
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

describe('AWS KMS, beside sops', () => {
  let moto, arn;
  before(async function () {
    needsProgram(this, 'moto_server');
    moto = await startMoto();
    const client = new KMSClient(moto.clientOptions);
    arn = (await client.send(new CreateKeyCommand({}))).KeyMetadata.Arn;
    client.destroy();
  });
  after(() => moto?.stop());
  withSops();
  beforeEach(() => {
    const profiles = ['one', 'two'].map((name) => `[${name}]\naws_access_key_id=${name}\naws_secret_access_key=x\n`);
    Object.assign(process.env, moto.env, { AWS_SHARED_CREDENTIALS_FILE: scratch('credentials', profiles.join('')) });
  });
  const plainFor = (kms, name = 'a.yaml', text = 'a: x\n') =>
    plainFile(name, text, { age: undefined, key_groups: [{ kms }] });
  async function loaded(file) {
    const conf = new Provider().file({ file, defer: true });
    await conf.loadAsync();
    return conf;
  }

  for (const [name, text] of Object.entries({ 'a.yaml': 'a: x\n', 'a.json': '{"a": "x"}' })) {
    it(`works both ways with a context and a role, in ${name}`, async () => {
      const keys = [{ arn, context: { app: 'shop', port: 80 }, role: 'arn:aws:iam::123456789012:role/app' }];
      const [ours, theirs] = [plainFor(keys, name, text), plainFor(keys, name, text)];
      await encryptFile(ours, { inPlace: true });
      assert.deepEqual(sopsValues(ours, {}), { a: 'x' });

      runSops('encrypt -i', theirs);
      const conf = await loaded(theirs);
      conf.set('b', 'y');
      conf.save();
      await rotateFile(theirs, { inPlace: true });
      assert.deepEqual(sopsValues(theirs, {}), { a: 'x', b: 'y' });
      await assert.rejects(loaded(scratch(name, read(theirs).replace('shop', 'other'))), /InvalidCiphertext/);
    });
  }

  // One way only: sops 3.13.1 writes such a context as memory addresses, and cannot open the file itself.
  it('has a context that sops reads in a dotenv file', async () => {
    const file = plainFor([{ arn, context: { app: 'shop' } }], 'a.env', 'a=x\n');
    await encryptFile(file, { inPlace: true });
    assert.deepEqual(sopsValues(file, {}), { a: 'x' });
  });

  it('is asked through sops by a synchronous load', async () => {
    const file = plainFor([{ arn, context: { app: 'shop' } }]);
    await encryptFile(file, { inPlace: true });
    assert.equal(new Provider().file(file).get('a'), 'x');
  });

  it('keeps recipients that differ only in their profile, role or context', async () => {
    delete process.env.AWS_ACCESS_KEY_ID;
    const one = { arn, aws_profile: 'one' };
    const keys = [one, { arn, aws_profile: 'two' }, { ...one, context: { a: 'b' } }, one];
    keys.push({ ...one, role: 'arn:aws:iam::123456789012:role/app' });
    const entriesIn = (file) =>
      formats.yaml.parse(read(file)).sops.kms.map((key) => ({ ...key, enc: 0, created_at: 0 }));
    const [ours, theirs] = [plainFor(keys), plainFor(keys)];
    runSops('encrypt -i', theirs);
    const expected = entriesIn(theirs);
    await encryptFile(ours, { inPlace: true });
    await rotateFile(theirs, { inPlace: true });
    assert.equal(expected.length, 4);
    assert.deepEqual([entriesIn(ours), entriesIn(theirs)], [expected, expected]);
  });
});
