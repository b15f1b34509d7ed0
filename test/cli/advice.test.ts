import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { failure, needsProgram, Provider, scratch } from '../support';
import { KEY } from '../support/envelope';
import { startRedis } from '../support/redis';
import { keyPair, user } from './support';

const CIPHERTEXT = 'ENC[AES256_GCM,data:AA==,iv:AAAAAAAAAAAAAAAAAAAAAA==,tag:AA==,type:str]';

describe('advice in errors', () => {
  it('is a field that quotes the message, also once the file has been named', () => {
    const { message, advice } = failure('PARSE', () => new Provider().file(scratch('a.json', 'a: 1\n')));
    assert.deepEqual(advice, { format: 'set `format`' });
    assert.match(message, /a\.json.*not JSON: set `format`$/);
  });

  it('names a flag for the format, and no option that the command lacks', () => {
    const me = user({ 'a.json': 'a: 1\n', 'a.toml': 'a: 1\n', '.env': 'A=1\n', 'big.json': '' });
    me.fails(1, 'get a -f a.json', /not JSON: pass --input-format\n/);
    me.fails(1, 'get a -f a.toml', /If this is YAML, pass --input-format\n/);
    me.fails(1, 'set B [1] --json -f .env', /cannot hold a list\n/);
    me.fails(1, 'set b:c 1 -f .env', /cannot hold nested keys\n/);
    truncateSync(join(me.dir, 'big.json'), 2 ** 27);
    me.fails(1, 'get a -f big.json', /is larger than \d+ bytes\.\n/);
  });

  it('speaks of the secrets file, for one reference and in a list of problems', () => {
    const me = user({ 'a.json': '{"a":"secret:x","b":"secret:y"}', 's.json': '{}' });
    me.fails(1, 'get a -f a.json --interpolate', /secret:x, but there is no secrets file\. Name one with --secrets\n/);
    const { stderr } = me.run('validate -f a.json --secrets s.json');
    assert.equal(
      stderr.split(', which is not in the secrets file (--with-user also tries your own store)\n').length,
      3,
    );
  });

  it('says with which flags to encrypt', () => {
    const me = user({ 'a.json': '{"a":1}' });
    const nobody = 'nobody to encrypt it for. Give --age or --identity';
    me.fails(2, 'encrypt a.json', new RegExp(`${nobody}, set SOPS_AGE_RECIPIENTS, or run \`confstack init --sops\`\n`));
    me.fails(2, 'set a 1 -f b.json.age', new RegExp(`${nobody}, or set SOPS_AGE_RECIPIENTS\n`));
    me.fails(2, 'encrypt a.json --identity none', /: --identity \(none\): no such file\n/);
  });

  it('says with which flags to decrypt, and never offers to leave values as text', () => {
    const me = user({ 'a.json': '{"a":1}', 'a.sops.json': '{"a":1}', 'cut.json': `{"a":"${CIPHERTEXT}"}`, key: KEY });
    me.write('native.json', me.ok('encrypt a.json --secret-file key'));
    me.write('sops.json', me.ok(['encrypt', 'a.json', '--age', keyPair('ed25519').recipient]));
    me.write('inline.json', `{"a":"ENCRYPTED|${'0'.repeat(32)}|${'0'.repeat(32)}"}`);
    me.fails(1, 'get a -f native.json', /no secret was given\. Pass --secret-file\n/);
    me.fails(1, 'get a -f inline.json', /Looked in CONFIG_ENCRYPTION_KEY\n/);
    me.fails(1, 'get a -f a.sops.json', /although its name says that it is SOPS/);
    me.fails(1, 'get a -f cut.json', /no sops metadata\. Restore that\n/);
    assert.match(me.run('get a -f sops.json --verbose').stderr, /SOPS_AGE_KEY_FILE or --identity\n$/);
  });

  it('names --secret-file for a server', async function () {
    needsProgram(this, 'redis-server');
    const [me, redis] = [user({ key: KEY }), await startRedis()];
    try {
      const [plain, sealed] = ['plain', 'sealed'].map((name) => `--redis ${redis.url} --namespace ${name}`);
      me.ok(`set a 1 ${plain}`);
      me.ok(`set a 1 ${sealed} --secret-file key`);
      me.fails(1, `get a ${sealed}`, /it is encrypted\. Pass --secret-file\n/);
      me.fails(1, `get a ${plain} --secret-file key`, /it is not encrypted, and --secret-file demands that\n/);
    } finally {
      await redis.stop();
    }
  });
});
