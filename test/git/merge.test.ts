import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { encrypt } from '../../lib/secure/age/crypt';
import { parseRecipient } from '../../lib/secure/age/keys';
import { readersOf as ageReaders } from '../../lib/tools/git/merge/age';
import { VersionReader } from '../../lib/tools/git/version';
import { inspectFile } from '../../lib/tools';
import { needsProgram, read, scratch, scratchDir } from '../support';
import { ann, bob, cat, dan, ENVELOPES, fileNamed, NEW_SECRET, SECRET } from './versions';

/** Base, ours, theirs, and the result. */
const CASES = {
  yaml: [
    '# head\ndb:\n  # where\n  host: a # old\n  port: 1\n  user: u\nhosts:\n  - one\n  - two\nlast: x\n',
    '# head\ndb:\n  # where\n  host: b # old\n  port: 1 # ours\n  user: u\n  # pool\n  pool: 5\nhosts:\n  - zero\n  - one\n  - two\nlast: x\n',
    '# head\ndb:\n  # where it is\n  host: a # theirs\n  # tls\n  tls: true\n  port: 2\n# mail\nmail:\n  key: k # panel\nhosts:\n  - one\n  # second\n  - dos\nlast: x\n# end\n',
    '# head\ndb:\n  # where it is\n  host: b # theirs\n  # tls\n  tls: true\n  port: 2 # ours\n  # pool\n  pool: 5\n# mail\nmail:\n  key: k # panel\nhosts:\n  - zero\n  - one\n  # second\n  - dos\nlast: x\n# end\n',
  ],
  json: [
    '{\n  "a": 1,\n  "b": {\n    "c": "x",\n    "d": "y"\n  }\n}\n',
    '{\n  "a": 2,\n  "b": {\n    "c": "x",\n    "d": "y",\n    "e": null\n  }\n}\n',
    '{\n  "a": 1,\n  "b": {\n    "z": true,\n    "c": "x # y"\n  }\n}\n',
    '{\n  "a": 2,\n  "b": {\n    "z": true,\n    "c": "x # y",\n    "e": null\n  }\n}\n',
  ],
  env: [
    '# top\nA=1\nB=2\nC=3\n',
    '# top\nA=one\n# about B\nB=2\nC=3\n# ours\nD=4\n',
    '# top\nZ="a b"\nA=1\nB="t w o"\n# theirs\nE=5\n',
    '# top\nZ="a b"\nA=one\n# about B\nB="t w o"\n# ours\nD=4\n# theirs\nE=5\n',
  ],
  ini: [
    '[db]\n; where\nhost = a\nport = 1\n',
    '[db]\n; where\nhost = b\nport = 1\n\n; ours\n[mail]\nkey = k\n',
    '[db]\n; where\nhost = a\n; which\nport = 1.10\n; theirs\nuser = u\n',
    '[db]\n; where\nhost = b\n; which\nport = 1.10\n; theirs\nuser = u\n\n; ours\n[mail]\nkey = k\n',
  ],
  toml: [
    'a = 1\n\n[db]\nhost = "a"\n',
    'a = 1 # ours\n\n[db]\nhost = "b"\n',
    'a = 0x10\n\n# theirs\n[db]\nhost = "a"\n# new\nport = 2\n',
    'a = 0x10 # ours\n\n# theirs\n[db]\nhost = "b"\n# new\nport = 2\n',
  ],
  jsonc: [
    '{\n  "a": 1,\n  "b": 2\n}\n',
    '{\n  // ours\n  "a": 3,\n  "b": 2\n}\n',
    '{\n  "a": 1, // beside\n  /* two\n     lines */\n  "b": 4\n}\n',
    '{\n  // ours\n  "a": 3, // beside\n  /* two\n     lines */\n  "b": 4\n}\n',
  ],
};

const AGE_FIXTURES = `${__dirname}/../fixtures/age`;

