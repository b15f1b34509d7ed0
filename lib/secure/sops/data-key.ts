import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SealedFile } from '../../../types/document';
import { codeOf, ConfigError, systemError } from '../../errors';
import { readAt } from '../../tree/access';
import { decrypt, decryptContent, fileKeyOf, readAge, type AgeFile } from '../age/crypt';
import { keyPlaces, noKeyError, PROGRAM_TIMEOUT_MS, type KeyPlace } from '../age/identities';
import { generateIdentity, isPluginRecipient, parseIdentities } from '../age/keys';
import { askKms, faultIn, kmsReason } from './kms';
import { keyringFields, nameOf, textIn, type Keyring, type MasterKey, type Metadata } from './metadata';
import { combineShares } from './shamir';

// For keys that only the sops program can use. It is asked for the data key alone, by having it wrap that key for a
// throwaway age identity. So the values and the MAC are still read here, and the file can be saved.

const AZURE_VAULT =
  /^https:\/\/[a-z\d-]{1,63}\.(?:vault|managedhsm)\.(?:azure\.net|azure\.cn|usgovcloudapi\.net)(?::443)?\/?$/i;

const withoutSlash = (address: string): string => address.replace(/\/$/, '');

/** sops sends credentials to the address that an entry names, and a file must not choose who gets them. */
function refusalOf({ kind, fields }: MasterKey): string | undefined {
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

function runSops(args: string[]): void {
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

function dataKeyFromProgram({ groups, threshold, lastModified, mac, data }: Metadata): Buffer | undefined {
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
    runSops(['--config', config, 'updatekeys', '--yes', file]);
    return decrypt(wrappedKeyIn(file), parseIdentities(identity));
  } catch (error) {
    throw systemError(error, 'write a temporary file for sops in', tmpdir());
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

export const DATA_KEY_BYTES = 32;
/** How many KMS keys are tried. Each try is a request, and may wait for its time limit. */
const MOST_KMS_TRIES = 16;

function cacheName({ groups, threshold }: Keyring): string {
  const wrapped = groups.map((group) => group.map(({ fields }) => textIn(fields, 'enc').trim()));
  const id = JSON.stringify([threshold, wrapped]);
  return `sops:${createHash('sha256').update(id).digest('base64')}`;
}

export function rememberDataKey({ keys }: SealedFile, keyring: Keyring, dataKey: Buffer): Buffer {
  keys.set(cacheName(keyring), dataKey);
  return dataKey;
}

/** One attempt to get a file's data key, which keeps what it tried for the error. */
class Unwrapping {
  #sealed: SealedFile;
  #metadata: Metadata;
  /** By the index of their group. */
  #shares = new Map<number, Buffer>();
  #searched: KeyPlace[] = [];
  #notes: string[] = [];

  constructor(sealed: SealedFile, metadata: Metadata) {
    this.#sealed = sealed;
    this.#metadata = metadata;
  }

  withAge(): Buffer | undefined {
    const wrapped = this.#wanted('age').flatMap(({ key, group }) => {
      const file = this.#attempt(key, () => this.#readWrapped(key));
      return file ? { key, group, file } : [];
    });
    if (wrapped.length === 0) return undefined;
    const recipients = wrapped.map(({ key }) => nameOf(key));
    for (const place of keyPlaces(this.#sealed.options, recipients)) {
      this.#searched.push(place);
      for (const { key, group, file } of wrapped) {
        const fileKey = this.#shares.has(group) ? undefined : fileKeyOf(file, place.identities);
        const dataKey = fileKey && this.#attempt(key, () => this.#add(group, decryptContent(file, fileKey)));
        if (dataKey) return dataKey;
      }
    }
    return undefined;
  }

  async withKms(): Promise<Buffer | undefined> {
    let tries = 0;
    for (const { key, group } of this.#wanted('kms')) {
      if (this.#shares.has(group)) continue;
      if (++tries > MOST_KMS_TRIES)
        throw new ConfigError('LIMIT', `at most ${MOST_KMS_TRIES} KMS keys are tried for ${this.#sealed.file}`, {
          file: this.#sealed.file,
        });
      const wrapped = Buffer.from(textIn(key.fields, 'enc'), 'base64');
      try {
        const dataKey = this.#add(group, await askKms(key.fields, 'unwrap', wrapped));
        if (dataKey) return dataKey;
      } catch (error) {
        this.#notes.push(`${nameOf(key)}: ${kmsReason(error)}`);
      }
    }
    return undefined;
  }

  withProgram(): Buffer | undefined {
    const keys = this.#metadata.groups.flat();
    const hasLockedKey = this.#searched.some((place) => place.needsProgram);
    const foreign = keys.filter((key) => key.kind !== 'age' || hasLockedKey || isPluginRecipient(nameOf(key)));
    if (foreign.length === 0) return undefined;
    for (const key of foreign.filter(refusalOf)) this.#notes.push(`${nameOf(key)}: ${refusalOf(key)}`);
    if (foreign.every(refusalOf)) return undefined;
    const dataKey = this.#attempt(undefined, () => dataKeyFromProgram(this.#metadata));
    return dataKey?.length === DATA_KEY_BYTES ? rememberDataKey(this.#sealed, this.#metadata, dataKey) : undefined;
  }

  failure(advice: readonly string[] = []): ConfigError {
    const { groups, threshold } = this.#metadata;
    const wanted = groups.flat().map((key) => `${key.kind} ${nameOf(key)}`);
    const quorum =
      groups.length > 1
        ? [`it takes ${threshold} of its ${groups.length} key groups, and ${this.#shares.size} opened`]
        : [];
    return noKeyError(this.#sealed, wanted, this.#searched, [...quorum, ...advice, ...this.#notes]);
  }

  #wanted(kind: MasterKey['kind']): { key: MasterKey; group: number }[] {
    return this.#metadata.groups.flatMap((keys, group) =>
      keys.filter((key) => key.kind === kind).map((key) => ({ key, group })),
    );
  }

  #readWrapped({ fields }: MasterKey): AgeFile {
    const file = readAge(Buffer.from(textIn(fields, 'enc')));
    // An entry is for one recipient, and some writers add a stanza of noise.
    return { ...file, stanzas: file.stanzas.slice(0, 4) };
  }

  /** One broken entry must not stop the others from being tried. */
  #attempt<Result>(key: MasterKey | undefined, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.#notes.push(key ? `${nameOf(key)}: ${error.message}` : error.message);
      return undefined;
    }
  }

  /** Gives the data key once enough groups have opened. */
  #add(group: number, share: Buffer): Buffer | undefined {
    const isSplit = this.#metadata.groups.length > 1;
    if (share.length !== DATA_KEY_BYTES + Number(isSplit))
      throw new ConfigError('DECRYPT', 'what it wraps is not a data key');
    if (this.#shares.set(group, share).size < this.#metadata.threshold) return undefined;
    const dataKey = isSplit ? combineShares([...this.#shares.values()]) : share;
    return rememberDataKey(this.#sealed, this.#metadata, dataKey);
  }
}

export const hasKms = ({ groups }: Keyring): boolean => groups.flat().some(({ kind }) => kind === 'kms');

/** From the store's cache, else an age or SSH key, else the sops program. */
export function dataKeyOf(sealed: SealedFile, metadata: Metadata): Buffer {
  const attempt = new Unwrapping(sealed, metadata);
  const dataKey = sealed.keys.get(cacheName(metadata)) ?? attempt.withAge() ?? attempt.withProgram();
  if (dataKey) return dataKey;
  const note = 'AWS KMS is asked only by an asynchronous load: add the file with defer: true, then await load()';
  throw attempt.failure(hasKms(metadata) ? [note] : []);
}

/** Asks KMS when no local key fits, so that `dataKeyOf` will find the key in the cache. */
export async function fetchDataKey(sealed: SealedFile, metadata: Metadata): Promise<void> {
  if (!hasKms(metadata) || sealed.keys.has(cacheName(metadata))) return;
  const attempt = new Unwrapping(sealed, metadata);
  if (!(attempt.withAge() ?? (await attempt.withKms()) ?? attempt.withProgram())) throw attempt.failure();
}
