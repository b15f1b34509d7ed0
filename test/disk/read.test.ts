import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { symlinkSync, truncateSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readBytesSync } from '../../lib/disk/read';
import { readBytes } from '../../lib/disk/read';
import { runScript, scratch, scratchDir } from '../support';

for (const [name, read] of Object.entries({ readBytesSync: async (...args) => readBytesSync(...args), readBytes })) {
  describe(name, () => {
    it('tells an empty file from a missing one', async () => {
      assert.deepEqual(await read(scratch('a', '')), Buffer.alloc(0));
      assert.equal(await read(scratch('a')), undefined);
      assert.equal(await read(join(scratch('a', 'x'), 'below')), undefined);
    });

    it('reads a file of exactly the limit, and no more', async () => {
      assert.equal(String(await read(scratch('a', '12345'), 5)), '12345');
      await assert.rejects(read(scratch('a', '123456'), 5), { code: 'LIMIT', message: /larger than 5 bytes/ });
    });

    it('refuses a file too large for memory, and an endless device', async () => {
      const file = scratch('huge.json', '');
      truncateSync(file, 2 ** 36);
      await assert.rejects(read(file), { code: 'LIMIT', file });
      await assert.rejects(read('/dev/zero', 100_000), { code: 'LIMIT' });
    });

    it("words a directory as nconf's parse error", async () => {
      const dir = scratchDir();
      const message = `Error parsing your configuration file: [${dir}]: EISDIR: it is a directory, not a file`;
      await assert.rejects(read(dir), { code: 'EISDIR', message });
    });

    it('names a link that leads to itself', async () => {
      const file = scratch('loop');
      symlinkSync('loop', file);
      await assert.rejects(read(file), { name: 'ConfigError', code: 'ELOOP', file });
    });
  });
}

describe('reading pipes', () => {
  it('loads standard input, however long', () => {
    const input = JSON.stringify({ pad: 'x'.repeat(300_000), port: 80 });
    assert.equal(runScript(`console.log(conf.file('/dev/stdin').get('port'))`, { input }).stdout, '80\n');
  });

  it('lets the process go on while it waits for a pipe', async () => {
    const pipe = scratch('pipe');
    execFileSync('mkfifo', [pipe]);
    const [bytes] = await Promise.all([readBytes(pipe), writeFile(pipe, 'sent later')]);
    assert.equal(String(bytes), 'sent later');
  });
});
