import type { SealedFile } from '../../../types/document';

/** One tool's way of encrypting a single string. A key is the text that its users type. */
export interface Scheme {
  /** Completes "A key is …". */
  readonly keyShape: string;
  isKey(text: string): boolean;
  /** For a tool that takes a list of keys. */
  splitKeys?(text: string): string[];
  /** The variables that the tool would take this file's key from. */
  variables(sealed: SealedFile): string[];
  /** The dotenv file, beside the encrypted one, in which it also looks for them. */
  readonly keyFile?: string;
  /** Undefined for the wrong key, as far as the cipher can tell. */
  decrypt(value: string, key: string): Buffer | undefined;
  encrypt(plain: string, key: string): string;
  /** What the file says in the open about `key`. */
  publicKey?(key: string): string;
}
