import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { keyPair, user } from '../cli/support';
import { scratchDir } from '../support';

describe('on Windows, confstack edit', () => {
  it('saves what the editor wrote, whatever the name of the file, and leaves no copy', () => {
    const me = user({ 'editor.js': `require('fs').writeFileSync(process.argv[2], 'token: hunter2\\n')` });
    const { file, recipient } = keyPair('x25519');
    Object.assign(me.env, { EDITOR: 'node editor.js', TEMP: scratchDir() });
    Object.assign(me.env, { SOPS_AGE_KEY_FILE: file, SOPS_AGE_RECIPIENTS: recipient });
    const name = 'a &b^.yaml';
    me.ok(['edit', name]);
    assert.match(me.read(name), /^token: ENC\[/);
    assert.deepEqual([me.ok(['decrypt', name]), readdirSync(me.env.TEMP)], ['token: hunter2\n', []]);
  });
});
