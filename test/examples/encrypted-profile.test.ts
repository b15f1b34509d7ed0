import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, scratchDir } from '../support';

describe('examples/encrypted-profile', () => {
  const cwd = join(ROOT, 'examples', 'encrypted-profile');
  const run = (env) =>
    spawnSync(process.execPath, ['index.js'], { cwd, env: { HOME: scratchDir(), ...env }, encoding: 'utf8' });

  it('decrypts the production profile with the key', () => {
    const { stdout } = run({ NODE_ENV: 'production', SOPS_AGE_KEY_FILE: 'throwaway-key.txt' });
    assert.equal(stdout, 'Connecting to db.example.com as app, with a password of 21 characters\n');
  });

  it('does not start in production without it', () => {
    const { status, stderr } = run({ NODE_ENV: 'production' });
    assert.equal(status, 1);
    assert.match(stderr, /Cannot decrypt .*production\.sops\.yaml: no key for it was found/);
  });

  it('needs no key in development', () => {
    assert.match(run({}).stdout, /^Connecting to localhost/);
  });
});
