import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { sops } from '../../../lib/secure/sops';
import { failure, formats, needsProgram, Provider, read, scratch, scratchDir, SEED } from '../../support';
import {
  ALICE,
  AS_ALICE,
  BOB,
  CAROL,
  changedNames,
  fixture,
  fixturePath,
  isolate,
  open,
  seal,
  sealedFile,
} from './support';

const PLAIN = {
  'a.yaml': `# hidden head
db:
  # hidden note
  password: hidden # hidden aside
  port: 5432
  ratio: 1.5
  key: |
    hidden one
    hidden two
  # hidden foot
list:
  # hidden item note
  - hidden
  - name: hidden
    "on": true
flow: ["hidden", {a: 1}]
"10": ""
"2": null
big: 9007199254740993
host_unencrypted: 0x1F # hidden too
`,
  'a.json':
    '{\n  "db": { "password": "hidden", "port": 5432 },\n  "10": [1.5, true, null, ""],\n  "2": "hidden",\n  "host_unencrypted": 1.50\n}\n',
  'a.env': '# hidden head\npassword=hidden\n\nQUOTED="hidden too"\nEMPTY=\nhost_unencrypted=x\n',
  'a.ini':
    '; hidden head\n; hidden more\n[db]\n; hidden note\npassword = hidden\nodd = "hidden ; #"\n\n[web]\nhost_unencrypted = x\n',
};
const PASSWORD = { 'a.env': ['password'] };

