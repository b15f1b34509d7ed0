import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { failure, read, runScript, scratch } from '../support';
import { fixture, KEY, load, opened, saved } from '../support/envelope';

describe('choosing an envelope', () => {
  it('makes a missing, empty or comment-only file native when there is a secret', () => {
    for (const content of [undefined, '', '{}', '# nothing yet\n']) {
      const file = scratch('app.yaml', content);
      const conf = load(file, KEY);
      conf.set('a', 'hidden');
      conf.save();
      assert.equal(opened(file, read(file), KEY).scheme, 'native');
    }
  });

  it('refuses a plain file when there is a key, and leaves it alone', () => {
    const file = saved('app.json', { a: 1 });
    const conf = load(file, KEY);
    writeFileSync(file, '{"admin":true}');
    assert.match(failure('DECRYPT', () => load(file, KEY)).message, /not encrypted/);
    conf.set('a', 2);
    failure('DECRYPT', () => conf.save());
    assert.equal(read(file), '{"admin":true}');
  });

  it('keeps plain and new files plain with allowPlain, and still opens encrypted ones', () => {
    const secure = { secret: KEY, allowPlain: true };
    assert.deepEqual(JSON.parse(read(saved('app.json', { a: 1 }, secure))), { a: 1 });
    assert.equal(load(saved('app.json', { a: 1 }), secure).get('a'), 1);
  });

  it('refuses encrypted content when there is no secret, unless secure is false', () => {
    const legacy = scratch('app.json', fixture('nconf-secure/0.13.0-default.json'));
    for (const file of [saved('app.json', { port: 1 }), legacy]) {
      assert.match(failure('DECRYPT', () => load(file)).message, /`secure: false`/);
      assert.equal(load(file, false).get('port:alg'), 'aes-256-ctr');
    }
  });

  it('takes files that only resemble encrypted ones as plain', () => {
    const trees = [
      { alg: 'HS256', jwt: { alg: 'HS256', value: 'abcd' } },
      { cookies: { alg: 'aes-256-gcm', value: '00ff', ttl: 5 } },
      { note: 'ENC:x', other: 'ENCRYPTED|yes', third: 'encrypted:Both', __hmac: true },
    ];
    for (const tree of trees) assert.deepEqual(opened('app.json', JSON.stringify(tree)).tree, tree);
  });

  it('refuses a secret that is empty or unset', () => {
    const empty = [scratch('key', ''), undefined].map((secretPath) => ({ secretPath, legacy: false }));
    for (const secure of ['', {}, { secret: undefined, allowPlain: true }, ...empty]) {
      failure('USAGE', () => load(scratch('app.json'), secure));
    }
    const unset = failure('USAGE', () => load(scratch('app.json'), { identity: undefined }));
    assert.equal(unset.message, 'secure.identity option is required');
    failure('USAGE', () => saved('app.json', { a: 1 }, { secretPath: scratch('key', '\n') }));
    failure('ENOENT', () => load(scratch('app.json'), { secretPath: scratch('key') }));
  });

  it("shows the options on the store, without changing the caller's", () => {
    const secure = Object.freeze({ secretPath: scratch('key', 'words\n') });
    const { file } = load(scratch('app.json'), secure).stores;
    assert.deepEqual(file.secure, { ...secure, secret: 'words\n', alg: 'aes-256-ctr' });
  });

  it("loads no other envelope's code for a native file", () => {
    const { stdout, stderr } = runScript(
      `conf.file({ file: process.argv[2], secure: '${KEY}' });
       console.log(conf.get('a'), Object.keys(require.cache).filter((file) => /secure.(age|sops|inline|legacy)/.test(file)));`,
      { args: [saved('app.json', { a: 1 })] },
    );
    assert.equal(stdout, '1 []\n', stderr);
  });
});
