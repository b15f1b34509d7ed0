import assert from 'node:assert/strict';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sops } from '../../lib/secure/sops';
import { start } from '../disk/support';
import { ALICE, BOB, sealedFile } from '../secure/sops/support';
import { failure, Provider, read, scratch, scratchDir } from '../support';

function changed(file) {
  const conf = new Provider().file(file);
  conf.set('a', 2);
  return conf;
}

describe('on Windows, a save', () => {
  for (const pattern of ['^live/db/', String.raw`^live\\db\\`]) {
    it(`follows the .sops.yaml rule for ${pattern}, and not a later one`, () => {
      const rules = [{ path_regex: pattern, age: ALICE.recipient }, { age: BOB.recipient }];
      const file = join(scratchDir({ '.sops.yaml': JSON.stringify({ creation_rules: rules }) }), 'live/db/a.sops.json');
      changed(file).save();
      assert.deepEqual(sops.describe(sealedFile(file, read(file))).recipients, [ALICE.recipient]);
    });
  }

  it('gives EACCES for a read-only file, with what Windows said as the cause', () => {
    const file = scratch('a.json', '{"a": 1}');
    chmodSync(file, 0o444);
    assert.equal(failure('EACCES', () => changed(file).save()).cause.code, 'EPERM');
    assert.equal(read(file), '{"a": 1}');
  });

  it('writes in place while another process holds the file open, and replaces it afterwards', async () => {
    const file = scratch('a.json', '{"a": 1}');
    const { ino } = statSync(file);
    const holder = start(`fs.openSync(process.argv[2]); console.log('open'); process.stdin.resume()`, file);
    await holder.spoke;
    const conf = changed(file);
    try {
      conf.save();
    } finally {
      holder.child.stdin.end();
      await holder.exited;
    }
    assert.deepEqual([read(file), statSync(file).ino, readdirSync(dirname(file))], ['{"a": 2}', ino, ['a.json']]);
    conf.set('a', 3);
    conf.save();
    assert.notEqual(statSync(file).ino, ino);
  });
});
