// The real sops program, as the judge of what confstack reads and writes.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { needsProgram, scratchDir } from '../../support';
import { ALICE, isolate } from './support';

/** Keeps sops off the network: it looks for no update, and asks nothing of AWS unless a test gives it an endpoint. */
export const OFFLINE = {
  SOPS_DISABLE_VERSION_CHECK: 'true',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
  AWS_EC2_METADATA_DISABLED: 'true',
};

/** Skips a suite without sops and the `others`, and gives each of its tests an empty home folder. */
export function withSops(...others) {
  before(function () {
    for (const program of ['sops', ...others]) needsProgram(this, program);
  });
  isolate({ keepPath: true });
  beforeEach(() => Object.assign(process.env, OFFLINE));
}

/** Runs sops in the folder of `file`, as Alice unless `env` says otherwise. */
export function trySops(command, file, { rest = [], env = { SOPS_AGE_KEY: ALICE.identity } } = {}) {
  return spawnSync('sops', [...command.split(' '), file, ...rest], {
    cwd: dirname(file),
    encoding: 'utf8',
    env: { ...OFFLINE, ...process.env, ...env },
  });
}

/** The output of a run that must succeed. */
export function sops(command, file, options?) {
  const { status, stdout, stderr } = trySops(command, file, options);
  assert.equal(status, 0, stderr);
  return stdout;
}

/** The values that sops reads in a file. */
export const sopsValues = (file, env?) => JSON.parse(sops('decrypt --output-type json', file, { env }));

export const rulesText = (...rules) => JSON.stringify({ creation_rules: rules });

/** A plain file, in a folder whose one rule is for Alice unless `rule` says otherwise. */
export const plainFile = (name, text, rule = {}) =>
  join(scratchDir({ '.sops.yaml': rulesText({ age: ALICE.recipient, ...rule }), [name]: text }), name);
