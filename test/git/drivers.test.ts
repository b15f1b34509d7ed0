import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { decryptFile, editFile, encryptFile } from '../../lib/tools';
import { FIXTURES, MAIN } from '../cli/support';
import { needsProgram, scratch, scratchDir } from '../support';
import { colleague, everythingStored } from './support';

const SECRET = 'a'.repeat(64);

const LINES = {
  yaml: (values) => `# the note\n${values.map(([name, value]) => `${name}: ${value}\n`).join('')}`,
  json: (values) => `${JSON.stringify(Object.fromEntries(values), null, '\t')}\n`,
  env: (values) => `# the note\n${values.map(([name, value]) => `${name}=${value}\n`).join('')}`,
  ini: (values) => `[db]\n; the note\n${values.map(([name, value]) => `${name} = ${value}\n`).join('')}`,
};
const SOPS_FILES = ['s.yaml', 's.json', 's.env', 's.ini'];
const ALL_FILES = [...SOPS_FILES, 'native.yaml', 'whole.yaml.age'];

/** A file's plain text. Every value starts with `hush`, to be searched for. */
const textOf = (file, a, b) =>
  LINES[/yaml|json|env|ini/.exec(file)[0]]([
    ['a', `hush-${a}`],
    ['b', `hush-${b}`],
  ]);

/** Ann's repository, with `files` encrypted and committed. */
async function repositoryOf(files, { install = true } = {}) {
  const ann = colleague('ann');
  ann.env.TMPDIR = scratchDir();
  const secureFor = (file) => (file.startsWith('native') ? { secret: SECRET } : { identity: ann.identity });
  const secretFile = scratch('team.key', SECRET);
  ann.git('init --quiet');
  for (const file of files) {
    ann.write(file, textOf(file, 0, 0));
    if (SOPS_FILES.includes(file)) ann.sops(`encrypt --in-place --age ${ann.recipient} ${file}`);
    else await encryptFile(join(ann.dir, file), { secure: secureFor(file), inPlace: true });
  }
  if (install) ann.ok(['git', 'install', '--secret-file', secretFile]);
  ann.commit('Start');
  const self = Object.assign(ann, {
    secretFile,
    async change(a, b) {
      for (const file of files)
        await editFile(join(ann.dir, file), () => Buffer.from(textOf(file, a, b)), { secure: secureFor(file) });
    },
    plain: async (file) => (await decryptFile(join(ann.dir, file), { secure: secureFor(file) })).toString(),
    /** Commits `theirs` on the branch `other`, and `ours` on main. */
    async diverge(ours, theirs) {
      ann.git('switch --quiet --create other');
      await self.change(...theirs);
      ann.commit('Theirs');
      ann.git('switch --quiet main');
      await self.change(...ours);
      ann.commit('Ours');
    },
    async holds(a, b) {
      for (const file of files) assert.equal(await self.plain(file), textOf(file, a, b), file);
    },
    unmerged: () => ann.git('diff --name-only -z --diff-filter=U').split('\0').slice(0, -1).sort(),
  });
  return self;
}