describe('merging an encrypted file', () => {
  for (const [envelope, { ending, secure }] of Object.entries(ENVELOPES)) {
    for (const [extension, [base, ours, theirs, expected]] of Object.entries(CASES)) {
      if (envelope === 'sops' && ['toml', 'jsonc'].includes(extension)) continue;
      it(`keeps both sides' values, comments and order in ${envelope} ${extension}`, async () => {
        const { text, conflicts } = await fileNamed(`a.${extension}${ending}`, secure).merged(base, ours, theirs);
        assert.deepEqual({ text, conflicts }, { text: expected, conflicts: [] });
      });
    }

    const file = fileNamed(`a.yaml${ending}`, secure);

    it(`names each conflict in ${envelope}, keeps our value there and merges the rest`, async () => {
      const { text, conflicts } = await file.merged(
        'a: 1\nb: 1\nc: 1\ngone:\n  x: 1\nlist: [1]\nsame: 1\n',
        'a: 2\nc: 1\nlist: [1, 2]\nsame: 2\nnew: 1\n',
        'a: 3\nb: 2\nc: 2\ngone:\n  x: 1\n  y: 1\nlist: [1, 3]\nsame: 2\nnew: 2\n',
      );
      assert.deepEqual(conflicts.sort(), ['a', 'b', 'gone:y', 'list', 'new']);
      assert.equal(text, 'a: 2\nc: 2\nlist: [1, 2]\nsame: 2\nnew: 1\n');
    });

    it(`merges ${envelope} files that both sides added`, async () => {
      const [ours, theirs] = [await file.make('# top\na: 1\nb: 1\n'), await file.make('# top\nb: 1\n# c\nc: 1\n')];
      const { content, conflicts } = await file.merge({ base: Buffer.alloc(0), ours, theirs });
      assert.deepEqual([await file.plain(content), conflicts], ['# top\na: 1\nb: 1\n# c\nc: 1\n', []]);
    });

    it(`trusts no ${envelope} version that was changed without a key`, async () => {
      const sides = await file.sides('a: 1\nb: 1\nc: 1\n', 'a: 2\nb: 1\nc: 1\n', 'a: 1\nb: 2\nc: 1\n');
      const damaged = (content) =>
        Buffer.from(
          content.toString().replace(envelope === 'age' ? /.{64}\n(?=.*\n-----END)/ : /^c:.*\n(?: .*\n)*/m, ''),
        );
      for (const [side, name] of Object.entries({
        base: 'the common ancestor',
        ours: 'our version',
        theirs: 'their version',
      }))
        await assert.rejects(
          file.merge({ ...sides, [side]: damaged(sides[side]) }),
          new RegExp(`${name} cannot be opened`),
        );
      await assert.rejects(file.merge({ ...sides, theirs: Buffer.from('a: 1\nb: 9\nc: 1\n') }), /not encrypted/);
    });

    it(`encrypts in ${envelope} the edits of a side on which the file is still plain`, async () => {
      const [base, ours] = [Buffer.from('a: 1\nb: 1\n'), Buffer.from('a: 2\nb: 1\n')];
      const { content } = await file.merge({ base, ours, theirs: await file.make('a: 1\nb: 2\n') });
      assert.equal(await file.plain(content), 'a: 2\nb: 2\n');
    });

    it(`keeps CRLF in ${envelope}`, async () => {
      const { text } = await file.merged('a: 1\r\nb: 1\r\n', 'a: 2\r\nb: 1\r\n', 'a: 1\r\n# new\r\nb: 2\r\nc: 1\r\n');
      assert.equal(text, 'a: 2\r\n# new\r\nb: 2\r\nc: 1\r\n');
    });
  }

  const yaml = fileNamed('a.yaml');

  it('leaves plain files to git', async () => {
    const [base, ours, theirs] = ['a: 1', 'a: 2', 'a: 3'].map((text) => Buffer.from(text));
    assert.equal(await yaml.merge({ base, ours, theirs }), undefined);
  });

  it('follows items that the other side moved, and merges their keys', async () => {
    const { text } = await yaml.merged(
      'users:\n  - name: a\n    pw: one\n  - name: b\n    pw: two\n',
      'users:\n  - name: b\n    pw: two\n  - name: a\n    pw: one\n  - name: c\n    pw: three\n',
      'users:\n  - name: a\n    pw: uno # new\n  - name: b\n    pw: two\n',
    );
    assert.equal(
      text,
      'users:\n  - name: b\n    pw: two\n  - name: a\n    pw: uno # new\n  - name: c\n    pw: three\n',
    );
  });

  it('gives an item nothing that was meant for the one whose place it took', async () => {
    const mergeOf = (...items) => yaml.merged(...items.map((item) => `users:\n  - { ${item} }\n`));
    for (const [base, replaced] of [
      ['name: bob, pw: one', 'name: cat, pw: one'],
      ['host: a, pw: one, port: 1', 'host: b, pw: two, port: 1'],
    ]) {
      assert.deepEqual((await mergeOf(base, replaced, `${base}, admin: true`)).conflicts, ['users:0']);
      assert.deepEqual((await mergeOf(base, `${base}, admin: true`, replaced)).conflicts, ['users:0']);
    }
    const same = await mergeOf('name: a, x: 1, y: 1', 'name: a, x: 2, y: 2', 'name: a, x: 1, y: 1, z: 1');
    assert.deepEqual(same.conflicts, []);
  });

  it('keeps a new alias tied to an anchor that the other side changed', async () => {
    const file = fileNamed('a.yaml.age');
    const textWith = (values, more = '') => `usual: &usual\n${values}live:\n  <<: *usual\n${more}`;
    const [old, changed, added] = ['  pw: one\n  a: 1\n', '  pw: two # new\n  b: 1\n', 'test:\n  <<: *usual\n'];
    const [base, ours, theirs] = [textWith(old), textWith(changed), textWith(old, added)];
    assert.equal((await file.merged(base, ours, theirs)).text, textWith(changed, added));
    assert.equal((await file.merged(base, theirs, ours)).text, textWith(changed, added));

    const clashing = file.merged('a: &p one\nb: 1\n', 'a: &p two\nb: 2\n', 'a: &p one\nb: 3\nc: *p\n');
    await assert.rejects(clashing, /an alias ties a to c/);
  });

  it('spells a key that the other side repeated as that side did', async () => {
    const { text } = await fileNamed('a.ini.age').merged('a=1\nk=1\n', 'a=2\nk=1\n', 'a=1\nk=1\nk=2\n');
    assert.equal(text, 'a=2\nk=1\nk=2\n');
  });

  it('leaves an age file to git where its keys show only some of its blocks', async () => {
    const file = fileNamed('a.kq.age');
    const textWith = (a, b) => `::shared\n  a = ${a}\n::end\n::server\n  b = ${b}\n::end\n`;
    const [base, ours, theirs] = await Promise.all(
      [textWith(1, 1), textWith(2, 1), textWith(1, 2)].map((text) => file.make(text)),
    );
    await assert.rejects(file.merge({ base, ours, theirs }), /blocks for roles/);
  });

  it('keeps the place of a new key in JSON, across brackets', async () => {
    const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
    const { text } = await fileNamed('a.json').merged(
      json({ a: 1, b: { c: [1, { d: 1 }] } }),
      json({ a: 2, b: { c: [1, { d: 1, e: 1 }] } }),
      json({ z: { y: [1] }, a: 1, b: { x: 1, c: [1, { w: 1, d: 1 }] } }),
    );
    assert.equal(text, json({ z: { y: [1] }, a: 2, b: { x: 1, c: [1, { w: 1, d: 1, e: 1 }] } }));
  });

  it('takes no line of a long text for a comment', async () => {
    const script = (last) => `run: |\n    #!/bin/sh\n    }\n    # ${last}\n`;
    const { text } = await yaml.merged(
      `${script('old')}b: 1\n`,
      `${script('old')}# ours\nb: 2\n`,
      `${script('new')}b: 1\n`,
    );
    assert.equal(text, `${script('new')}# ours\nb: 2\n`);
  });

  it('keeps a new comment whose key the other side removed, and both wordings of one', async () => {
    const { text } = await yaml.merged('a: 1\n# old\nb: 1\n', '# one\nb: 1\n', '# about a\na: 1\n# two\nb: 1\n');
    assert.equal(text, '# about a\n# one\n# two\nb: 1\n');
  });

  it('keeps the ciphertext of every value, from the side that has it', async () => {
    for (const [file, pattern] of [
      [yaml, /^\w: ENC.*/gm],
      [fileNamed('a.yaml', { secret: SECRET }), /^\w:\n.*\n.*/gm],
    ]) {
      const sides = await file.sides('a: 1\nb: 1\nc: 1\n', 'a: 2\nb: 1\nc: 1\n', 'a: 1\nb: 2\nc: 1\n');
      const [base, ours, theirs, result] = [...Object.values(sides), (await file.merge(sides)).content].map((content) =>
        content.toString().match(pattern),
      );
      assert.deepEqual(result, [ours[0], theirs[1], base[2]]);
    }
  });

  it('gives an ancestor no value of either side, so that the conflict comes up again', async () => {
    const sides = await yaml.sides('a: 1\nb: 1\n', 'a: 2\n', 'a: 3\nb: 3\n');
    const { content: base } = await yaml.merge(sides, { isAncestor: true });
    assert.deepEqual((await yaml.merge({ ...sides, base })).conflicts, ['a', 'b']);
  });

  it('takes the secret of the side that changed it', async () => {
    const file = fileNamed('a.yaml', { secret: SECRET });
    const sides = await file.sides('a: 1\nb: 1\n', 'a: 2\nb: 1\n', 'a: 1\nb: 2\n');
    for (const side of ['ours', 'theirs']) {
      const rotated = await file.rotate(sides[side], { newSecure: { secret: NEW_SECRET } });
      const { content } = await file.merge({ ...sides, [side]: rotated });
      assert.equal(await file.plain(content, { secret: NEW_SECRET }), 'a: 2\nb: 2\n');
      await assert.rejects(file.plain(content), { code: 'DECRYPT' });
    }
  });

  it('keeps a comment that was written between native entries', async () => {
    const file = fileNamed('a.yaml', { secret: SECRET });
    const sides = await file.sides('# in\na: 1\nb: 1\n', '# in\na: 2\nb: 1\n', '# in\na: 1\nb: 2\n');
    const theirs = Buffer.from(sides.theirs.toString().replace(/^b:/m, '# outside\nb:'));
    assert.match((await file.merge({ ...sides, theirs })).content.toString(), /^# outside\nb:/m);
  });

  describe('with other recipients', () => {
    const readersOf = async (file, content) => {
      const opens = ({ identity }) => file.plain(content, { identity }).then(Boolean, () => false);
      const names = [];
      for (const [name, key] of Object.entries({ ann, bob, cat, dan })) if (await opens(key)) names.push(name);
      return names.join(' ');
    };
    const TEXTS = ['a: 1\nb: 1\nc: 1\n', 'a: 2\nb: 1\nc: 1\n', 'a: 1\nb: 2\nc: 1\n'];
    const both = { recipients: [ann.recipient, bob.recipient] };
    const unchanged = (content) => /^c: .*/m.exec(content)[0];

    for (const [side, other] of [
      ['ours', 'theirs'],
      ['theirs', 'ours'],
    ]) {
      it(`drops whom ${side} removed and keeps whom ${other} added, under a key that the leaver never had`, async () => {
        const sides = await yaml.sides(...TEXTS, both);
        sides[side] = await yaml.rotate(sides[side], { removeRecipients: [bob.recipient] });
        const alone = (await yaml.merge(sides)).content;
        assert.deepEqual([await readersOf(yaml, alone), unchanged(alone)], ['ann', unchanged(sides[side])]);

        sides[other] = await yaml.rotate(sides[other], { addRecipients: [cat.recipient] });
        const { content } = await yaml.merge(sides);
        assert.equal(await readersOf(yaml, content), 'ann cat');
        for (const version of Object.values(sides)) assert.notEqual(unchanged(content), unchanged(version));
      });
    }

    it('makes a new key where sops removed someone and kept the old one, and joins whom it added', async function () {
      needsProgram(this, 'sops');
      const updated = (content, ...keys) => {
        const cwd = scratchDir({
          'a.yaml': content,
          '.sops.yaml': `creation_rules:\n  - age: ${keys.map((key) => key.recipient)}\n`,
        });
        const env = { PATH: process.env.PATH, HOME: cwd, SOPS_AGE_KEY: ann.identity };
        assert.equal(spawnSync('sops', ['updatekeys', '--yes', 'a.yaml'], { cwd, env }).status, 0);
        return Buffer.from(read(`${cwd}/a.yaml`));
      };
      const sides = await yaml.sides(...TEXTS, both);
      const removed = (await yaml.merge({ ...sides, theirs: updated(sides.theirs, ann) })).content;
      assert.equal(await readersOf(yaml, removed), 'ann');
      assert.notEqual(unchanged(removed), unchanged(sides.base));

      const [ours, theirs] = [updated(sides.ours, ann, bob, cat), updated(sides.theirs, ann, bob, dan)];
      const { content, notes } = await yaml.merge({ ...sides, ours, theirs });
      assert.deepEqual(
        [await readersOf(yaml, content), unchanged(content)],
        ['ann bob cat dan', unchanged(sides.base)],
      );
      assert.deepEqual(notes, [`gains the recipient ${dan.recipient}`]);
    });

    it('keeps a leaver out though the other side moved them to another key group', async () => {
      const grouped = (...groups) => {
        const rule = { key_groups: groups.map((keys) => ({ age: keys.map((key) => key.recipient) })) };
        return fileNamed(`${scratch('.sops.yaml', JSON.stringify({ creation_rules: [rule] }))}/../a.yaml`);
      };
      const base = await grouped([ann, bob], [ann, cat]).make(TEXTS[0]);
      const ours = await grouped([ann], [ann, cat]).make(TEXTS[1]);
      const theirs = await grouped([ann], [ann, cat, bob]).make(TEXTS[2]);
      const { content } = await yaml.merge({ base, ours, theirs });
      assert.deepEqual(inspectFile('a.yaml', { content }).recipients, [ann.recipient, ann.recipient, cat.recipient]);
    });

    const age = fileNamed('a.yaml.age');
    const keysOf = (...people) => ({ recipients: people.map((key) => key.recipient) });
    const byAnother = (text, ...people) => encrypt(Buffer.from(text), keysOf(...people).recipients.map(parseRecipient));

    it('follows who joined and who left an age file, also where one took the place of another', async () => {
      const [base, ours] = await Promise.all(TEXTS.map((text) => age.make(text, both)));
      const theirs = await age.make(TEXTS[2], keysOf(ann, cat));
      const { content, notes } = await age.merge({ base, ours, theirs }, both);
      assert.equal(await readersOf(age, content), 'ann cat');
      assert.deepEqual(notes, [`gains the recipient ${cat.recipient}`, `loses the recipient ${bob.recipient}`]);

      const again = { base: theirs, ours: await age.make(TEXTS[2], keysOf(ann, cat, dan)), theirs: content };
      assert.equal(await readersOf(age, (await age.merge(again)).content), 'ann cat dan');
    });

    it('reads the list of recipients in version 1', async () => {
      const [content, identity] = ['shared-v1.yaml.age', 'x25519'].map((name) => read(`${AGE_FIXTURES}/${name}`));
      const version = await new VersionReader('a.yaml.age', [{ identity }]).open(Buffer.from(content));
      assert.deepEqual(
        ageReaders(version).keys.map(({ text }) => text),
        ['x25519.pub', 'ed25519.pub'].map((name) => parseRecipient(read(`${AGE_FIXTURES}/${name}`).trim()).text),
      );
    });

    it('never guesses who can open an age file that another program wrote', async () => {
      const [base, ours, theirs] = TEXTS.map((text) => byAnother(text, ann, bob));
      await assert.rejects(age.merge({ base, ours, theirs }), /does not say who its recipients are/);
      assert.equal(await readersOf(age, (await age.merge({ base, ours, theirs }, both)).content), 'ann bob');

      const joined = { base, ours: byAnother(TEXTS[1], ann, bob, cat), theirs: byAnother(TEXTS[2], ann, bob, cat) };
      await assert.rejects(age.merge(joined, keysOf(bob)), /does not say/);
      const unclear = {
        base,
        ours: await age.make(TEXTS[1], both),
        theirs: await age.make(TEXTS[2], keysOf(ann, cat)),
      };
      await assert.rejects(age.merge(unclear), /does not say/);
      const agreed = { ...unclear, theirs: await age.make(TEXTS[2], both) };
      assert.equal(await readersOf(age, (await age.merge(agreed)).content), 'ann bob');
    });

    it('keeps the SSH recipients of an age file with no help', async () => {
      const [file, key] = [age, `${AGE_FIXTURES}/ed25519`];
      const recipients = [ann.recipient, read(`${key}.pub`).trim()].map(parseRecipient);
      const [base, ours, theirs] = TEXTS.map((text) => encrypt(Buffer.from(text), recipients));
      const { content } = await file.merge({ base, ours, theirs });
      assert.equal(await file.plain(content, { identity: read(key) }), 'a: 2\nb: 2\nc: 1\n');
    });
  });

  it("refuses where one side's rule would lay open the other's new secret", async () => {
    const under = (rule) => fileNamed(`${scratch('.sops.yaml', `creation_rules:\n  - ${rule}\n`)}/../a.yaml`);
    const [strict, loose] = [under('encrypted_regex: ^[abc]$'), under('encrypted_regex: ^a$')];
    const base = await strict.make('a: 1\nb: 1\n');
    const sides = { base, ours: await strict.revise(base, 'a: 2\nb: 1\n'), theirs: await loose.make('a: 1\nb: 1\n') };
    assert.match((await strict.merge(sides)).content.toString(), /^a: ENC.*\nb: 1\n/);
    const ours = await strict.revise(base, 'a: 1\nb: 1\nc: new-secret\n');
    await assert.rejects(strict.merge({ ...sides, ours }), /would leave c readable/);
    assert.equal(inspectFile('a.yaml', { content: ours }).scheme, 'sops');
  });
});
