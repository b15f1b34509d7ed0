// Each case is one where the sops 3.9.2 library refuses or misreads the obvious way to write the file.
import assert from 'node:assert/strict';
import { createSecretKey } from 'node:crypto';
import { sops } from '../../../lib/secure/sops';
import { decryptScalar } from '../../../lib/secure/sops/scalars';
import { failure, formats } from '../../support';
import { changedNames, isolate, open, seal, sealedFile } from './support';

/** Which of `aads` the first encrypted comment of a YAML file is tied to. */
function ownerOfComment(plain, aads) {
  const sealed = sealedFile('a.yaml', plain);
  const [comment] = /(?<=#)ENC\[[^\]]+\]/.exec(sops.seal(sealed).toString());
  const key = createSecretKey([...sealed.keys.values()][0]);
  return aads.filter((aad) => decryptScalar(comment, key, aad));
}

describe('a file written for sops to read', () => {
  isolate();

  it('ties each YAML comment to the collection that sops gives it to', () => {
    for (const [plain, owner] of [
      ['a: x # note\n', ':'],
      ['a: # note\n  b: x\n', ':'],
      ['a: [x, y] # note\n', 'a:'],
      ['a: {} # note\n', 'a:'],
      ['a: &name # note\n  b: x\n', 'a:'],
      ['a:\n  b: x\n # note\nc: y\n', 'a:'],
      ['a:\n- x\n# note\n\nc: y\n', 'a:'],
      ['a:\n- x\n# note\nc: y\n', ':'],
      ['a:\n- x\n\n# note\n\nc: y\n', ':'],
    ]) {
      assert.deepEqual(ownerOfComment(plain, [':', 'a:']), [owner], plain);
      assert.equal(open('a.yaml', seal('a.yaml', plain)).reveal().toString().replaceAll('"', ''), plain);
    }
  });

  it('applies a marker inside brackets to the value before it', () => {
    const text = seal('a.yaml', 'a: [\n  one, # mark\n  two\n  ]\n', { encrypted_comment_regex: 'mark' });
    assert.deepEqual(text.match(/ (one|two)\b/g), [' two']);
  });

  it('is refused when sops would apply a marker to other values than it seems to mark', () => {
    for (const [name, plain, line] of [
      ['a.yaml', 'a: [x, y] # mark\n', 1],
      ['a.yaml', 'b: 1\na: [ # mark\n  x ]\n', 2],
      ['a.yaml', 'a: &name # mark\n  b: x\n  c: y\n', 1],
      ['a.ini', '[a]\n; mark\nb = x\nc = y\n', 2],
    ]) {
      assert.equal(failure('INVALID', () => seal(name, plain, { encrypted_comment_regex: 'mark' })).line, line);
    }
  });

  it('spells readable YAML as YAML 1.1 can', () => {
    const plain = '%YAML 1.2\n---\nurls: [http://a?b]\nslash: "\\/"\nface: "\\ud83d\\ude00"\nbreak: a\u2028b\n';
    const text = seal('a.yaml', plain, { encrypted_regex: 'none' });
    assert.ok(text.startsWith('---\nurls: ["http://a?b"]\nslash: "/"\nface: "😀"\nbreak: "a\\u2028b"\n'), text);
    assert.deepEqual(open('a.yaml', text).tree, formats.yaml.parse(plain));
  });

  it('takes a readable !!binary for the bytes that it holds', () => {
    const text = seal('a.yaml', 'a_unencrypted: hi\n').replace('a_unencrypted: hi', 'a_unencrypted: !!binary aGk=');
    assert.deepEqual(open('a.yaml', text).tree, { a_unencrypted: 'hi' });
  });

  it('is UTF-8 with no byte-order mark, whatever the plain file was', () => {
    for (const [name, plain] of Object.entries({ 'a.json': '{"é": "x"}', 'a.env': 'A=é\n', 'a.yaml': 'é: x\n' })) {
      for (const encoding of ['utf8', 'utf16le']) {
        const text = seal(name, Buffer.from(`\ufeff${plain}`, encoding));
        assert.equal(text.slice(0, 2), plain.slice(0, 2));
        assert.deepEqual(open(name, text).tree, sealedFile(name, plain).plain().tree);
      }
    }
  });

  it('keeps the line ends of a dotenv file that was converted after it was encrypted', () => {
    const text = seal('a.env', 'A=x\nB=y\n').replaceAll('\n', '\r\n');
    const document = open('a.env', text);
    for (const bytes of [document.edit([{ path: ['A'], value: 'z' }]), document.revise(Buffer.from('A=z\nB=y\n'))])
      assert.deepEqual(changedNames(text, bytes), ['A', 'mac']);
  });

  it('has the parts of an INI section together, and DEFAULT first', () => {
    const text = seal('a.ini', '[a]\nx=1\n[b]\nx=2\n[a]\ny=3\n[DEFAULT]\nx=4\n');
    assert.deepEqual(text.match(/^\[\w+/gm), ['[DEFAULT', '[a', '[a', '[b', '[sops']);
    failure('INVALID', () => seal('a.ini', '[a]\nx=1\n[a]\nx=2\n'));
  });

  it('has no INI name that Go would change', () => {
    for (const name of ['-', '\x85a', 'a\x85'])
      failure('INVALID', () => open('a.ini', '').edit([{ path: ['a', name], value: 'x' }]));
  });

  it('starts no encrypted INI comment with an empty line', () => {
    const plain = ';\n; note\n[a]\nx = 1\n';
    const sealed = sealedFile('a.ini', plain);
    const text = sops.seal(sealed).toString();
    const key = createSecretKey([...sealed.keys.values()][0]);
    assert.equal(decryptScalar(text.slice(1), key, 'a:').text, ' \n; note');
    assert.equal(open('a.ini', text).reveal().toString(), plain);
  });
});

describe('a dotenv file that sops encrypted with its export words', () => {
  isolate();
  // A value is tied to its key and a colon, whatever the format, so YAML can stand in for sops's own encryption.
  const exported = () => {
    const { sops: metadata, ...values } = formats.yaml.parse(seal('a.yaml', 'export A: x\nexport B: y\n'));
    const { age, ...rest } = metadata;
    const fields = { age__list_0__map_enc: age[0].enc.replaceAll('\n', '\\n'), ...rest };
    const lines = [...Object.entries(values), ...Object.entries(fields).map(([name, text]) => [`sops_${name}`, text])];
    return lines.map((line) => `${line.join('=')}\n`).join('');
  };

  it('reads like the plain one, and keeps them through a save', () => {
    const text = exported();
    const document = open('a.env', text);
    assert.deepEqual(document.tree, { A: 'x', B: 'y' });
    assert.equal(document.locate(['B']).line, 2);
    assert.equal(document.reveal().toString(), 'export A=x\nexport B=y\n');
    const edited = document.edit([{ path: ['A'], value: 'z' }]);
    for (const bytes of [edited, document.revise(Buffer.from('export A=z\nexport B=y\n'))]) {
      assert.deepEqual(changedNames(text, bytes), ['exportA', 'mac']);
      assert.deepEqual(open('a.env', bytes).tree, { A: 'z', B: 'y' });
    }
  });
});
