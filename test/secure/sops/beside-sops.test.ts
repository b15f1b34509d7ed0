// The same plain file is given to confstack and to the real sops, and each must open what the other wrote.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decryptFile, editFile, encryptFile, inspectFile, rotateFile } from '../../../lib/tools';
import { keyPair, user } from '../../cli/support';
import { Provider, read, scratchDir } from '../../support';
import { plainFile, rulesText, sops, sopsValues, trySops, withSops } from './program';
import { ALICE, AS_ALICE, BOB, CAROL } from './support';

const IN_PLACE = { secure: AS_ALICE, inPlace: true };
const load = (file, secure = AS_ALICE) => new Provider().file({ file, secure });

function bySops(name, text, rule?) {
  const file = plainFile(name, text, rule);
  sops('encrypt -i', file);
  return file;
}

/** The file that confstack encrypts and what it warns of, and the one that sops does. */
async function byBoth(name, text, rule?) {
  const [ours, warnings] = [plainFile(name, text, rule), []];
  await encryptFile(ours, { inPlace: true, onWarning: (line) => warnings.push(line.replace(`${ours}: `, '')) });
  return { ours, warnings, theirs: bySops(name, text, rule) };
}

const replacing = (before, after) => (plain) => Buffer.from(plain.toString().replace(before, after));

