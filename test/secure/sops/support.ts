import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateIdentity } from '../../../lib/secure/age/keys';
import { sops } from '../../../lib/secure/sops';
import { plainDocument } from '../../../lib/documents/plain';
import { ROOT, scratchDir, withEnv } from '../../support';

export const [ALICE, BOB, CAROL] = [generateIdentity(), generateIdentity(), generateIdentity()];
export const AS_ALICE = { identity: ALICE.identity };

export const fixturePath = (name) => join(ROOT, 'test', 'fixtures', name);
export const fixture = (name) => readFileSync(fixturePath(name), 'utf8');

/** What an envelope is given for a file with this name and content. */
export function sealedFile(file, content, options = AS_ALICE, keys = new Map()) {
  const bytes = Buffer.from(content);
  const plain = (other?) => plainDocument(other ?? bytes, { file });
  const own = { document: undefined };
  return { file, bytes, options, keys, plain: (other?) => (other ? plain(other) : (own.document ??= plain())) };
}

export const open = (file, content, options?) => sops.open(sealedFile(file, content, options));

/** Encrypts `plain` for Alice, under a `.sops.yaml` that has this one rule. */
export function seal(name, plain, rule = {}, options?) {
  const folder = scratchDir({ '.sops.yaml': JSON.stringify({ creation_rules: [rule] }) });
  return withEnv({ SOPS_CONFIG: join(folder, '.sops.yaml') }, () =>
    sops.seal(sealedFile(name, plain, options)).toString(),
  );
}

/** The lines of `after` that `before` lacks, each cut at its first `:` or `=`. */
export function changedNames(before, after) {
  const old = new Set(before.split('\n'));
  const lines = after
    .toString()
    .split('\n')
    .filter((line) => !old.has(line));
  return lines
    .map((line) => line.split(/[:=]/)[0].replace(/["\s]|^sops_/g, ''))
    .filter((name) => name !== 'lastmodified');
}

/** Gives each test of a suite an empty home folder and PATH, and no SOPS or AWS variables. */
export function isolate({ keepPath = false } = {}) {
  let saved;
  beforeEach(() => {
    saved = { ...process.env };
    for (const name of Object.keys(saved)) if (/^(SOPS_|AWS_|XDG_|VAULT_)/.test(name)) delete process.env[name];
    const home = scratchDir();
    Object.assign(process.env, { HOME: home, USERPROFILE: home, APPDATA: home, AWS_EC2_METADATA_DISABLED: 'true' });
    if (!keepPath) process.env.PATH = home;
  });
  afterEach(() => {
    for (const name of Object.keys(process.env)) if (!(name in saved)) delete process.env[name];
    Object.assign(process.env, saved);
  });
}
