import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { encryptFile, inspectFile, recipientDrift, rotateFile } from '../../../lib/tools';
import { user } from '../../cli/support';
import { failure, Provider, read, scratchDir } from '../../support';
import { rulesText, sops, sopsValues, trySops, withSops } from './program';
import { ALICE, AS_ALICE, BOB, CAROL, fixture, isolate } from './support';

const [A, B, C] = [ALICE, BOB, CAROL].map(({ recipient }) => recipient);
const groups = (...lists) => ({ key_groups: lists.map((age) => ({ age })) });

/** A file that was encrypted under the rule `before`, in a folder whose rule has since become `after`. */
async function drifted(before, after, name = 's.yaml', secure?) {
  const dir = scratchDir({ '.sops.yaml': rulesText(before), [name]: 'password: made-up\n' });
  await encryptFile(join(dir, name), { inPlace: true, secure });
  writeFileSync(join(dir, '.sops.yaml'), rulesText(after));
  return { dir, file: join(dir, name) };
}

describe('a file whose recipients are not those of .sops.yaml', () => {
  isolate({ keepPath: true });

  it('is named by doctor, also to someone who cannot open it, and is put right by rotate --sync', async () => {
    const { dir, file } = await drifted({ age: [A, B] }, { age: [A, C] });
    const [me, as] = [user({}, { dir }), ({ identity }) => ({ env: { SOPS_AGE_KEY: identity } })];
    const drift = new RegExp(`warn  s.yaml can be opened by ${B}.*--sync.*\nwarn  s.yaml cannot be opened by ${C}`);
    assert.match(me.run('doctor -f s.yaml', as(CAROL)).stdout, drift);

    const { stderr } = me.run('rotate s.yaml --sync', as(ALICE));
    assert.match(stderr, new RegExp(`Added ${C}\nRemoved ${B}\n.*older copies`));
    assert.deepEqual(inspectFile(file).recipients, [A, C]);
    assert.doesNotMatch(me.ok('doctor -f s.yaml', as(CAROL)), /warn/);
  });

  it('is told apart from one that differs only in order, comments or repeats', async () => {
    const ssh = fixture('age/ed25519.pub').trim().split(' ', 2).join(' ');
    const { file } = await drifted({ age: [A, `${ssh} laptop`] }, { age: `${ssh} desk, 2024,${A},${A}` });
    assert.equal(recipientDrift(file).isSame, true);
    const regrouped = await drifted({ age: [A, B] }, groups([A], [B]));
    const rulesFile = join(regrouped.dir, '.sops.yaml');
    assert.deepEqual(recipientDrift(regrouped.file), { rulesFile, isSame: false, extra: [], missing: [] });
  });

  it('can be a whole age file', async () => {
    const { file } = await drifted({}, { age: [A, C] }, 's.yaml.age', { recipients: [A, B] });
    await rotateFile(file, { secure: AS_ALICE, sync: true, inPlace: true });
    assert.equal(new Provider().file({ file, secure: { identity: CAROL.identity } }).get('password'), 'made-up');
    failure('DECRYPT', () => new Provider().file({ file, secure: { identity: BOB.identity } }));
  });

  it('is left alone when there is nothing to sync it with', async () => {
    for (const [rule, options, message] of [
      [{ path_regex: 'other', age: B }, {}, /no rule of a .sops.yaml fits it/],
      [{ encrypted_regex: 'x' }, {}, /names no recipient/],
      [{ age: 'age1typo' }, {}, /age1typo is not a valid/],
      [{ age: B }, { addRecipients: [C] }, /add or remove them there/],
    ]) {
      const { file } = await drifted({ age: A }, rule);
      const before = read(file);
      await assert.rejects(rotateFile(file, { secure: AS_ALICE, sync: true, inPlace: true, ...options }), { message });
      assert.equal(read(file), before);
    }
  });

  it('is not confused with a rule that has only other kinds of key', () => {
    const me = user({ '.sops.yaml': rulesText({ pgp: 'ABCD' }) });
    assert.match(me.ok('doctor', { env: { SOPS_AGE_KEY: ALICE.identity } }), /^ok +rule 1 of .* has pgp keys/m);
  });
});

describe('rotate --sync, beside sops updatekeys', () => {
  withSops();
  const keyringIn = (file) => {
    const { age, key_groups = [{ age }], shamir_threshold } = parse(read(file)).sops;
    const names = key_groups.map((group) => group.age.map(({ recipient }) => recipient));
    return { names, threshold: names.length > 1 ? shamir_threshold : 1 };
  };

  it('also applies the threshold of the rule, which sops passes over', async () => {
    const { file } = await drifted({ age: A }, { ...groups([A], [B], [C]), shamir_threshold: 2 });
    await rotateFile(file, { secure: AS_ALICE, sync: true, inPlace: true });
    assert.equal(sopsValues(file, { SOPS_AGE_KEY: `${BOB.identity}\n${CAROL.identity}` }).password, 'made-up');
  });

  for (const [title, before, after] of [
    ['one key for another', { age: [A, B] }, { age: `${A}, ${C}` }],
    ['into groups', { age: A }, groups([A], [B, C])],
    ['out of groups', groups([A], [B]), { key_groups: [{ merge: [{ age: [C] }], age: [A, C] }] }],
    ["the file's threshold", { ...groups([A], [B], [C]), shamir_threshold: 2 }, groups([A], [B], [C, A])],
  ]) {
    it(`gives the same recipients, under a new data key: ${title}`, async () => {
      const { dir, file } = await drifted(before, after);
      const [theirs, env] = [
        join(dir, 'theirs.yaml'),
        { SOPS_AGE_KEY: `${ALICE.identity}\n${BOB.identity}\n${CAROL.identity}` },
      ];
      copyFileSync(file, theirs);
      sops('updatekeys --yes', theirs, { env });
      await rotateFile(file, { secure: { identity: env.SOPS_AGE_KEY }, sync: true, inPlace: true });

      assert.deepEqual(keyringIn(file), keyringIn(theirs));
      assert.equal(recipientDrift(theirs).isSame, true);
      assert.deepEqual(sopsValues(file, env), { password: 'made-up' });
      // The new values do not open under the old data key.
      writeFileSync(theirs, read(theirs).replace(/^password.*/, /^password.*/.exec(read(file))[0]));
      assert.match(trySops('decrypt', theirs, { env }).stderr, /authentication failed/);
    });
  }
});