describe('a file that confstack and sops share', () => {
  withSops();

  for (const [name, text, key] of [
    ['a.yaml', '# note\ndb:\n  user: é # beside\n  ports: [1, 2.5, true, null]\n', 'db:pass'],
    ['a.json', '{"db": {"user": "é", "ports": [1, 2.5, true, null]}}', 'db:pass'],
    ['a.env', '# note\nUSER=é\n', 'PASS'],
    ['a.ini', '; note\n[db]\nuser = é\n', 'db:pass'],
  ]) {
    it(`is opened by sops after encrypt, a save and rotate: ${name}`, async () => {
      const { ours, theirs, warnings } = await byBoth(name, text);
      assert.deepEqual([sopsValues(ours), warnings], [sopsValues(theirs), []]);
      assert.deepEqual(load(theirs).get(), load(ours).get());
      const conf = load(theirs);
      conf.set(key, 'two\nlines');
      conf.save();
      const saved = sopsValues(theirs);
      assert.equal(new Provider().defaults(saved).get(key), 'two\nlines');
      await rotateFile(theirs, IN_PLACE);
      assert.deepEqual(sopsValues(theirs), saved);
      for (const file of [ours, theirs]) assert.equal(sops('decrypt', file).includes('note'), text.includes('note'));
    });
  }

  const SELECTED = 'a: v1\nb_x: v2\nc:\n  d_x: v3\n  # mark\n  e: v4\nf: v5\n';
  for (const rule of [
    { unencrypted_suffix: '_x' },
    { encrypted_suffix: '_x' },
    { unencrypted_regex: '^[ad]' },
    { encrypted_regex: '^c$' },
    { unencrypted_comment_regex: 'mark' },
    { encrypted_comment_regex: 'mark' },
    { encrypted_regex: '^a$', mac_only_encrypted: true },
  ]) {
    it(`has the same values readable under ${Object.keys(rule).join(' and ')}`, async () => {
      const { ours, theirs } = await byBoth('a.yaml', SELECTED, rule);
      const readable = (file) => read(file).match(/(?<=: )v\d$/gm);
      assert.deepEqual(readable(ours), readable(theirs));
      assert.ok(readable(ours).length < 5);
      if (rule.mac_only_encrypted)
        for (const file of [ours, theirs]) writeFileSync(file, read(file).replace('f: v5', 'f: v6'));
      assert.deepEqual(load(theirs).get(), sopsValues(ours));
    });
  }

  it('is encrypted by the first rule whose path_regex fits', async () => {
    const rules = [
      { path_regex: '^live/.*\\.json$', age: BOB.recipient },
      { path_regex: 'live/', age: CAROL.recipient },
    ];
    const names = ['live/a.json', 'live/a.yaml', 'a.json'];
    const files = Object.fromEntries(names.map((name) => [name, '{"a": 1}']));
    const dir = scratchDir({ '.sops.yaml': rulesText(...rules, { age: ALICE.recipient }), ...files });
    for (const [index, { recipient }] of [BOB, CAROL, ALICE].entries()) {
      const file = join(dir, names[index]);
      for (const content of [await encryptFile(file), Buffer.from(sops('encrypt', file))])
        assert.deepEqual(inspectFile(file, { content }).recipients, [recipient]);
    }
  });

  for (const [name, text] of Object.entries({ 'a.yaml': 's:\n  a: x\n', 'a.ini': '[s]\na = x\n' })) {
    it(`takes two of three key groups: ${name}`, async () => {
      const key_groups = [ALICE, BOB, CAROL].map(({ recipient }) => ({ age: [recipient] }));
      const { ours, theirs } = await byBoth(name, text, { age: undefined, key_groups, shamir_threshold: 2 });
      const identity = `${BOB.identity}\n${CAROL.identity}`;
      assert.deepEqual(sopsValues(ours, { SOPS_AGE_KEY: identity }).s, { a: 'x' });
      assert.deepEqual(load(theirs, { identity }).get('s'), { a: 'x' });
      assert.notEqual(trySops('decrypt', ours).status, 0);
      assert.throws(() => load(theirs), /takes 2 of its 3 key groups/);
    });
  }

  for (const kind of ['ed25519', 'rsa']) {
    it(`can be for an ${kind} SSH key, whose comment may hold a comma`, async () => {
      const { file: identityFile, recipient } = keyPair(kind);
      const bare = recipient.split(' ', 2).join(' ');
      assert.equal(load(bySops('a.yaml', 'a: x\n', { age: recipient }), { identityFile }).get('a'), 'x');
      const ours = plainFile('a.yaml', 'a: x\n');
      user().ok(['encrypt', ours, '-i', '--age', `${bare} work laptop, 2024,${BOB.recipient}`]);
      assert.deepEqual(inspectFile(ours).recipients, [bare, BOB.recipient]);
      assert.deepEqual(sopsValues(ours, { SOPS_AGE_SSH_PRIVATE_KEY_FILE: identityFile }), { a: 'x' });
    });
  }

  it("takes YAML 1.1's words in a rule for booleans", async () => {
    for (const word of ['yes', 'On', 'no', 'off']) {
      const rules = `creation_rules:\n  - age: ${ALICE.recipient}\n    mac_only_encrypted: ${word}\n`;
      const file = join(scratchDir({ '.sops.yaml': rules, 'a.yaml': 'a: x\n' }), 'a.yaml');
      const setting = (text) => /mac_only_encrypted.*/.exec(text)?.[0];
      const expected = setting(sops('encrypt', file));
      assert.equal(setting(await encryptFile(file, { inPlace: true })), expected);
      assert.deepEqual(sopsValues(file), { a: 'x' });
    }
  });

  describe('that is dotenv', () => {
    const VALUES = [
      ...[
        'one two',
        'https://a.test/?b=c&d=e',
        "'one'",
        '"one two"',
        "it's",
        'say "one"',
        'a#b',
        'a #b',
        ' lead',
        'trail ',
      ],
      ...[
        '$HOME',
        '${HOME}',
        '$(id)',
        '`id`',
        'a\\nb',
        'a\\b',
        '"a\\"b"',
        '"${HOME}"',
        "'",
        '"open',
        '""',
        '',
        '{"a": [1]}',
      ],
    ];
    const text = `FIRST=one two\n${VALUES.map((value, index) => `V${index}=${value}\n`).join('')}`;

    it('gains no quotes from an edit', async () => {
      const file = bySops('a.env', text);
      const before = sopsValues(file);
      await editFile(file, replacing(/^FIRST=one two$/m, 'FIRST=uno two\nNEW=a?b&c d'), { secure: AS_ALICE });
      assert.deepEqual(sopsValues(file), { ...before, FIRST: 'uno two', NEW: 'a?b&c d' });
      assert.equal(sops('exec-env', file, { rest: ['printf %s "$FIRST"'] }), 'uno two');
    });

    it('gains no quotes where the edit is inside a value that needs them to be shown', async () => {
      const file = bySops('a.env', 'A=one #two\nB=one$(id)\nC=one\\ntwo\nD= one\n');
      await editFile(file, replacing(/one/g, 'uno'), { secure: AS_ALICE });
      assert.deepEqual(sopsValues(file), { A: 'uno #two', B: 'uno$(id)', C: 'uno\ntwo', D: ' uno' });
    });

    it('gains no quotes from decrypt and encrypt', async () => {
      const file = bySops('a.env', text);
      const [theirView, ourView] = [sopsValues(file), load(file).get()];
      await decryptFile(file, IN_PLACE);
      assert.deepEqual(new Provider().file(file).get(), ourView);
      await encryptFile(file, IN_PLACE);
      assert.deepEqual(sopsValues(file), theirView);
    });
  });

  describe('that would read differently once encrypted', () => {
    it('keeps the numbers that sops read in it, and names each that confstack read otherwise', async () => {
      const numbers = '[0644, -017, 0o17, 0x1F, 1_000, 0b11, 1_0.5, 012389, 1.10, 007]';
      const { ours, theirs, warnings } = await byBoth('a.yaml', `mode: ${numbers}\npassword: ${numbers}\n`, {
        encrypted_regex: '^password$',
      });
      const values = sopsValues(theirs);
      assert.deepEqual([values.mode[0], sopsValues(ours), load(ours).get()], [420, values, values]);
      const named = ['mode', 'password'].flatMap((key) => [0, 1, 4, 5, 6].map((index) => `${key}:${index}`));
      assert.deepEqual(
        warnings.map((line) => line.split(' ')[0]),
        named,
      );
      assert.doesNotMatch(warnings.join(), /644|420/);
    });

    it('keeps such a number that is typed in an edit, and text that is set', async () => {
      const file = bySops('a.yaml', 'a: x\nb_unencrypted: x\n');
      await editFile(file, replacing(/\bx\b/g, '0755'), { secure: AS_ALICE });
      const texts = ['0644', '1_000', '0b11', '2024-01-02', '1:30', 'yes'];
      const conf = load(file);
      for (const key of ['c', 'd_unencrypted']) conf.set(key, texts);
      conf.save();
      assert.deepEqual(sopsValues(file), { a: 493, b_unencrypted: 493, c: texts, d_unencrypted: texts });
    });

    it('is the INI file that sops would make, with a warning for each such key', async () => {
      const { ours, theirs, warnings } = await byBoth('a.ini', 'top = 1\n[s]\na = true\nb = same\n[a.b]\nx = y\n');
      assert.deepEqual(sopsValues(ours), sopsValues(theirs));
      assert.deepEqual(warnings, [
        'top will be read as DEFAULT:top, as sops reads the file',
        's:a was a boolean and will be text, as sops reads it',
        'a:b:x will be read as a.b:x, as sops reads the file',
      ]);
    });

    it('has the INI values that only Go reads as one', async () => {
      const text = '[s]\na = """one\ntwo"""\nb = `x ; y`\nc: colon\nd = """x = y\n[z]"""\nf = `a\nb`\n';
      const { ours, theirs } = await byBoth('a.ini', text);
      const values = sopsValues(theirs);
      assert.deepEqual([values.s.a, sopsValues(ours)], ['one\ntwo', values]);
      await decryptFile(theirs, IN_PLACE);
      await encryptFile(theirs, { ...IN_PLACE, onWarning() {} });
      assert.deepEqual(sopsValues(theirs), values);
    });

    it('keeps as text a JSON number that no float holds', async () => {
      const file = plainFile('a.json', '{"a_unencrypted": 1e999, "b": -1e999, "c": 1e-999, "d": 0.0}');
      const values = new Provider().file(file).get();
      await encryptFile(file, { inPlace: true, onWarning: assert.fail });
      assert.deepEqual(sopsValues(file), values);
    });

    it('is warned of when sops would stumble on a readable JSON integer', async () => {
      const text =
        '{"id_unencrypted": 9007199254740993, "small_unencrypted": 9007199254740991, "hidden": 9007199254740993}';
      const file = plainFile('a.json', text);
      const { status, stderr } = user().run(['encrypt', file, '-i']);
      assert.equal(status, 0);
      assert.deepEqual(stderr.match(/\w+(?= is a readable integer beyond 2\^53)/g), ['id_unencrypted']);
      assert.equal(load(file).get('id_unencrypted'), '9007199254740993');

      const quoted = await byBoth('a.json', text.replace(/\d+/, '"$&"'));
      assert.deepEqual([quoted.warnings, sopsValues(quoted.ours).id_unencrypted], [[], '9007199254740993']);
    });
  });
});
