import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../disk/support';
import { read, ROOT, scratch } from '../support';

const EXAMPLE = join(ROOT, 'examples', 'hot-reload');

describe('the hot-reload example', () => {
  it('follows good edits, outlives a bad one, and ends cleanly', async () => {
    const file = scratch('config.yaml', read(join(EXAMPLE, 'config.yaml')));
    const server = spawn(process.execPath, [EXAMPLE, '--config', file, '--port', '0']);
    const exited = once(server, 'exit');
    let output = '';
    for (const stream of [server.stdout, server.stderr]) stream.on('data', (chunk) => (output += chunk));
    try {
      await until(() => /http:\S+\n/.test(output) || server.exitCode !== null);
      assert.match(output, /^Listening/);
      const answer = async () => (await fetch(/http:\S+/.exec(output)[0])).text();
      assert.equal(await answer(), 'Hello\n');

      writeFileSync(file, 'greeting: Howdy\nmaintenance: false\n');
      await until(async () => (await answer()) === 'Howdy\n');

      writeFileSync(file, 'greeting: Hi\nmaintenance: perhaps\n');
      await until(() => output.includes('Edit refused'));
      assert.equal(await answer(), 'Howdy\n');

      writeFileSync(file, 'greeting: Hi\nmaintenance: true\n');
      await until(async () => (await answer()) === 'Back soon\n');
    } finally {
      server.kill('SIGTERM');
    }
    assert.deepEqual(await exited, [0, null]);
  });
});
