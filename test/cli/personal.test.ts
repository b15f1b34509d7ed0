import assert from 'node:assert/strict';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { needsProgram, read } from '../support';
import { FIXTURES, keyPair, modeOf, user } from './support';

const folderOf = ({ home }) => join(home, '.config/confstack');

describe("confstack: one person's secrets", () => {
  it('keeps them encrypted and private, with no flags', () => {
    const me = user();
    me.ok('init');
    me.ok('set github:token hunter2');
    me.ok('set npm:auth -', { input: 'hunter3\n' });
    me.ok('move github:token gh:token');
    assert.equal(me.ok('get gh:token'), 'hunter2\n');
    assert.equal(me.ok('list'), 'gh:token\nnpm:auth\n');
    me.ok('unset gh:token');
    assert.deepEqual(me.json('print --json'), { npm: { auth: '[redacted]' } });

    assert.deepEqual(readdirSync(folderOf(me)), ['default.history.json5.age', 'default.yaml.age', 'settings.json']);
    assert.deepEqual(JSON.parse(read(join(folderOf(me), 'settings.json'))), { version: 1 });
    const store = join(folderOf(me), 'default.yaml.age');
    assert.match(read(store), /^-----BEGIN AGE ENCRYPTED FILE-----\n/);
    assert.deepEqual([modeOf(store), readdirSync(me.dir)], [0o600, []]);
  });

  it("encrypts for its owner alone, whatever the team's recipients", () => {
    const [me, theirs] = [user(), keyPair('x25519')];
    me.env.SOPS_AGE_RECIPIENTS = theirs.recipient;
    me.ok('init');
    me.ok('set a hunter2');
    me.fails(1, `get a --identity ${theirs.file}`, /none of the keys/);
  });

  it('keeps stacks apart, each with its own key', () => {
    const me = user();
    me.ok('init');
    me.ok(`init --stack work --ssh ${keyPair('rsa').file}`);
    me.ok('set where home');
    me.ok('set where work --stack work');
    assert.equal(me.ok('get where'), 'home\n');
    assert.equal(me.ok('get where', { env: { CONFSTACK_STACK: 'work' } }), 'work\n');
    me.fails(2, 'get where --stack wrok', /Did you mean work\?/);
    me.fails(2, 'init --stack ../x', /only letters/);
    assert.doesNotMatch(me.ok('doctor'), /FAIL|warn/);
  });

  it('imports a crumb vault that age made', function () {
    needsProgram(this, 'age');
    const [me, ssh] = [user(), keyPair('ed25519')];
    const input =
      '["app/db/url"]\nvalue = "a\\x01\\"b"\nupdated = ""\n\n["app/key"]\nvalue = """\none\\n\ntwo"""\nexpires = ""\n';
    me.program('age', ['-r', ssh.recipient, '-o', 'vault.age'], { input });
    me.ok('init');
    me.ok(`import vault.age --identity ${ssh.file}`);
    assert.deepEqual(me.json('get app'), { db: { url: 'a\x01"b' }, key: 'one\\n\ntwo' });
  });

  it('opens version 1 of the folder, and refuses a later one', () => {
    const me = user();
    cpSync(join(FIXTURES, 'cli/user-v1'), join(me.home, '.config'), { recursive: true });
    cpSync(keyPair('x25519').file, join(me.home, '.config/sops/age/keys.txt'));
    // The settings name this stack's key by an absolute path, which a fixture cannot know.
    const settings = join(folderOf(me), 'settings.json');
    writeFileSync(settings, read(settings).replace('"/home/user/.ssh/work"', JSON.stringify(keyPair('ed25519').file)));
    assert.equal(me.ok('get github:token'), 'made-up\n');
    assert.equal(me.ok('get vpn --stack work'), 'also made-up\n');
    writeFileSync(settings, '{"version": 2}');
    me.fails(1, 'set a b', /newer confstack/);
    me.fails(1, 'init --stack other', /newer confstack/);
  });
});