describe('writing SOPS files', () => {
  isolate({ keepPath: true });

  for (const [name, lf] of Object.entries(PLAIN)) {
    const path = PASSWORD[name] ?? ['db', 'password'];

    for (const plain of [lf, lf.replaceAll('\n', '\r\n')]) {
      it(`hides the values and comments of ${name}${plain === lf ? '' : ' with CRLF'}, and gives them back`, () => {
        const text = seal(name, plain);
        assert.doesNotMatch(text, /hidden/);
        const kept = name === 'a.env' ? lf : plain;
        assert.doesNotMatch(text, kept === lf ? /\r/ : /[^\r]\n/);
        assert.deepEqual(open(name, text).tree, sealedFile(name, plain).plain().tree);
        assert.equal(open(name, text).reveal().toString().replaceAll('      hidden', '    hidden'), kept);
      });
    }

    it(`changes only the value, the time and the MAC in ${name}`, () => {
      const text = seal(name, lf);
      const document = open(name, text);
      const edited = document.edit([{ path, value: 'new' }]);
      const revised = document.revise(
        Buffer.from(
          document
            .reveal()
            .toString()
            .replace(/(password\W+)hidden/, '$1new'),
        ),
      );
      for (const bytes of [edited, revised]) {
        assert.deepEqual(changedNames(text, bytes), [name === 'a.json' ? 'db' : 'password', 'mac']);
        assert.equal(bytes.toString().split('\n').length, text.split('\n').length);
        assert.equal(
          path.reduce((node, key) => node[key], open(name, bytes).tree),
          'new',
        );
      }
    });

    it(`gives ${name} a new key and new recipients, with the same content`, () => {
      const text = seal(name, lf, { age: [ALICE.recipient, BOB.recipient] });
      const bytes = open(name, text).rekey({ addRecipients: [CAROL.recipient], removeRecipients: [BOB.recipient] });
      for (const [ciphertext] of text.matchAll(/ENC\[[^\]]+/g)) assert.ok(!bytes.includes(ciphertext));
      assert.deepEqual(open(name, bytes, { identity: CAROL.identity }).reveal(), open(name, text).reveal());
      failure('DECRYPT', () => open(name, bytes, { identity: BOB.identity }));
    });

    it(`tells where values of ${name} are, and which are secret`, () => {
      const text = seal(name, lf);
      const document = open(name, text);
      assert.match(text.split('\n')[document.locate(path).line - 1], /password/);
      assert.deepEqual(
        [path, ['new'], ['new_unencrypted', 'x']].map((at) => document.isSecret(at)),
        [true, true, false],
      );
      const { recipients, readable } = sops.describe(sealedFile(name, text, {}));
      assert.deepEqual(recipients, [ALICE.recipient]);
      assert.match(JSON.stringify(readable), /host_unencrypted/);
      assert.doesNotMatch(JSON.stringify(readable), /ENC|password|lastmodified/);
    });

    it(`still opens the stored ${name}`, () => {
      const options = { identityFile: fixturePath('age/x25519') };
      assert.deepEqual(open(name, fixture(`sops/written/${name}`), options).tree, sealedFile(name, lf).plain().tree);
    });
  }

  it('writes files that sops-age opens', async () => {
    const { decryptSops } = await import('sops-age');
    const samples = [
      ['a.yaml', 'yaml', 'a: x # note\nb:\n  c: [1, 2.5, true]\n', { a: 'x', b: { c: [1, 2.5, true] } }],
      ['a.json', 'json', '{"a": "é\\n", "b": {"c": 1}}', { a: 'é\n', b: { c: 1 } }],
      ['a.env', 'env', '# note\nA=x\n', { A: 'x' }],
    ];
    for (const [name, fileType, plain, values] of samples) {
      assert.deepEqual(await decryptSops(seal(name, plain), { secretKey: ALICE.identity, fileType }), values);
    }
  });

  it('wraps the data key so that the age program opens it, for each kind of key', function () {
    needsProgram(this, 'age');
    const names = ['x25519', 'ed25519', 'rsa'];
    const text = seal('a.json', '{"a": 1}', {}, { recipients: names.map((name) => fixture(`age/${name}.pub`)) });
    const keys = JSON.parse(text).sops.age.map(({ enc }, index) => {
      const identityFile = fixturePath(`age/${names[index]}`);
      assert.deepEqual(open('a.json', text, { identityFile }).tree, { a: 1 });
      return execFileSync('age', ['-d', '-i', identityFile], { input: enc }).toString('hex');
    });
    assert.equal(new Set(keys).size, 1);
    assert.equal(keys[0].length, 64);
  });

  const text = fc.oneof(
    fc.string({ unit: 'grapheme', maxLength: 6 }),
    fc.string({ unit: fc.constantFrom(...'a1 \n\t"\'`#;=:-\\.e_'), maxLength: 6 }),
  );
  const key = fc.constantFrom('a', 'b', '1', '0', 'x_unencrypted', 'a:b', 'constructor', 'true');
  const plainObject = (keys, values) => fc.dictionary(keys, values, { maxKeys: 4, noNullPrototype: true });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.constantFrom(null, true, '2024-01-02', '1_000', '0755'),
      fc.integer(),
      fc.double({ noNaN: true, min: 1e-9, max: 1e15 }),
      fc.array(tie('value'), { maxLength: 3 }),
      plainObject(key, tie('value')),
    ),
  }));
  const names = fc.constantFrom('A', 'B', 'C.d');
  const trees = {
    'a.yaml': plainObject(key, value),
    'a.json': plainObject(key, value),
    'a.env': plainObject(names, text),
    'a.ini': plainObject(fc.constantFrom('one', 'two words'), plainObject(names, text)),
  };
  for (const [name, tree] of Object.entries(trees)) {
    it(`saves any values in ${name}, and reveals a file that reads the same`, () => {
      const property = fc.property(fc.array(tree, { minLength: 2, maxLength: 2 }), (versions) => {
        let bytes = '';
        for (const version of versions) {
          bytes = open(name, bytes).edit([{ path: [], value: version }]);
          assert.deepEqual(open(name, bytes).tree, version);
          assert.deepEqual(sealedFile(name, open(name, bytes).reveal()).plain().tree, version);
        }
      });
      fc.assert(property, { seed: SEED, numRuns: 60 });
    });
  }

  it('encrypts a copy for each YAML alias, and merges after decrypting', () => {
    const plain = 'base: &base\n  user: &user hidden\n  80: [a]\nlive:\n  <<: *base\n  owner: *user\n';
    assert.deepEqual(open('a.yaml', seal('a.yaml', plain)).tree, formats.yaml.parse(plain));
  });

  it('keeps a date and a very long integer as text', () => {
    const plain = 'a: &a [2024-01-02, 99999999999999999999, 1e3]\nb_unencrypted: *a\n';
    assert.deepEqual(open('a.yaml', seal('a.yaml', plain)).tree, formats.yaml.parse(plain));
  });

  it('keeps the comment on a block scalar, and a final document marker', () => {
    const document = open('a.yaml', seal('a.yaml', '---\na: >- # note\n  x\n  z\nb: 1\n...\n'));
    assert.equal(document.reveal().toString(), '---\na: x z # note\nb: 1\n...\n');
  });

  it('reads a plain dotenv file by its usual grammar', () => {
    const document = open('a.env', seal('a.env', 'export A = "x\ny" # note\nB=\'"q"\'\n'));
    assert.deepEqual(document.tree, { A: 'x\ny', B: '"q"' });
    assert.match(document.reveal().toString(), /^# note\nA=/);
  });

  it('names what a SOPS file cannot hold', () => {
    const set = (name, path, value) => failure('INVALID', () => open(name, '').edit([{ path, value }])).message;
    assert.match(set('a.yaml', ['sops'], 1), /own metadata/);
    assert.match(set('a.env', ['sops_mac'], 1), /own metadata/);
    assert.match(set('a.env', ['A\nB'], 1), /this name/);
    assert.match(set('a.env', ['A'], [1]), /a list/);
    assert.match(set('a.env', ['A_unencrypted'], 'C:\\new'), /read back differently/);
    assert.match(set('a.ini', ['top'], 1), /DEFAULT:top/);
    assert.match(failure('INVALID', () => seal('a.yaml', 'a: !Ref b\n')).message, /YAML tag/);
    assert.match(failure('INVALID', () => seal('a.yaml', '- a\n')).message, /map of keys/);
    assert.match(failure('PARSE', () => seal('a.json', '{ /* note */ }')).message, /strict JSON/);
    assert.match(failure('USAGE', () => seal('a.toml', 'a = 1\n')).message, /\.age/);
  });

  it('keeps a recipient that it cannot open, and will not drop it to make a new key', () => {
    const text = seal('a.yaml', 'a: 1\n').replace(
      'sops:\n',
      'sops:\n    pgp:\n        - fp: ABCD\n          enc: opaque\n',
    );
    assert.match(
      open('a.yaml', text)
        .edit([{ path: ['a'], value: 2 }])
        .toString(),
      /fp: ABCD\n +enc: opaque/,
    );
    assert.match(failure('USAGE', () => open('a.yaml', text).rekey({})).message, /pgp ABCD/);
    assert.doesNotMatch(
      open('a.yaml', text)
        .rekey({ removeRecipients: ['ABCD'] })
        .toString(),
      /pgp:/,
    );
    failure('USAGE', () => open('a.yaml', text).rekey({ removeRecipients: ['ABCD', ALICE.recipient] }));
    failure('USAGE', () => open('a.yaml', text).rekey({ removeRecipients: ['ABCD', BOB.recipient] }));
  });
});

