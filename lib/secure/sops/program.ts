// For keys that only the sops program can use. It is asked to move a data key between such a key and a throwaway age
// identity, and sees nothing else. So the values and the MAC are still read and written here.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, ConfigError, systemError } from '../../errors';
import { readAt } from '../../tree/access';
import { isTree } from '../../tree/values';
import { decrypt, encrypt } from '../age/crypt';
import { PROGRAM_TIMEOUT_MS, type KeysForProgram } from '../age/identities';
import { generateIdentity, parseIdentities, parseRecipient } from '../age/keys';
import { faultIn } from './kms';
import { keyringFields, keyringOf, now, SOPS_VERSION, textIn, type MasterKey } from './metadata';
import { keyNamed, ruleGroupFor } from './rule-keys';

const AZURE_VAULT =
  /^https:\/\/[a-z\d-]{1,63}\.(?:vault|managedhsm)\.(?:azure\.net|azure\.cn|usgovcloudapi\.net)(?::443)?\/?$/i;

const withoutSlash = (address: string): string => address.replace(/\/$/, '');

/** sops sends credentials to the address that an entry names, and a file must not choose who gets them. */
export function refusalOf({ kind, fields }: MasterKey): string | undefined {
  if (kind === 'kms') return faultIn(fields);
  if (kind === 'azure_kv' && !AZURE_VAULT.test(textIn(fields, 'vault_url')))
    return 'it is not an Azure Key Vault address';
  if (kind === 'hckms' && !/^[a-z\d-]{1,32}:[\w-]{1,64}$/.test(textIn(fields, 'key_id')))
    return 'it is not a region and a key id';
  if (kind !== 'hc_vault') return undefined;
  const trusted = process.env.VAULT_ADDR;
  return trusted && withoutSlash(trusted) === withoutSlash(textIn(fields, 'vault_address'))
    ? undefined
    : 'set VAULT_ADDR to its address to use it';
}

/** What a shell ends with when it finds no such program. */
const NOT_FOUND = 127;

/** Gives how it failed, if it did. */
function runSops(args: string[], { variables, input }: KeysForProgram): string | undefined {
  const settings = { env: { ...process.env, ...variables }, timeout: PROGRAM_TIMEOUT_MS };
  // Node gives a child a socket, which cannot be opened as /dev/stdin. `cat` makes a pipe of it.
  const { error, status } = input
    ? spawnSync('/bin/sh', ['-c', '/bin/cat | sops "$@"', 'sh', ...args], {
        ...settings,
        input,
        stdio: ['pipe', 'ignore', 'ignore'],
      })
    : spawnSync('sops', args, { ...settings, stdio: ['inherit', 'ignore', 'ignore'] });
  if (codeOf(error) === 'ENOENT' || status === NOT_FOUND)
    throw new ConfigError('UNAVAILABLE', 'some of these keys need the sops program, which is not on PATH');
  if (status === 0) return undefined;
  return error ? codeOf(error) : `status ${status}`;
}

function firstKeyIn(file: string): MasterKey | undefined {
  try {
    const data = readAt(JSON.parse(readFileSync(file, 'utf8')), ['sops']);
    return isTree(data) ? keyringOf(data).groups[0]?.[0] : undefined;
  } catch {
    return undefined;
  }
}

/** Has sops unwrap what one of `from` holds and wrap it for `to`. Gives the new entry, or how sops failed. */
function rewrap(from: MasterKey[], to: MasterKey, keys: KeysForProgram): MasterKey | string {
  const keyring = keyringFields({ groups: [from], threshold: 1 });
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'confstack-sops-'));
    const [config, file] = [join(folder, 'rules.yaml'), join(folder, 'keys.json')];
    writeFileSync(config, JSON.stringify({ creation_rules: [{ key_groups: [ruleGroupFor(to)] }] }));
    writeFileSync(file, JSON.stringify({ sops: { ...keyring, lastmodified: now(), mac: '', version: SOPS_VERSION } }));
    const failure = runSops(['--config', config, 'updatekeys', '--yes', file], keys);
    const entry = failure ? undefined : firstKeyIn(file);
    return entry?.kind === to.kind ? entry : (failure ?? 'it gave no key');
  } catch (error) {
    throw systemError(error, 'write a temporary file for sops in', tmpdir());
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** What the entries of one group hold. The caller checks that it is a data key, or a share of one. */
export function unwrapWithProgram(group: MasterKey[], keys: KeysForProgram = {}): Buffer {
  const { identity, recipient } = generateIdentity();
  const entry = rewrap(group, keyNamed('age', recipient), keys);
  if (typeof entry !== 'string')
    return decrypt(Buffer.from(textIn(entry.fields, 'enc')), parseIdentities(identity)) ?? Buffer.of();
  const advice = 'Run sops --decrypt on the file to see why';
  throw new ConfigError('DECRYPT', `the sops program could not get the data key (${entry}). ${advice}`);
}

/** The entry that holds `share` for `key`. */
export function wrapWithProgram(key: MasterKey, share: Buffer): MasterKey {
  const refusal = refusalOf(key);
  if (refusal) throw new ConfigError('USAGE', refusal);
  const { identity, recipient } = generateIdentity();
  const enc = encrypt(share, [parseRecipient(recipient)], { armored: true }).toString();
  const variables = { SOPS_AGE_KEY: identity, SOPS_AGE_KEY_FILE: undefined, SOPS_AGE_KEY_CMD: undefined };
  const entry = rewrap([{ kind: 'age', fields: { recipient, enc } }], key, { variables });
  if (typeof entry !== 'string') return entry;
  throw new ConfigError('DECRYPT', `the sops program could not either (${entry}). Run sops with this key to see why`);
}
