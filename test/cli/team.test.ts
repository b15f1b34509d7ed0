import assert from 'node:assert/strict';
import { chmodSync, cpSync, existsSync, readdirSync, watch } from 'node:fs';
import { dirname, join } from 'node:path';
import { needsProgram, read, scratchDir } from '../support';
import { FIXTURES, keyPair, modeOf, user } from './support';

const PLAIN = '# Rotated yearly\nzeta: 1\ndb:\n  password: hunter2 # the main one\n  port: 5432\n';
const keyFileOf = ({ home }) => join(home, '.config/sops/age/keys.txt');

/** Someone with a key, and `secrets.yaml` encrypted for it. */
function withSecrets(files = {}) {
  const { file, recipient } = keyPair('x25519');
  const me = user({ 'secrets.yaml': PLAIN, '.sops.yaml': `creation_rules:\n  - age: ${recipient}\n`, ...files });
  me.env.SOPS_AGE_KEY_FILE = file;
  me.ok('encrypt secrets.yaml --in-place');
  return me;
}

describe("confstack: a team's secrets in git", () => {
  describe('init', () => {
    it('makes a private key once, which age accepts', function () {
      const me = user();
      const recipient = me.ok('init');
      const key = read(keyFileOf(me));
      assert.equal(modeOf(keyFileOf(me)), 0o600);
      assert.equal(me.ok('init'), recipient);
      assert.equal(read(keyFileOf(me)), key);
      needsProgram(this, 'age-keygen');
      assert.equal(me.program('age-keygen', ['-y', keyFileOf(me)]).stdout, recipient);
    });

    it('does not overwrite a key file that it cannot read', () => {
      const me = user({ 'sops/age/keys.txt': 'not a key\n' });
      assert.notEqual(me.run('init', { env: { XDG_CONFIG_HOME: me.dir } }).status, 0);
      assert.equal(me.read('sops/age/keys.txt'), 'not a key\n');
    });

    it('adopts an SSH key, which later commands find', () => {
      const [me, ssh] = [user({ 'a.yaml': PLAIN }), keyPair('ed25519')];
      assert.ok(ssh.recipient.startsWith(me.ok(`init --ssh ${ssh.file} --sops`).trim()));
      assert.ok(!existsSync(keyFileOf(me)));
      me.ok('encrypt a.yaml -i');
      assert.equal(me.ok('get db:password -f a.yaml'), 'hunter2\n');
      me.fails(1, `init -q --identity ${keyPair('x25519').file}`, /this key does not open it/);
      user().fails(1, 'init --ssh', /no key at .*id_ed25519/);
    });

    it('adds the key to .sops.yaml once, keeping its comments', () => {
      const { recipient } = keyPair('x25519');
      const rules = `# Team\ncreation_rules:\n  - path_regex: prod # few\n    age: ${recipient}\n  - age:\n      - ${recipient} # ops\n`;
      const me = user({ '.sops.yaml': rules, 'sub/keep': '' });
      const mine = me.ok('init --sops --rule 2', { cwd: 'sub' });
      me.ok('init --sops --rule 2');
      assert.equal(me.read('.sops.yaml'), `${rules}      - ${mine}`);
    });
  });

  it('encrypts and decrypts with the same values, order and comments', () => {
    const me = withSecrets({ 'b.yaml': PLAIN });
    assert.doesNotMatch(me.read('secrets.yaml'), /hunter2|main one/);
    assert.equal(me.ok('decrypt secrets.yaml'), PLAIN);
    assert.equal(me.ok('decrypt -', { input: me.ok('encrypt b.yaml') }), PLAIN);
    assert.equal(me.read('b.yaml'), PLAIN);
    me.fails(1, 'encrypt secrets.yaml', /already encrypted/);
    me.fails(1, 'decrypt b.yaml', /not encrypted/);
    me.fails(1, 'encrypt nope.yaml', /nope\.yaml/);
    me.ok('decrypt secrets.yaml --in-place');
    assert.equal(me.read('secrets.yaml'), PLAIN);
  });

  it('says in terms of flags what key is missing', () => {
    const me = user({ 'a.yaml': PLAIN });
    me.fails(2, 'encrypt a.yaml', /--age.*confstack init --sops/);
    me.ok(['encrypt', 'a.yaml', '-i', '--age', keyPair('rsa').recipient]);
    me.fails(1, 'get zeta -f a.yaml', /no key for it was found.*--verbose/);
    const { stderr } = me.run('get zeta -f a.yaml --verbose');
    assert.match(stderr, /Looked for keys in:[^]*--identity/);
    assert.doesNotMatch(stderr, /secure/);
  });

  it('writes whole age files that age opens', function () {
    needsProgram(this, 'age');
    const [me, mine, theirs] = [user({ 'a.yaml.age': PLAIN }), keyPair('x25519'), keyPair('ed25519')];
    me.ok(`encrypt a.yaml.age -i --age ${mine.recipient}`);
    me.ok(['rotate', 'a.yaml.age', '--identity', mine.file, '--add', theirs.recipient]);
    me.fails(2, `set zeta 2 -f a.yaml.age --identity ${mine.file}`, /--age/);
    me.ok([
      ...`set zeta 2 -f a.yaml.age --identity ${mine.file} --age ${mine.recipient} --age`.split(' '),
      theirs.recipient,
    ]);
    assert.equal(me.program('age', ['-d', '-i', theirs.file, 'a.yaml.age']).stdout, PLAIN.replace('1', '2'));
  });

  describe('rotate', () => {
    it('changes the data key, and adds and removes recipients', () => {
      const [me, theirs] = [withSecrets(), keyPair('ed25519')];
      const ciphertext = () => /password: (.+)/.exec(me.read('secrets.yaml'))[1];
      const before = ciphertext();
      me.ok(['rotate', 'secrets.yaml', '--add', theirs.recipient]);
      assert.notEqual(ciphertext(), before);
      assert.match(me.run(`rotate secrets.yaml --remove ${keyPair('x25519').recipient}`).stderr, /older copies/);
      me.fails(1, 'decrypt secrets.yaml', /none of the keys/);
      assert.equal(me.ok(`decrypt secrets.yaml --identity ${theirs.file}`), PLAIN);
    });

    it('changes the secret of the native envelope', () => {
      const me = user({ 'a.yaml': PLAIN, old: 'a passphrase\n', new: 'cd'.repeat(32) });
      me.ok('encrypt a.yaml -i --secret-file -', { input: 'a passphrase' });
      me.ok('rotate a.yaml --secret-file old --new-secret-file new');
      me.fails(1, 'decrypt a.yaml --secret-file old', /secret is wrong/);
      me.fails(1, 'decrypt a.yaml', /Pass --secret-file$/m);
      assert.equal(me.ok('decrypt a.yaml --secret-file new'), PLAIN);
    });

    it("upgrades one of nconf's files", () => {
      const me = user({ key: 'made-up-passphrase' });
      cpSync(join(FIXTURES, 'nconf-secure/0.13.0-default.json'), join(me.dir, 'a.json'));
      const before = me.json('print --json --show -f a.json --secret-file key');
      me.ok('rotate a.json --secret-file key');
      assert.equal(JSON.parse(me.read('a.json')).__confstack.version, 1);
      assert.deepEqual(me.json('print --json --show -f a.json --secret-file key'), before);
    });
  });

  describe('edit', () => {
    /** The editor is a shell script, and the temporary folder is the test's own. */
    function editing(script) {
      const me = withSecrets({ 'my editor': `#!/bin/sh\n${script}\n` });
      chmodSync(join(me.dir, 'my editor'), 0o755);
      Object.assign(me.env, { TMPDIR: scratchDir(), EDITOR: `'./my editor'` });
      return { me, sealed: me.read('secrets.yaml'), leftovers: () => readdirSync(me.env.TMPDIR) };
    }

    it('saves what the editor wrote, through a private file that then goes', () => {
      const { me, leftovers } = editing(
        `ls -ld "$1" "\${1%/*}" | cut -c1-10 >modes; touch "$1.swp"; echo 'more: x' >>"$1"`,
      );
      me.ok('edit secrets.yaml');
      assert.deepEqual([me.read('modes'), leftovers()], ['drwx------\n-rw-------\n', []]);
      assert.doesNotMatch(me.read('secrets.yaml'), /more: x/);
      assert.equal(me.ok('decrypt secrets.yaml'), `${PLAIN}more: x\n`);
    });

    it('makes a new file encrypted, whatever its name, and warns of a plain one', () => {
      const { me } = editing(`echo 'token: hunter2' >"$1"`);
      const name = `a b'$(touch ran).yaml`;
      me.ok(['edit', name]);
      assert.match(me.read(name), /^token: ENC\[/);
      assert.ok(!me.has('ran'));
      me.write('plain.yaml', 'a: 1\n');
      assert.match(me.run('edit plain.yaml').stderr, /warning: plain\.yaml is not encrypted/);
    });

    for (const [what, script, status, message] of [
      ['changes nothing', 'true', 0, /unchanged/],
      ['fails', `echo 'a: 1' >"$1"; exit 3`, 1, /editor ended with code 3/],
      ['makes a mistake, with no terminal', `echo 'a: [' >"$1"`, 1, /Error parsing/],
      ['removes the file', `rm "$1"`, 1, /ENOENT/],
    ]) {
      it(`leaves the file and no plain copy when the editor ${what}`, () => {
        const { me, sealed, leftovers } = editing(script);
        const result = me.run('edit secrets.yaml');
        assert.match(result.stderr, message);
        assert.deepEqual([result.status, me.read('secrets.yaml'), leftovers()], [status, sealed, []]);
      });
    }

    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL']) {
      it(`leaves no trace after ${signal}`, async () => {
        const { me, sealed, leftovers } = editing('echo editing; exec cat');
        const session = me.start('edit secrets.yaml');
        await session.until(/editing/);
        assert.equal(leftovers().length, 1);
        await new Promise((resolve) => {
          const watcher = watch(me.env.TMPDIR, () => leftovers().length === 0 && resolve(watcher.close()));
          session.child.kill(signal);
        });
        await session.ended;
        assert.equal(me.read('secrets.yaml'), sealed);
      });
    }

    for (const [answer, status, plain] of [
      ['', 0, 'a: [1]\n'],
      ['n', 1, PLAIN],
    ]) {
      it(`offers another try after a mistake (answer "${answer}")`, async function () {
        needsProgram(this, 'script');
        const { me, leftovers } = editing(
          `if grep -q 'a: \\[1' "$1"; then echo 'a: [1]'; else echo 'a: [1'; fi >next; cat next >"$1"`,
        );
        const session = me.terminal('confstack edit secrets.yaml');
        await session.until(/Error parsing[^]*Edit again\? \[Y\/n\] /);
        session.child.stdin.write(`${answer}\r`);
        assert.deepEqual(
          [(await session.ended).status, me.ok('decrypt secrets.yaml'), leftovers()],
          [status, plain, []],
        );
      });
    }

    it('keeps the edit, encrypted, when the save fails and the folder is gone', () => {
      const { me } = editing(`mv sub gone; touch sub; echo 'mine: x' >>"$1"`);
      cpSync(join(me.dir, 'secrets.yaml'), join(me.dir, 'sub/secrets.yaml'));
      const [copy] = /\S+edited-\S+/.exec(me.fails(1, 'edit sub/secrets.yaml', /Cannot save.*Your version is in/));
      assert.deepEqual([dirname(copy), modeOf(copy)], [me.env.TMPDIR, 0o600]);
      assert.doesNotMatch(read(copy), /hunter2|mine: x/);
      assert.equal(me.ok(['decrypt', copy]), `${PLAIN}mine: x\n`);
    });

    it('keeps text that does not parse, encrypted, when it cannot offer another try', () => {
      const { me } = editing(`echo 'mine: [x' >>"$1"`);
      me.write('key', 'ab'.repeat(32));
      me.write('native.yaml', PLAIN);
      me.ok('encrypt native.yaml -i --secret-file key');
      for (const [file, keys] of [
        ['secrets.yaml', ''],
        ['native.yaml', ' --secret-file key'],
      ]) {
        const [copy] = /edited-\S+/.exec(me.fails(1, `edit ${file}${keys}`, /Error parsing.*Your version is in/));
        assert.doesNotMatch(me.read(copy), /hunter2|mine/);
        assert.match(me.ok(`decrypt ${copy}${keys}`), /hunter2[^]*mine: \[x/);
      }
    });

    it('opens no editor on an age file that it could not encrypt again', () => {
      const { me } = editing('touch opened');
      me.write('a.yaml.age', PLAIN);
      me.ok([
        'encrypt',
        'a.yaml.age',
        '-i',
        ...['x25519', 'ed25519'].flatMap((key) => ['--age', keyPair(key).recipient]),
      ]);
      me.fails(2, 'edit a.yaml.age', /would lock out 1/);
      assert.ok(!me.has('opened'));
    });

    it('keeps both versions when the file changed meanwhile', () => {
      const { me } = editing(`confstack set zeta 2 -f secrets.yaml -q; echo 'mine: x' >>"$1"`);
      const [copy] = /edited-\S+/.exec(me.fails(1, 'edit secrets.yaml', /changed while it was being edited/));
      assert.equal(me.ok('get zeta -f secrets.yaml'), '2\n');
      assert.equal(me.ok(`decrypt ${copy}`), `${PLAIN}mine: x\n`);
    });
  });

  describe('an encrypted value', () => {
    const REFUSAL = /would keep an encrypted value readable.*--allow-plain/;
    const files = (me) => readdirSync(me.dir).map((name) => [name, me.read(name)]);

    for (const [line, written] of [
      ['move db:password note_unencrypted -f secrets.yaml', 'secrets.yaml'],
      ['move db db_unencrypted -f secrets.yaml', 'secrets.yaml'],
      ['set url_unencrypted pg://u:hunter2@h -f secrets.yaml', 'secrets.yaml'],
      ['set copy hunter2 -f local.json -f secrets.yaml', 'local.json'],
      ['import secrets.yaml -f local.json', 'local.json'],
      ['import secrets.yaml --prefix old_unencrypted -f secrets.yaml', 'secrets.yaml'],
      ['import secrets.yaml -f partly.sops.yaml', 'partly.sops.yaml'],
    ]) {
      it(`becomes readable only under --allow-plain: ${line}`, () => {
        const me = withSecrets({ 'local.json': '{}' });
        const rule = `  - path_regex: partly\n    encrypted_regex: ^zeta$\n    age: ${keyPair('x25519').recipient}\n`;
        me.write(
          '.sops.yaml',
          me.read('.sops.yaml').replace('\n', () => `\n${rule}`),
        );
        const before = files(me);
        assert.doesNotMatch(me.fails(1, `${line} --force`, REFUSAL), /hunter2/);
        assert.deepEqual(files(me), before);
        assert.match(me.run(`${line} --allow-plain`).stderr, /^.+\nwarning: \S+ does not encrypt the secret.+\n$/);
        assert.match(me.read(written), /hunter2/);
      });
    }

    it('moves freely where it stays encrypted, and gives one warning when a plain store hides it', () => {
      const me = withSecrets({ 'local.json': '{}' });
      me.ok('move db:password note -f secrets.yaml');
      me.ok('import secrets.yaml -f new.sops.yaml');
      assert.doesNotMatch(me.read('secrets.yaml') + me.read('new.sops.yaml'), /hunter2/);
      assert.equal(
        me.run('set note other -f local.json -f secrets.yaml').stderr,
        'Set note in local.json\nwarning: local.json does not encrypt the secret note\n',
      );
    });
  });

  describe('check', () => {
    it('names each readable secret without showing it, and needs no key', () => {
      const files = {
        'plain.yaml': PLAIN,
        'refs.yaml': 'password: secret:db\ntoken: ${TOKEN}\nmaxTokens: 3\n',
        'a.sops.yaml': 'a: 1\n',
        'b.yaml.age': 'a: 1\n',
        'broken.json': '{',
      };
      const me = user({ ...files, 'secrets.yaml': withSecrets().read('secrets.yaml') });
      me.ok('check secrets.yaml refs.yaml');
      me.ok('check plain.yaml --ignore db:*');
      const { status, stderr } = me.run(['check', ...Object.keys(files)]);
      assert.equal(status, 1);
      assert.deepEqual(stderr.split('\n').slice(0, 3), [
        'plain.yaml:4: db:password is a readable secret',
        'a.sops.yaml: named as encrypted, but it is not',
        'b.yaml.age: named as encrypted, but it is not',
      ]);
      assert.match(stderr, /broken\.json/);
    });

    it('finds a secret that was added to an encrypted file by hand, or that only the schema marks', () => {
      const me = withSecrets({ 'schema.json': '{"properties": {"dsn": {"writeOnly": true}}}' });
      assert.match(
        me.run('check -', { input: `token: abc\n${me.read('secrets.yaml')}` }).stderr,
        /<stdin>:1: token is/,
      );
      assert.match(me.run('check - --schema schema.json', { input: 'dsn: abc' }).stderr, /dsn is a readable secret/);
    });

    it('stops a commit by what is staged, not by what is on disk', function () {
      needsProgram(this, 'git');
      const me = withSecrets({ 'more.yaml': PLAIN, 'notes.txt': 'password: x' });
      const git = (line) => me.program('git', `-c user.name=t -c user.email=t@example.test ${line}`.split(' '));
      git('init -q');
      me.program('mkdir', ['-p', '.git/hooks']);
      me.write('.git/hooks/pre-commit', '#!/bin/sh\nexec confstack check --staged\n');
      chmodSync(join(me.dir, '.git/hooks/pre-commit'), 0o755);
      git('add .');
      me.ok('encrypt more.yaml -i');
      const refused = git('commit -m one');
      assert.deepEqual([refused.status, refused.stderr], [1, 'more.yaml:4: db:password is a readable secret\n']);
      assert.equal(git('commit -am one').status, 0);
    });
  });

  describe('doctor', () => {
    it('passes a sound set-up, with a round trip', () => {
      const me = withSecrets();
      const report = me.ok('doctor -f secrets.yaml');
      assert.match(
        report,
        /^ok .*passes a round trip\nok .*you are one\nok +secrets\.yaml decrypts \(sops, 1 recipient\)\n$/,
      );
    });

    it('reports every fault in one run', () => {
      const me = user({
        'secrets.yaml': withSecrets().read('secrets.yaml'),
        '.sops.yaml': 'creation_rules:\n  - age: age1typo\n',
      });
      assert.match(me.run('doctor').stdout, /FAIL +no age or SSH key/);
      me.ok('init');
      chmodSync(keyFileOf(me), 0o644);
      const { status, stdout, stderr } = me.run('doctor -f secrets.yaml --verbose');
      assert.equal(status, 1);
      assert.match(stderr, /Looked for keys in/);
      assert.match(stdout, /FAIL .*keys\.txt is open to other users \(mode 644\)/);
      assert.match(stdout, /FAIL +rule 1 of \.sops\.yaml: age1typo is not a valid/);
      assert.match(stdout, /FAIL +Cannot decrypt secrets\.yaml/);
      assert.deepEqual(readdirSync(dirname(keyFileOf(me))), ['keys.txt']);
    });
  });

  describe('secret:name', () => {
    const project = () => {
      const me = withSecrets({
        '.confstack.yaml': 'stacks:\n  app:\n    files: [app.yaml]\n    secrets: secrets.yaml\n',
        'app.yaml': 'shared: secret:db:password\nown: secret:mine\n',
      });
      me.ok(`init --identity ${me.env.SOPS_AGE_KEY_FILE}`);
      me.ok('import - --user', { input: 'mine: personal\nother: unrelated\ndb: {password: loses}' });
      return me;
    };

    it("resolves from the secrets file, and then from the user's store only under --with-user", () => {
      const me = project();
      assert.equal(me.ok('get shared'), 'hunter2\n');
      me.fails(1, 'export', /secret:mine, which is not in the secrets file.*--with-user/);
      me.fails(1, 'get own -f app.yaml --interpolate', /Name one with --secrets/);
      const variables = me.json('export --shell json --with-user');
      assert.deepEqual([variables.SHARED, variables.OWN, variables.OTHER], ['hunter2', 'personal', undefined]);
      assert.doesNotMatch(me.ok('print --with-user') + me.ok('explain own --with-user'), /personal|hunter2/);
      me.ok('set port 1 --with-user');
      assert.equal(me.read('app.yaml'), 'shared: secret:db:password\nown: secret:mine\nport: "1"\n');
    });

    it("does not let a repository name the user's store", () => {
      const me = project();
      me.program('ln', ['-s', join(me.home, '.config/confstack/default.yaml.age'), 'link.yaml.age']);
      for (const file of ['~/.config/confstack/default.yaml.age', 'link.yaml.age']) {
        me.write('.confstack.yaml', `stacks:\n  app:\n    files: [${file}]\n`);
        me.fails(1, 'get mine', /--with-user/);
      }
      assert.equal(me.ok('get mine --with-user'), 'personal\n');
    });
  });
});