describe('git with the drivers', function () {
  this.timeout(240_000);
  before(function () {
    needsProgram(this, 'git');
    needsProgram(this, 'sops');
  });

  it('merges every kind of file, so that sops and age open it, and stores nothing readable', async function () {
    needsProgram(this, 'age');
    const ann = await repositoryOf(ALL_FILES);
    await ann.diverge([1, 0], [0, 2]);
    ann.git('merge other');
    await ann.holds(1, 2);
    for (const file of SOPS_FILES) assert.equal(ann.sops(['decrypt', file]).trim(), textOf(file, 1, 2).trim());
    assert.equal(ann.program('age', ['-d', '-i', ann.keyFile, 'whole.yaml.age']).stdout, textOf('yaml', 1, 2));
    assert.equal(ann.git('status --porcelain --ignored'), '');
    assert.doesNotMatch(everythingStored(ann), new RegExp(`hush|the note|${SECRET}|AGE-SECRET`));
    assert.deepEqual(readdirSync(ann.env.TMPDIR), []);
  });

  for (const command of ['rebase other', 'rebase --apply other', 'cherry-pick other']) {
    it(`merges under ${command}`, async () => {
      const ann = await repositoryOf(['s.yaml', 'whole.yaml.age']);
      await ann.diverge([1, 0], [0, 2]);
      ann.git(command);
      await ann.holds(1, 2);
      assert.equal(ann.sops('decrypt s.yaml'), textOf('yaml', 1, 2));
    });
  }

  it('merges under stash pop and revert, from a folder below the top', async () => {
    const ann = await repositoryOf(['s.env', 'native.yaml']);
    mkdirSync(join(ann.dir, 'below'));
    await ann.change(1, 0);
    ann.git('stash');
    await ann.change(0, 2);
    ann.commit();
    ann.git('stash pop', { cwd: 'below' });
    assert.equal(ann.sops('decrypt s.env'), textOf('env', 1, 2));
    ann.commit();
    ann.git('revert HEAD~', { cwd: 'below' });
    await ann.holds(1, 0);
  });

  it('names a key that both changed, and leaves a valid file for set or edit to settle', async () => {
    const ann = await repositoryOf(['s.yaml', 'native.yaml', 'whole.yaml.age']);
    await ann.diverge([1, 0], [3, 2]);
    const { status, stdout, stderr } = ann.tryGit('merge other');
    assert.equal(status, 1);
    assert.deepEqual(ann.unmerged(), ['native.yaml', 's.yaml', 'whole.yaml.age']);
    for (const file of ann.unmerged()) assert.ok(stderr.includes(`${file}: both sides changed a\n`), stderr);
    await ann.holds(1, 2);
    assert.equal(ann.sops('decrypt s.yaml'), textOf('yaml', 1, 2));
    assert.doesNotMatch(stdout + stderr + ann.git('diff') + everythingStored(ann), /hush/);

    ann.ok('set a hush-4 -f s.yaml');
    ann.ok('set a hush-4 -f whole.yaml.age');
    ann.ok(['edit', 'native.yaml', '--secret-file', ann.secretFile], { env: { EDITOR: 'perl -pi -e s/h-1/h-4/' } });
    ann.git('commit --all --no-edit');
    await ann.holds(4, 2);
  });

  it('merges a shared age file, and takes the recipients of one that age wrote for one merge only', async function () {
    needsProgram(this, 'age');
    const [ann, file] = [await repositoryOf(['whole.yaml.age']), 'whole.yaml.age'];
    const [bob, cat] = [colleague('bob'), colleague('cat')];
    const commit = (a, b, other) => {
      const plain = scratch('plain', textOf(file, a, b));
      ann.program('age', ['-a', '-r', ann.recipient, '-r', other.recipient, '-o', file, plain]);
      ann.commit();
    };
    const opensFor = (who) => ann.program('age', ['-d', '-i', who.keyFile, file]).stdout;
    commit(0, 0, bob);
    ann.git('branch other');
    commit(1, 0, bob);
    ann.git('switch --quiet other');
    commit(0, 2, bob);
    assert.match(ann.run('doctor').stdout, /^warn +git cannot tell who else opens whole.yaml.age/m);
    ann.fails(2, `git install ${file} --age ${bob.recipient}`, /is not in conflict/);
    assert.match(ann.tryGit('merge main').stderr, /does not say who its recipients are/);
    ann.ok(`git install ${file} --age ${bob.recipient}`);
    ann.git(`checkout --merge ${file}`);
    assert.equal(opensFor(bob), textOf(file, 1, 2));
    ann.commit();
    assert.doesNotMatch(ann.run('doctor').stdout, /cannot tell/);

    ann.git('switch --quiet main');
    commit(3, 0, cat);
    assert.match(ann.tryGit('merge other').stderr, /does not say who its recipients are/);
    ann.git('merge --abort');

    ann.git('switch --quiet other');
    ann.git('switch --quiet --create leaver');
    ann.ok(`rotate ${file} --remove ${bob.recipient} --add ${cat.recipient}`);
    assert.match(ann.git('diff'), new RegExp(`^-\\(recipient\\) ${bob.recipient}`, 'm'));
    ann.commit();
    ann.git('switch --quiet other');
    ann.ok(`set a hush-4 -f ${file} --age ${bob.recipient}`);
    ann.commit();
    ann.git('merge leaver');
    assert.deepEqual([opensFor(bob), opensFor(cat)], ['', textOf(file, 4, 2)]);
  });

  it('keeps the times and bytes that sops wrote', async () => {
    const ann = await repositoryOf(['s.yaml']);
    const textWith = (a, bytes, more = '') => `a: ${a}\nbytes: !!binary ${bytes}\n${more}`;
    const commit = (...parts) => {
      ann.sops('edit s.yaml', { env: { EDITOR: `cp ${scratch('next', textWith(...parts))}` } });
      ann.commit();
    };
    const added = 'time: 2002-01-01T10:00:00Z\nmore: !!binary /Q==\n';
    commit(0, '/w==');
    ann.git('branch other');
    commit(1, '/w==');
    ann.git('switch --quiet other');
    commit(0, '/g==', added);
    ann.git('switch --quiet main');
    ann.git('merge other');
    assert.equal(ann.sops('decrypt s.yaml'), textWith(1, '/g==', added));

    ann.git('reset --hard HEAD~');
    commit(1, '/A==');
    assert.match(ann.tryGit('merge other').stderr, /the binary value of bytes would be lost/);
  });

  it('merges branches that have merged each other', async () => {
    const ann = await repositoryOf(['s.yaml']);
    await ann.diverge([1, 0], [0, 2]);
    ann.git('merge other');
    await ann.change(3, 2);
    ann.commit();
    ann.git('switch --quiet other');
    ann.git('merge main~2');
    await ann.change(1, 4);
    ann.commit();
    assert.equal(ann.git('merge-base --all main other').trim().split('\n').length, 2);
    ann.git('merge main');
    await ann.holds(3, 4);
  });

  describe('gives an ordinary conflict, and keeps both versions,', () => {
    const LACKS = {
      'with no key': (ann) => [ann.keyFile, ann.secretFile].forEach((file) => rmSync(file)),
      'in a clone that was never set up': (ann) => ann.git('config --remove-section merge.confstack'),
      'when the command is gone': (ann) => ann.git(['config', 'confstack.command', 'exec ./no-such-program']),
    };
    for (const [title, takeAway] of Object.entries(LACKS)) {
      it(title, async () => {
        const files = ['native.yaml', 's.yaml', 'whole.yaml.age'];
        const ann = await repositoryOf(files);
        await ann.diverge([1, 0], [0, 2]);
        takeAway(ann);
        assert.equal(ann.tryGit('merge other').status, 1);
        assert.deepEqual(ann.unmerged(), files);
        assert.match(ann.read('s.yaml'), /^<{7} [^]*^={7}\n[^]*^>{7} /m);
        for (const file of files)
          assert.equal(ann.git(`rev-parse :2:${file} :3:${file}`), ann.git(`rev-parse main:${file} other:${file}`));
        ann.git('diff main other');
        ann.git('merge --abort');
        assert.equal(ann.git('status --porcelain'), '');
      });
    }

    it('when a side fails its MAC, though no lines clash', async () => {
      const ann = await repositoryOf(['s.yaml']);
      ann.git('switch --quiet --create other');
      ann.write('s.yaml', ann.read('s.yaml').replace(/^b: .*\n/m, ''));
      ann.commit();
      ann.git('switch --quiet main');
      ann.write('s.yaml', `\n${ann.read('s.yaml')}`);
      ann.commit();
      assert.match(
        ann.tryGit('merge other').stderr,
        /s.yaml was not merged by key: their version cannot be opened.*MAC/,
      );
      assert.deepEqual(ann.unmerged(), ['s.yaml']);
    });
  });

  it('merges and compares a plain file that only has such a name as text', async () => {
    const ann = await repositoryOf([]);
    const commit = (text) => (ann.write('video.enc.js', text), ann.commit());
    commit('a\n\nb\n');
    ann.git('branch other');
    commit('A\n\nb\n');
    ann.git('switch --quiet other');
    commit('a\n\nB\n');
    ann.git('merge main');
    assert.equal(ann.read('video.enc.js'), 'A\n\nB\n');
    assert.match(ann.git('diff main'), /^-b\n\+B$/m);
  });

  it('takes file names as text', async () => {
    const names = ['$(touch made) `touch made`; it\'s "%A".yaml', '--help.yaml', '#[a]*\\ é\n.yaml'];
    const ann = await repositoryOf(names);
    await ann.diverge([1, 0], [0, 2]);
    assert.equal(ann.git('diff main other').match(/^\+b = \[/gm).length, names.length);
    ann.git('merge other');
    await ann.holds(1, 2);
    assert.deepEqual(readdirSync(ann.dir).sort(), [...names, '.git', '.gitattributes'].sort());
  });

  describe('shows in a diff', () => {
    const changesIn = (diff) => diff.match(/^[+-](?![+-]{2} ).*/gm) ?? [];
    const keysIn = (diff) => changesIn(diff).map((line) => line.replace(/ = \[\w{12}\]$/, ''));

    it('which keys changed in every kind of file, and no value', async () => {
      const ann = await repositoryOf(ALL_FILES);
      await ann.change(0, 1);
      const expected = ['-b', '+b', '-b', '+b', '-db:b', '+db:b', '-b', '+b', '-b', '+b', '-b', '+b'];
      const diff = ann.git('diff');
      assert.deepEqual(keysIn(diff), expected);
      assert.doesNotMatch(diff, /hush|the note/);
    });

    it('nothing of an age file in no known format, whose text may pass for keys', async () => {
      const ann = await repositoryOf(['s.yaml']);
      const secure = { identity: ann.identity };
      for (const [index, text] of ['hush: 1\n', 'hush==\n'].entries())
        ann.write(
          `${index}.age`,
          await encryptFile('a.txt.age', { content: Buffer.from(text), secure, format: 'properties' }),
        );
      ann.commit();
      const shown = ann.git('show') + ann.ok('history -f 0.age');
      assert.equal(shown.match(/^\+\(content\) \[/gm).length, 2);
      assert.doesNotMatch(shown, /hush/);
    });

    it('tags that differ between keys and between clones, so that no guess can be tested', async () => {
      const ann = await repositoryOf(['s.yaml']);
      const tags = () => ann.git('log -p s.yaml').match(/\[\w{12}\]/g);
      const first = tags();
      assert.deepEqual(tags(), first);
      rmSync(join(ann.dir, '.git/confstack-diff-key'));
      assert.equal(new Set([...first, ...tags()]).size, 6);
    });

    it('only the recipient after a new data key, and the keys even to someone who cannot open it', async () => {
      const [ann, bob] = [await repositoryOf(['s.yaml']), colleague('bob')];
      ann.ok(`rotate s.yaml --add ${bob.recipient}`);
      assert.deepEqual(changesIn(ann.git('diff')), [`+(recipient) ${bob.recipient}`]);
      ann.commit();
      await ann.change(1, 0);
      rmSync(ann.keyFile);
      assert.deepEqual(keysIn(ann.git('diff')), ['-a', '+a']);
    });
  });
});

describe('git install', function () {
  this.timeout(240_000);
  before(function () {
    needsProgram(this, 'git');
    needsProgram(this, 'sops');
  });

  const hookOf = (me, text, file = '.git/hooks/pre-commit') => {
    mkdirSync(dirname(join(me.dir, file)), { recursive: true });
    writeFileSync(join(me.dir, file), text, { mode: 0o755 });
  };

  it('keeps what is there, and changes nothing the second time', async () => {
    const ann = await repositoryOf(['s.yaml', 's.json'], { install: false });
    ann.write('.gitattributes', '*.png binary\r\ns.json diff=own');
    ann.git('config diff.own.textconv cat');
    hookOf(ann, '#!/bin/sh\nexec touch ran\n');
    assert.match(ann.run('git install').stderr, /s.json keeps its diff driver, own/);
    assert.match(ann.read('.gitattributes'), /^\*.png binary\r\ns.json diff=own\r\n(?:.+\r\n)+$/);
    assert.deepEqual(ann.git('check-attr merge diff -- s.yaml s.json .sops.yaml').match(/\w+$/gm), [
      ...['confstack', 'confstack', 'confstack', 'own', 'unspecified', 'unspecified'],
    ]);
    const before = everythingStored(ann);
    assert.match(ann.run('git install').stderr, /Nothing had to change/);
    assert.equal(everythingStored(ann), before);
    ann.git('add --all');
    ann.git('commit --message Install');
    assert.ok(ann.has('ran'));
  });

  it('runs a hook in another language, and finds the one of husky', async () => {
    const ann = await repositoryOf(['s.yaml'], { install: false });
    hookOf(ann, '#!/usr/bin/env node\nconsole.error("mine"); process.exit(1);\n');
    ann.ok('git install');
    assert.equal(ann.tryGit('commit --allow-empty --message Try').stderr, 'mine\n');

    hookOf(ann, '', '.husky/_/h');
    ann.write('.husky/pre-commit', 'npm test\n');
    ann.git('config core.hooksPath .husky/_');
    ann.ok('git install');
    assert.match(ann.read('.husky/pre-commit'), /git pre-commit.*\nnpm test\n$/);
  });

  it('refuses a commit of a readable secret, or of a file that was left decrypted or in conflict', async () => {
    const ann = await repositoryOf(['s.yaml', 's.env']);
    ann.ok('decrypt s.yaml --in-place');
    ann.write('s.env', `<<<<<<< ours\n${ann.read('s.env')}=======\n>>>>>>> theirs\n`);
    ann.write('app.json', '{ "password": "made-up" }');
    ann.git('add --all');
    const { status, stderr } = ann.tryGit('commit --message Oops');
    assert.equal(status, 1);
    assert.match(stderr, /^app.json:1: password is a readable secret\n.*s.env.*\ns.yaml: should be encrypted/);
    assert.doesNotMatch(stderr, /made-up|hush/);

    ann.git('checkout HEAD s.yaml s.env');
    ann.write('.gitattributes', `${ann.read('.gitattributes')}app.json -confstack-check\n`);
    ann.git('commit --all --message Fine');
  });

  it('lets through what only looks like a secret, and what only sops reads', async () => {
    const ann = await repositoryOf(['s.yaml']);
    for (const folder of ['.github', 'locales']) mkdirSync(join(ann.dir, folder));
    for (const file of ['package.json', 'package-lock.json', 'db.schema.json', '.github/ci.yml', 'locales/fr.json'])
      ann.write(file, '{ "password": "made-up" }');
    ann.write('two.sops.yaml', 'a: 1\n---\nb: 2\n');
    ann.sops(`encrypt --in-place --age ${ann.recipient} two.sops.yaml`);
    ann.git('add --all');
    assert.match(ann.git('diff --cached two.sops.yaml'), /^\+b: ENC/m);
    ann.git('commit --message Fine');

    ann.write('.gitattributes', 'package.json confstack-check\n');
    ann.write('package.json', '{ "password": "another" }');
    assert.match(ann.tryGit('commit --all --message Oops').stderr, /^package.json:1: password/);
  });

  it('works after a local install, with nothing on PATH, also once the project has moved', async () => {
    const ann = await repositoryOf(['s.yaml'], { install: false });
    const bin = join(ann.dir, 'node_modules/.bin');
    mkdirSync(bin, { recursive: true });
    symlinkSync(MAIN, join(bin, 'confstack'));
    ann.write('.gitignore', 'node_modules\n');
    ann.env.PATH = ann.env.PATH.split(delimiter).slice(1).join(delimiter);
    assert.equal(ann.program(join(bin, 'confstack'), ['git', 'install']).status, 0);
    ann.git('add --all');
    ann.git('commit --message Install');
    ann.write('app.yaml', 'password: made-up\n');
    ann.git('add --all');
    assert.match(ann.tryGit('commit --message Oops').stderr, /password is a readable secret/);

    const config = join(ann.dir, '.git/config');
    writeFileSync(config, readFileSync(config, 'utf8').replaceAll(MAIN, '/moved/main.js'));
    assert.match(ann.tryGit('commit --message Oops').stderr, /password is a readable secret/);
  });

  it('leaves a clone working that version 1 set up', async () => {
    const ann = await repositoryOf(['s.yaml'], { install: false });
    ann.git(['config', 'include.path', join(FIXTURES, 'git/v1.gitconfig')]);
    ann.git(['config', 'confstack.command', 'exec confstack "$@"']);
    hookOf(ann, readFileSync(join(FIXTURES, 'git/v1-pre-commit')));
    ann.write('.git/info/attributes', 's.yaml merge=confstack diff=confstack\n');
    await ann.diverge([1, 0], [0, 2]);
    ann.git('merge other');
    await ann.holds(1, 2);
    assert.match(ann.git('diff other'), /^\+a = \[/m);
    ann.write('s.yaml', 'a: 1\n');
    assert.match(ann.tryGit('commit --all --message Oops').stderr, /should be encrypted/);
  });

  it('is what doctor asks for, until all is there', async () => {
    const ann = await repositoryOf(['s.yaml', 'native.yaml'], { install: false });
    const verdicts = () =>
      ann
        .run('doctor')
        .stdout.match(/^\w+ +git .*/gm)
        .join('\n');
    assert.match(verdicts(), /^warn +git does not merge or diff .*s.yaml.* Run `confstack git install`$/);
    assert.match(ann.run('git install').stderr, /no secret that opens native.yaml/);
    rmSync(join(ann.dir, '.git/hooks/pre-commit'));
    assert.match(verdicts(), /^warn +git does not check commits.*\nwarn +git has no secret that opens native.yaml/);
    ann.ok(['git', 'install', '--secret-file', ann.secretFile]);
    assert.match(verdicts(), /^ok +git is set up for 2 encrypted files$/);
    ann.git(['config', 'confstack.command', 'exec ./no-such-program']);
    assert.match(verdicts(), /^warn +git does not merge/);
  });

  it('names what is wrong with its use', () => {
    const ann = colleague('ann');
    ann.fails(1, 'git install', /not a git repository/);
    ann.git('init --quiet');
    ann.fails(2, 'git instal', /Did you mean install/);
    ann.fails(2, 'git install ../elsewhere.yaml', /not a file of this repository/);
    ann.fails(1, 'git install --secret-file missing.key', /missing.key/);
    assert.equal(ann.has('.gitattributes'), false);
  });
});
