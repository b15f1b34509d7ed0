// For keys that only the sops program can use. It is asked for the data key alone, by having it wrap that key for a
// throwaway age identity. So the values and the MAC are still read here, and the file can be saved.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, ConfigError, systemError } from '../../errors';
import { readAt } from '../../tree/access';
import { decrypt } from '../age/crypt';
import { PROGRAM_TIMEOUT_MS } from '../age/key-command';
import { generateIdentity, parseIdentities } from '../age/keys';
import { faultIn } from './kms';
import { keyringFields, textIn, type MasterKey, type Metadata } from './metadata';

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

function run(args: string[]): void {
  const { error, status } = spawnSync('sops', args, {
    stdio: ['inherit', 'ignore', 'ignore'],
    timeout: PROGRAM_TIMEOUT_MS,
  });
  if (codeOf(error) === 'ENOENT')
    throw new ConfigError('UNAVAILABLE', 'some of these keys need the sops program, which is not on PATH');
  if (status === 0) return;
  const ending = error ? codeOf(error) : `status ${status}`;
  throw new ConfigError(
    'DECRYPT',
    `the sops program could not get the data key (${ending}). Run sops --decrypt on the file to see why`,
  );
}

function wrappedKeyIn(file: string): Buffer {
  try {
    return Buffer.from(readAt(JSON.parse(readFileSync(file, 'utf8')), ['sops', 'age', '0', 'enc']) as string);
  } catch {
    throw new ConfigError('DECRYPT', 'the sops program did not give the data key');
  }
}

export function dataKeyFromProgram({ groups, threshold, lastModified, mac, data }: Metadata): Buffer | undefined {
  const { identity, recipient } = generateIdentity();
  const keyring = keyringFields({ groups: groups.map((group) => group.filter((key) => !refusalOf(key))), threshold });
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'confstack-sops-'));
    const [config, file] = [join(folder, 'rules.yaml'), join(folder, 'keys.json')];
    writeFileSync(config, `creation_rules:\n  - age: ${recipient}\n`);
    writeFileSync(
      file,
      JSON.stringify({ sops: { ...keyring, lastmodified: lastModified, mac, version: textIn(data, 'version') } }),
    );
    run(['--config', config, 'updatekeys', '--yes', file]);
    return decrypt(wrappedKeyIn(file), parseIdentities(identity));
  } catch (error) {
    throw systemError(error, 'write a temporary file for sops in', tmpdir());
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
