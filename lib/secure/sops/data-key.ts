import { createHash } from 'node:crypto';
import type { SealedFile } from '../../../types/document';
import { ConfigError } from '../../errors';
import { decryptContent, fileKeyOf, readAge, type AgeFile } from '../age/crypt';
import { keyPlaces, noKeyError, type KeyPlace, type KeysForProgram } from '../age/identities';
import { isPluginRecipient } from '../age/keys';
import { askKms, kmsReason } from './kms';
import { nameOf, textIn, type Keyring, type MasterKey, type Metadata } from './metadata';
import { refusalOf, unwrapWithProgram } from './program';
import { combineShares } from './shamir';

export const DATA_KEY_BYTES = 32;
/** How many KMS keys are tried. Each try is a request, and may wait for its time limit. */
const MOST_KMS_TRIES = 16;
/** Likewise, how often the sops program may fail. */
const MOST_PROGRAM_FAILURES = 16;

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

  /** sops is asked for one group at a time, so that it need not open those that are open already. */
  withProgram(): Buffer | undefined {
    let failures = 0;
    for (const [group, keys] of this.#metadata.groups.entries()) {
      const usable = keys.filter((key) => !refusalOf(key));
      if (this.#shares.has(group)) continue;
      for (const key of keys.filter(refusalOf)) this.#notes.push(`${nameOf(key)}: ${refusalOf(key)}`);
      for (const given of this.#programRuns(usable)) {
        const dataKey = this.#attempt(undefined, () => this.#add(group, unwrapWithProgram(usable, given)));
        if (dataKey) return dataKey;
        if (this.#shares.has(group)) break;
        if (++failures === MOST_PROGRAM_FAILURES) return undefined;
      }
    }
    return undefined;
  }

  /** The keys to give sops in each run for a group. It takes one key file at a time, and finds the usual ones itself. */
  #programRuns(keys: readonly MasterKey[]): KeysForProgram[] {
    const hasAge = keys.some(({ kind }) => kind === 'age');
    const places = hasAge ? this.#searched.filter((place) => place.needsProgram) : [];
    const given = places.flatMap((place) => place.forProgram?.() ?? []);
    const isForeign = (key: MasterKey): boolean => key.kind !== 'age' || isPluginRecipient(nameOf(key));
    return given.length === 0 && (places.length > 0 || keys.some(isForeign)) ? [{}] : given;
  }

  failure(advice: readonly string[] = []): ConfigError {
    const { groups, threshold } = this.#metadata;
    const wanted = groups.flat().map((key) => `${key.kind} ${nameOf(key)}`);
    const quorum =
      groups.length > 1
        ? [`it takes ${threshold} of its ${groups.length} key groups, and ${this.#shares.size} opened`]
        : [];
    return noKeyError(this.#sealed, wanted, this.#searched, [...quorum, ...advice, ...new Set(this.#notes)]);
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
  const note = 'AWS KMS is asked only by an asynchronous load: add the file with defer: true, then await loadAsync()';
  throw attempt.failure(hasKms(metadata) ? [note] : []);
}

/** Asks KMS when no local key fits, so that `dataKeyOf` will find the key in the cache. */
export async function fetchDataKey(sealed: SealedFile, metadata: Metadata): Promise<void> {
  if (!hasKms(metadata) || sealed.keys.has(cacheName(metadata))) return;
  const attempt = new Unwrapping(sealed, metadata);
  if (!(attempt.withAge() ?? (await attempt.withKms()) ?? attempt.withProgram())) throw attempt.failure();
}
