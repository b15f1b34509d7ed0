import assert from 'node:assert/strict';
import { join } from 'node:path';
import { needsProgram, scratchDir } from '../support';
import { colleague, everythingStored } from './support';

const FILE = 'secrets.sops.yaml';

describe("a team's week, with git and sops", function () {
  this.timeout(300_000);

  it('has two branches, a conflict, a new colleague and a leaver', function () {
    needsProgram(this, 'git');
    needsProgram(this, 'sops');
    const [ann, bob, cat] = ['ann', 'bob', 'cat'].map((name) => colleague(name));
    const origin = join(scratchDir(), 'shop.git');
    const admit = (...people) =>
      ann.write('.sops.yaml', `creation_rules:\n  - age: ${people.map(({ recipient }) => recipient)}\n`);
    const publish = (who, message) => {
      who.git('add --all');
      who.git(['commit', '--quiet', '--message', message]);
      who.git('push --quiet origin main');
    };
    const sopsSet = (who, key, value) => who.sops(['set', FILE, `["${key}"]`, `"${value}"`]);
    const text = (db, stripe, mail) => `# from the panel\ndb: hush-${db}\nstripe: hush-${stripe}\nmail: hush-${mail}\n`;

    // Monday: Ann makes the file with sops, and Bob clones it.
    ann.git(['init', '--quiet', '--bare', origin]);
    ann.git(['clone', '--quiet', origin, '.']);
    admit(ann, bob);
    ann.write(FILE, text(0, 0, 0));
    ann.sops(`encrypt --in-place ${FILE}`);
    ann.ok('git install');
    publish(ann, 'Add the secrets');
    bob.git(['clone', '--quiet', origin, '.']);

    // Tuesday: they change different keys. Bob has not set his clone up, and recovers.
    ann.ok(`set db hush-1 -f ${FILE}`);
    publish(ann, 'Change the password');
    sopsSet(bob, 'stripe', 'hush-1');
    bob.commit('Go live');
    assert.match(bob.run('doctor').stdout, /^warn +git does not merge or diff secrets.sops.yaml/m);
    assert.equal(bob.tryGit('pull').status, 1);
    bob.ok('git install');
    bob.git(`checkout --merge ${FILE}`);
    publish(bob, 'Merge');
    assert.equal(bob.sops(`decrypt ${FILE}`), text(1, 1, 0));

    // Wednesday: they change the same key.
    ann.git('pull --quiet');
    sopsSet(bob, 'db', 'hush-2');
    publish(bob, 'Move the database');
    ann.ok(`set db hush-3 -f ${FILE}`);
    ann.commit('Change it again');
    assert.match(ann.tryGit('pull --rebase').stderr, /secrets.sops.yaml: both sides changed db\n/);
    assert.equal(ann.sops(`decrypt ${FILE}`), text(2, 1, 0));
    ann.ok(`set db hush-3 -f ${FILE}`);
    ann.git(`add ${FILE}`);
    ann.git('rebase --continue');

    // Thursday: Cat joins, and starts a branch.
    admit(ann, bob, cat);
    ann.ok(`rotate ${FILE} --sync`);
    publish(ann, 'Let Cat in');
    cat.git(['clone', '--quiet', origin, '.']);
    cat.ok('git install');
    sopsSet(cat, 'mail', 'hush-1');
    cat.commit('Send mail');

    // Friday: Bob leaves, and Cat's branch does not bring him back.
    bob.git('pull --quiet');
    const bobsKeys = /^sops:[^]*?(?=^ +lastmodified)/m.exec(bob.read(FILE))[0];
    const withBobsKeys = () => bob.write(FILE, bob.read(FILE).replace(/^sops:[^]*?(?=^ +lastmodified)/m, bobsKeys));
    withBobsKeys();
    assert.equal(bob.sops(`decrypt ${FILE}`), text(3, 1, 0));
    admit(ann, cat);
    ann.sops(`updatekeys --yes ${FILE}`);
    sopsSet(ann, 'stripe', 'hush-2');
    publish(ann, 'Remove Bob');
    assert.ok(cat.tryGit('pull --no-edit').stderr.includes(`loses the recipient ${bob.recipient}`));
    cat.git('push --quiet');
    for (const who of [ann, bob]) who.git('pull --quiet');
    for (const who of [ann, cat]) assert.equal(who.sops(`decrypt ${FILE}`), text(3, 2, 1));
    assert.match(bob.trySops(`decrypt ${FILE}`).stderr, /Failed to get the data key/);
    withBobsKeys();
    assert.match(bob.trySops(`decrypt ${FILE}`).stderr, /message authentication failed/);

    const authors = ann.json(`history stripe -f ${FILE} --json`).map(({ author, subject }) => `${author}: ${subject}`);
    assert.deepEqual(authors, ['ann: Remove Bob', 'bob: Go live', 'ann: Add the secrets']);
    for (const who of [ann, bob, cat]) assert.doesNotMatch(everythingStored(who), /hush|from the panel/);
    assert.doesNotMatch(cat.git(`log -p ${FILE}`), /hush|from the panel|ENC\[/);
  });
});
