// One version of a file, as git hands it over, opened with whichever key fits.
import type { Document, OpenedDocument, SealedFile } from '../../../types/document';
import type { SecureOptions } from '../../../types/secure';
import type { Path, Tree } from '../../../types/tree';
import { ifPossible } from '../../disk/io';
import { ConfigError } from '../../errors';
import { isAge } from '../../secure/age/crypt';
import { HEADER } from '../../secure/native/cipher';
import { secureOptions } from '../../secure/options';
import { hasSecret } from '../../secure/secret';
import { sops, syntaxOf } from '../../secure/sops';
import { treeOf } from '../../secure/sops/model';
import { isTree, namesOf } from '../../tree/values';
import { envelopeOf, openSealed, sealedFiles } from '../encryption/files';
import { formatOf } from '../format-of';

export type KeyChoices = readonly (SecureOptions | undefined)[];

export interface OpenedVersion {
  sealed: SealedFile;
  document: Document;
  /** Absent for a plain file. */
  opened?: OpenedDocument;
  /** Which of the keys opened it. */
  keyIndex: number;
}

/** The envelopes that a secret opens. The others have recipients. */
export const SECRET_SCHEMES = ['native', 'nconf'];

export class VersionReader {
  readonly #file: string;
  readonly #keys: KeyChoices;
  readonly #format: string | undefined;
  /** By the index of their key. Each remembers what that key has unwrapped or derived. */
  readonly #sealers = new Map<number, (bytes: Buffer) => SealedFile>();

  constructor(file: string, keys: KeyChoices, format?: string) {
    [this.#file, this.#keys, this.#format] = [file, keys, format];
  }

  /** Prepared with no key. */
  locked(content: Buffer): SealedFile {
    return sealedFiles(this.#file, { format: this.#format, content })(content);
  }

  /** A whole age file may hold anything. Says why its keys cannot stand for its content, if so. */
  #whyOpaque(content: Buffer): string | undefined {
    if (!isAge(content)) return undefined;
    // What looks like a key may be the secret.
    if (!this.#format && !formatOf(this.#file)) return 'Its name tells no format, so it has no keys';
    const { format } = this.locked(content).plain(Buffer.alloc(0));
    return format.inlineSecrets && 'Its format has blocks for roles, and its keys show only some of them';
  }

  /** Decrypts and verifies, or throws what the most telling key met. */
  async open(content: Buffer): Promise<OpenedVersion> {
    const opaque = this.#whyOpaque(content);
    if (opaque) throw new ConfigError('INVALID', opaque);
    const locked = this.locked(content);
    const scheme = envelopeOf(locked)?.name;
    if (!scheme) return { sealed: locked, document: locked.plain(), keyIndex: -1 };
    const wantsSecret = SECRET_SCHEMES.includes(scheme);
    const fitting = [...this.#keys.keys()].filter((index) => hasSecret(this.#keys[index]) === wantsSecret);
    const failures: ConfigError[] = [];
    for (const keyIndex of fitting.length > 0 ? fitting : [-1]) {
      try {
        const sealed = this.#sealerFor(keyIndex, content)(content);
        const opened = (await openSealed(sealed)) as OpenedDocument;
        return { sealed, document: opened, opened, keyIndex };
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        failures.push(error);
      }
    }
    const telling = failures.find(({ message }) => !/encrypted for:|secret is wrong/.test(message)) ?? failures[0];
    throw telling as Error;
  }

  /** Undefined for a version that cannot be opened, verified or parsed. */
  async openIfPossible(content: Buffer): Promise<OpenedVersion | undefined> {
    try {
      const version = await this.open(content);
      void version.document.tree;
      return version;
    } catch (error) {
      if (error instanceof ConfigError) return undefined;
      throw error;
    }
  }

  /** The keys that show with no private key, each with its ciphertext. Undefined where none do. */
  ciphertexts(content: Buffer): Tree | undefined {
    return ifPossible(() => {
      const sealed = this.locked(content);
      const envelope = envelopeOf(sealed);
      const layout = envelope === sops ? syntaxOf(sealed)?.read(sealed.plain().text) : undefined;
      if (layout) return treeOf(layout.root, ({ text }) => text) as Tree;
      if (!SECRET_SCHEMES.includes(envelope?.name ?? '')) return undefined;
      const entries = Object.entries(sealed.plain().tree as Tree).filter(([name]) => name !== HEADER);
      return Object.fromEntries(entries.map(([name, entry]) => [name, JSON.stringify(entry)]));
    });
  }

  #sealerFor(index: number, content: Buffer): (bytes: Buffer) => SealedFile {
    const secure = secureOptions(this.#keys[index]) || undefined;
    const sealer = this.#sealers.get(index) ?? sealedFiles(this.#file, { secure, format: this.#format, content });
    this.#sealers.set(index, sealer);
    return sealer;
  }
}

/** Each value that holds no keys, in the order of the tree. A list is one value. */
export function keyedValues(value: unknown, path: Path = []): { path: Path; value: unknown }[] {
  if (!isTree(value) || (path.length > 0 && namesOf(value).length === 0))
    return value === undefined ? [] : [{ path, value }];
  return namesOf(value).flatMap((name) => keyedValues(value[name], [...path, name]));
}
