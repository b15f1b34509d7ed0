import type { Format } from './format';
import type { VariableScope } from './references';
import type { SecureOptions } from './secure';
import type { Change, Path, Position } from './tree';

/** One version of a file's content, opened. A save opens the file afresh, so nothing here changes over time. */
export interface Document {
  /** The values, decrypted. Callers do not change it. */
  readonly tree: unknown;
  /** The envelope that protects it; absent for a plain file. */
  readonly scheme?: string;
  /** Its envelope would encrypt a new secret, but nothing in it is encrypted and no option asks for that. */
  readonly isStillPlain?: boolean;
  /** It is not under the key that encrypts, so the next save writes it even with no change. */
  readonly needsRekey?: boolean;
  /** The content with `changes` applied, in the same encoding and the same envelope. */
  edit(changes: readonly Change[]): Buffer;
  locate(path: Path): Position | undefined;
  /** Whether the scalar at `path` was decrypted, or would be encrypted if it were set. */
  isSecret(path: Path): boolean;
  /** The places that hold the same written scalar as `path`, as through a YAML alias. */
  copiesOf?(path: Path): Iterable<Path> | undefined;
  /** The format has no types of its own, so a schema may convert its scalars. */
  readonly textual: boolean;
  /** The value at `path` as it was typed, where `String(value)` would not give that. */
  textAt?(path: Path, asList?: boolean): string | undefined;
  /** Set for a plain file in a format that cannot edit, whose `stringify` then writes the whole file. */
  readonly usersFormat?: Format;
  /** The variable that holds `path`, when the file spells it differently. */
  nameAt?(path: Path): string | undefined;
  readonly variableScope?: VariableScope;
}

/** A file read with no envelope. Its `tree` is parsed on first use, and throws `PARSE` there. */
export interface PlainDocument extends Document {
  readonly text: string;
  readonly format: Format;
  /** Encodes `text` as this file was encoded. */
  encode(text: string): Buffer;
}

export interface RekeyOptions {
  /** The new secret, for schemes that have one. */
  secure?: SecureOptions;
  addRecipients?: readonly string[];
  removeRecipients?: readonly string[];
  /** Starts from the recipients of the file's rule in `.sops.yaml`, in place of its own. */
  sync?: boolean;
  /** For a whole age file: its next recipients, whoever can open it at present. */
  onlyRecipients?: readonly string[];
}

/** An encrypted file, opened. Each method gives a whole file's content and writes nothing. */
export interface OpenedDocument extends Document {
  readonly scheme: string;
  /** The plain file: the same values, order and comments. */
  reveal(): Buffer;
  /** Encrypts an edited `reveal()` under the same keys. What did not change keeps its ciphertext. */
  revise(plain: Buffer): Buffer;
  /** Encrypts the same content under a new key. */
  rekey(options: RekeyOptions): Buffer;
}

/** What an envelope is given. */
export interface SealedFile {
  readonly file: string;
  /** Empty for a file that does not exist yet. */
  readonly bytes: Buffer;
  readonly options: SecureOptions | undefined;
  /** Keys already derived or unwrapped for this store, so that a save or reload does not pay for them again. */
  readonly keys: Map<string, Buffer>;
  /** Reads this file's bytes, or other bytes, in the file's format. */
  plain(bytes?: Buffer): PlainDocument;
}

export interface SealedFacts {
  /** Public keys, ARNs or fingerprints, as far as the file names them. */
  recipients: string[];
  /** The values that anyone can read, without the envelope's own metadata. */
  readable: unknown;
}

/** One way of encrypting a file. */
export interface Envelope {
  readonly name: string;
  /** Whether the file is in this envelope, judged by its whole shape. */
  recognises(sealed: SealedFile): boolean;
  /** Decrypts and verifies, or throws `DECRYPT`. */
  open(sealed: SealedFile): OpenedDocument;
  /** Encrypts a plain file's content, comments included, with the keys in `options`. */
  seal?(plain: SealedFile): Buffer;
  /** What can be told of the file with no key. */
  describe(sealed: SealedFile): SealedFacts;
  /** Puts keys that need the network into `sealed.keys`. The asynchronous paths await it before `open`. */
  fetchKeys?(sealed: SealedFile): Promise<void>;
}
