/** A passphrase, or a key of 64 hex digits. */
export type Secret = string | Buffer;

export interface SecureOptions {
  /** Each secret of a list is tried, and the first one encrypts. */
  secret?: Secret | readonly Secret[];
  /** A file that holds the secret. It wins over `secret`. */
  secretPath?: string;
  /** The cipher for new entries of the native envelope. */
  alg?: string;
  /** age or SSH private keys, as text. */
  identity?: string | readonly string[];
  /** Files that hold such keys. */
  identityFile?: string | readonly string[];
  /** age or SSH public keys that can open a file this store writes. */
  recipients?: string | readonly string[];
  /** Demands secure-config's HMAC. */
  hmac?: boolean;
  /** `false` refuses what anyone could have written: nconf's formats, and data under the weak key of a list. */
  legacy?: boolean;
  /** Only supply keys: a plain or new file is accepted and stays plain. */
  allowPlain?: boolean;
}

/** `false` leaves encrypted content as text. */
export type Secure = string | Buffer | SecureOptions | false;