describe('a new SOPS file', () => {
  isolate();
  const save = (file, secure?) => {
    const conf = new Provider().file({ file, secure });
    conf.set('token', 'hidden');
    conf.save();
    return sops.describe(sealedFile(file, read(file))).recipients;
  };
  const rules = `keys: [&bob ${BOB.recipient}]\ncreation_rules:\n  - path_regex: ^live/.*\\.yaml$\n    key_groups: [{age: [*bob]}]\n`;

  it('takes recipients from the options, else the environment, else .sops.yaml, else the identity', () => {
    const folder = scratchDir({ '.sops.yaml': rules, 'live/keep': '' });
    assert.deepEqual(save(join(folder, 'a.yaml'), AS_ALICE), [ALICE.recipient]);
    assert.deepEqual(save(join(folder, 'live/a.sops.yaml')), [BOB.recipient]);
    process.env.SOPS_AGE_RECIPIENTS = `${CAROL.recipient}, ${BOB.recipient}`;
    assert.deepEqual(save(join(folder, 'live/b.sops.yaml')), [CAROL.recipient, BOB.recipient]);
    assert.deepEqual(save(join(folder, 'live/c.yaml'), { recipients: ALICE.recipient }), [ALICE.recipient]);
  });

  it('loads with no key, and is not saved with no recipient', () => {
    const file = scratch('a.sops.json');
    assert.deepEqual(new Provider().file(file).get(), {});
    assert.match(failure('USAGE', () => save(file)).message, /nobody to encrypt it for/);
    assert.ok(!existsSync(file));
  });

  it('never puts a secret into a plain file of that name', () => {
    const file = scratch('a.sops.yaml', 'a: 1\n');
    for (const secure of [undefined, AS_ALICE, { ...AS_ALICE, allowPlain: true }])
      failure('DECRYPT', () => save(file, secure));
    assert.equal(read(file), 'a: 1\n');
  });

  it('leaves .sops.yaml itself, and a key named sops, plain', () => {
    assert.equal(new Provider().file(scratch('.sops.yaml', rules)).get('keys:0'), BOB.recipient);
    assert.equal(new Provider().file(scratch('a.yaml', 'sops:\n  lastmodified: 1\n')).get('sops:lastmodified'), 1);
  });

  const plain = 'a_x: one\nB:\n  c: two\n# mark\nd: three\ne: four # mark\n';
  const selectors = [
    [{ unencrypted_suffix: '_x' }, ['a_x']],
    [{ encrypted_suffix: '_x' }, ['c', 'd', 'e']],
    [{ unencrypted_regex: '(?i)^b$' }, ['c']],
    [{ encrypted_regex: '^[[:upper:]]$', mac_only_encrypted: true }, ['a_x', 'd', 'e']],
    [{ unencrypted_comment_regex: '^ mark' }, ['d', 'e']],
    [{ encrypted_comment_regex: '^ mark' }, ['a_x', 'c']],
  ];
  for (const [rule, readable] of selectors) {
    it(`follows ${JSON.stringify(rule)}`, () => {
      const text = open('a.yaml', seal('a.yaml', plain, rule))
        .edit([{ path: ['d'], value: 'two' }])
        .toString();
      assert.deepEqual(
        [...text.matchAll(/(\w+): (?:one|two|three|four)/g)].map(([, name]) => name),
        readable,
      );
      assert.equal(open('a.yaml', text).reveal().toString(), plain.replace('three', 'two'));
    });
  }

  it('does not let a removal move a marker on to a secret', () => {
    const document = open(
      'a.yaml',
      seal('a.yaml', 'b: one\n# mark\n\nc: two\nd: hidden\n', { unencrypted_comment_regex: '^ mark' }),
    );
    assert.match(failure('INVALID', () => document.edit([{ path: ['c'], value: undefined }])).message, /Cannot save d/);
    assert.match(document.revise(Buffer.from('# mark\nd: hidden\n')).toString(), /d: hidden/);
  });

  it('is not written under a pattern that cannot match', () => {
    failure('USAGE', () => seal('a.yaml', plain, { encrypted_regex: '(?=a)' }));
  });

  for (const name of ['a.yaml', 'a.env']) {
    it(`splits the key of ${name} among key groups`, () => {
      const rule = {
        shamir_threshold: 2,
        key_groups: [ALICE, BOB, CAROL].map(({ recipient }) => ({ age: [recipient] })),
      };
      const text = seal(name, name === 'a.env' ? 'a=x\n' : 'a: x\n', rule);
      assert.deepEqual(open(name, text, { identity: [CAROL.identity, ALICE.identity] }).tree, { a: 'x' });
      assert.match(failure('DECRYPT', () => open(name, text)).message, /takes 2 of its 3 key groups, and 1 opened/);
    });
  }
});
