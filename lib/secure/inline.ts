import type { Envelope, OpenedDocument, PlainDocument, RekeyOptions, SealedFile } from '../../types/document';
import type { InlineSecrets } from '../../types/format';
import type { Change, Path, Position, Tree } from '../../types/tree';
import { ConfigError, usageError, withFile } from '../errors';
import { cannotHold } from '../formats/storable';
import { storableChanges } from '../formats/verify';
import { readAt } from '../tree/access';
import { applyChanges, diff } from '../tree/diff';
import { isEqual } from '../tree/equal';
import { namesSecret } from '../tree/secret-names';
import { clone, isTree } from '../tree/values';
import { mayStartEncrypting, OpenedBlocks } from './inline/blocks';
import { hmacOf, InlineKeyring, SCHEMES, verifyHmac, type Signing } from './inline/keyring';
import { ANYWHERE, HMAC_NAME, isOwnKey, mapScalars, publicKeysIn, resemblesEncrypted } from './inline/marks';
import { schemeIn, schemeOf, type SchemeName } from './inline/marks';
import { Policy } from './inline/policy';
import { bareSecret, cannotDecrypt, hasSecret, rekeyed } from './secret';

/** Text with `$NAME` or `${…}` in it, and nothing else that a shell would act on between double quotes. */
const ONLY_REFERENCES = /^(?=[^$]*\$)(?![^]*(?:["`\\\r]|\$(?![A-Za-z_{])))/;

/** The variables of a dotenv file whose values are not in single quotes. */
function expandedNames({ format, text }: PlainDocument): Set<string> {
  const last = new Map(format.variables?.assignments?.(text).map(({ name, spelling }) => [name, spelling]));
  return new Set([...last.keys()].filter((name) => !last.get(name)?.startsWith("'")));
}

/** A plain file in which some strings are encrypted. */
class InlineDocument implements OpenedDocument {
  readonly scheme: SchemeName;
  readonly isStillPlain: boolean;
  readonly textual: boolean;
  #sealed: SealedFile;
  #plain: PlainDocument;
  #tree: unknown;
  #keyrings = new Map<SchemeName, InlineKeyring>();
  /** The plain text of each encrypted value seen or made, so that signing does not decrypt it again. */
  #opened = new Map<string, string>();
  #signing: Signing | undefined;
  #knownPolicy: Policy | undefined;

  constructor(sealed: SealedFile) {
    this.#sealed = sealed;
    this.#plain = sealed.plain();
    this.textual = this.#plain.textual;
    const found = schemeIn(sealed.file, this.#plain);
    this.isStillPlain = !found && !sealed.options;
    this.scheme = found ?? (mayStartEncrypting(sealed) ? 'kq' : 'secure-config');
    this.#tree = this.#decrypted(this.#plain);
    if (this.scheme === 'secure-config' || sealed.options?.hmac || readAt(this.#tree, [HMAC_NAME]) !== undefined) {
      this.#signing = verifyHmac(sealed, this.#tree, this.#keyring('secure-config'));
    }
  }

  get tree(): unknown {
    return this.#tree;
  }

  locate(path: Path): Position | undefined {
    return this.#plain.locate(path);
  }

  textAt(path: Path): string | undefined {
    return this.isSecret(path) ? undefined : this.#plain.textAt?.(path);
  }

  isSecret(path: Path): boolean {
    const written = readAt(this.#plain.tree, path);
    if (written !== undefined) return schemeOf(written) !== undefined;
    return this.#policy.guardsPlace(path) || namesSecret(path);
  }

  edit(changes: readonly Change[]): Buffer {
    const values = withFile(this.#sealed.file, () => applyChanges(clone(this.#tree), storableChanges(changes)));
    return this.#write(this.#plain, values);
  }

  /** The HMAC goes too: it would make the plain file need a key. */
  reveal(): Buffer {
    const unsigning = this.#signing ? [{ path: [this.#signing.name], value: undefined }] : [];
    const blocks = this.#openedBlocks();
    if (blocks) return this.#sealed.plain(this.#plain.encode(blocks.reveal())).edit(unsigning);
    const changes = diff(this.#plain.tree, this.#tree);
    const encrypted = new Set(changes.map(({ path }) => path[0]));
    const spellings = [...expandedNames(this.#plain)].flatMap((name): [string, string][] => {
      const text = readAt(this.#tree, [name]) as string;
      return encrypted.has(name) && ONLY_REFERENCES.test(text) ? [[name, `"${text}"`]] : [];
    });
    return this.#respelled(this.#plain.edit([...changes, ...unsigning]), new Map(spellings));
  }

  revise(plain: Buffer): Buffer {
    if (plain.equals(this.reveal())) return this.#sealed.bytes;
    const edited = this.#sealed.plain(plain);
    const blocks = this.#openedBlocks();
    const encrypt = (text: string): string => this.#encrypt(text, this.scheme);
    const bytes = blocks
      ? this.#checked(this.#signed(edited.encode(blocks.revise(edited.text, encrypt)), this.#signing), this.#signing)
      : this.#write(edited, edited.tree, expandedNames(edited));
    // Only values can be encrypted, so a secret must not have gone into a comment or a name.
    const known = new Set(this.#plain.text.split('\n'));
    const lines = this.#sealed.plain(bytes).text.split('\n');
    const line = 1 + lines.findIndex((text) => !known.has(text) && (blocks?.policy ?? this.#policy).holdsSecret(text));
    if (line === 0) return bytes;
    const { file } = this.#sealed;
    throw new ConfigError('INVALID', `${file}:${line}: an encrypted value would be readable here`, { file, line });
  }

  /** Works on the text, so that it reaches the values which a kq role hides. */
  rekey({ secure, addRecipients, removeRecipients }: RekeyOptions): Buffer {
    const { file } = this.#sealed;
    const scheme = SCHEMES[this.scheme];
    const key = hasSecret(secure) ? bareSecret(rekeyed(undefined, secure)).toString() : '';
    if (!scheme.isKey(key) || addRecipients?.length || removeRecipients?.length) {
      throw usageError(`${file} holds ${this.scheme} values: give a new secret of ${scheme.keyShape}`, { file });
    }
    const oldKey = this.#writingKey(this.scheme);
    let text = this.#plain.text.replace(ANYWHERE, (value) => {
      const plain = schemeOf(value) === this.scheme ? this.#keyring(this.scheme).tryDecrypt(value) : undefined;
      return plain === undefined ? value : this.#encrypt(plain, this.scheme, key);
    });
    if (scheme.publicKey) text = text.replaceAll(scheme.publicKey(oldKey), scheme.publicKey(key));
    const replaced = this.#sealed.plain(this.#plain.encode(text));
    // The format may spell a value with escapes, which the text does not show as one.
    const missed: Change[] = [];
    mapScalars(replaced.tree, (value, path) => {
      if (this.#casts || schemeOf(value) !== this.scheme || value !== readAt(this.#plain.tree, path)) return;
      missed.push({ path, value: this.#encrypt(readAt(this.#tree, path) as string, this.scheme, key) });
    });
    const signing = this.#signing && this.scheme === 'secure-config' ? { ...this.#signing, key } : this.#signing;
    return this.#signed(replaced.edit(missed), signing);
  }

  get #policy(): Policy {
    return (this.#knownPolicy ??= new Policy(this.scheme, this.#plain.tree, this.#typedValues()));
  }

  /** Set for a format, such as kq, that encrypts a value's text and gives it a type after decrypting. */
  get #casts(): InlineSecrets | undefined {
    return this.#plain.format.inlineSecrets;
  }

  /** The values as a program gets them. */
  #typedValues(): unknown {
    const casts = this.#casts;
    if (!casts) return this.#tree;
    return mapScalars(this.#tree, (value, path) => (this.isSecret(path) ? casts.cast(value as string) : value));
  }

  /** Set for a format whose roles each see only some of the values. */
  #openedBlocks(): OpenedBlocks | undefined {
    const decrypt = (value: unknown): string | undefined => {
      const name = schemeOf(value);
      return name && this.#keyring(name).tryDecrypt(value as string);
    };
    return this.#casts && new OpenedBlocks(this.#plain.text, this.#casts, this.scheme, decrypt);
  }

  #keyring(name: SchemeName): InlineKeyring {
    const keyring = this.#keyrings.get(name) ?? new InlineKeyring(this.#sealed, name);
    this.#keyrings.set(name, keyring);
    return keyring;
  }

  #writingKey(name: SchemeName): string {
    const samples = (): string[] => (this.#plain.text.match(ANYWHERE) ?? []).filter((text) => schemeOf(text) === name);
    return this.#keyring(name).writingKey(samples);
  }

  #decrypted(document: PlainDocument): unknown {
    return mapScalars(document.tree, (value, path) => {
      const name = schemeOf(value);
      if (!name && resemblesEncrypted(value)) {
        throw cannotDecrypt(this.#sealed, `the encrypted value of "${path.join(':')}" was cut short or edited`, path);
      }
      if (!name) return value;
      const plain = this.#opened.get(value as string) ?? this.#keyring(name).decrypt(value as string, path);
      this.#opened.set(value as string, plain);
      return plain;
    });
  }

  #encrypt(plain: string, name: SchemeName, key = this.#writingKey(name)): string {
    const value = SCHEMES[name].encrypt(plain, key);
    this.#opened.set(value, plain);
    return value;
  }

  /** What the file will hold at `path`. */
  #protect(values: unknown, value: unknown, path: Path): unknown {
    const written = readAt(this.#plain.tree, path);
    if (isEqual(value, readAt(this.#tree, path))) return written;
    if (!this.#policy.demands(values, path, this.textual)) return value;
    const holder = `an encrypted ${this.scheme} value`;
    if (typeof value !== 'string' && !this.textual) throw cannotHold(path, 'anything but a string', holder);
    const text = this.#casts && !this.isSecret(path) ? this.#casts.uncast(value) : `${value as string}`;
    if (Buffer.from(text).toString() !== text) throw cannotHold(path, 'half of a surrogate pair', holder);
    return this.#encrypt(text, schemeOf(written) ?? this.scheme);
  }

  /** `references` names the values that are typed to be expanded. */
  #write(target: PlainDocument, values: unknown, references?: ReadonlySet<string>): Buffer {
    const { file, options } = this.#sealed;
    const signing =
      this.#signing ?? (options?.hmac ? { name: HMAC_NAME, key: this.#writingKey('secure-config') } : undefined);
    const isSignature = (path: Path): boolean => path.length === 1 && path[0] === signing?.name;
    const written = withFile(file, () => {
      if (signing && !isTree(values)) throw cannotHold([], 'anything but an object at the top', 'a file with an HMAC');
      return mapScalars(values, (value, path) => (isSignature(path) ? value : this.#protect(values, value, path)));
    });
    const bytes = this.#unexpanded(target.edit(diff(target.tree, written)), references);
    return this.#checked(this.#signed(bytes, signing), signing);
  }

  /** Refuses bytes that this store could not load again. */
  #checked(bytes: Buffer, signing: Signing | undefined): Buffer {
    const { file, options } = this.#sealed;
    if (signing || !hasSecret(options) || options.allowPlain || schemeIn(file, this.#sealed.plain(bytes))) return bytes;
    const reason = `no encrypted value${this.#casts ? ' (ENC:)' : ''} would be left, and a store with a secret refuses a plain file`;
    throw usageError(`Cannot save ${file}: ${reason}. Add \`allowPlain: true\` to accept that`, { file });
  }

  /** dotenvx expands a value after decrypting it, unless the ciphertext is in single quotes. */
  #unexpanded(bytes: Buffer, references?: ReadonlySet<string>): Buffer {
    const document = this.#sealed.plain(bytes);
    if (!document.format.variables) return bytes;
    const spellings = new Map<string, string>();
    for (const [name, value] of Object.entries(document.tree as Tree)) {
      const isNew = schemeOf(value) === 'dotenvx' && value !== readAt(this.#plain.tree, [name]);
      if (isNew && !references?.has(name) && this.#opened.get(value as string)?.includes('$'))
        spellings.set(name, `'${value as string}'`);
    }
    return this.#respelled(bytes, spellings);
  }

  #respelled(bytes: Buffer, spellings: ReadonlyMap<string, string>): Buffer {
    if (spellings.size === 0) return bytes;
    const { format, text } = this.#sealed.plain(bytes);
    return this.#plain.encode(format.variables?.respell?.(text, spellings) ?? text);
  }

  /** Signs the values as they read back, since a format may make text of them or pass a change on through an alias. */
  #signed(bytes: Buffer, signing: Signing | undefined): Buffer {
    if (!signing) return bytes;
    const document = this.#sealed.plain(bytes);
    const value = withFile(this.#sealed.file, () => hmacOf(this.#decrypted(document) as Tree, signing));
    return document.edit([{ path: [signing.name], value }]);
  }
}

/** Single values encrypted by secure-config, kq-config or dotenvx, in a file of any format. */
export const inline: Envelope = {
  name: 'inline',

  recognises(sealed) {
    const demandsHmac = sealed.options?.hmac === true && !sealed.options.allowPlain;
    return demandsHmac || schemeIn(sealed.file, sealed.plain()) !== undefined || mayStartEncrypting(sealed);
  },

  open: (sealed) => new InlineDocument(sealed),

  describe(sealed) {
    const readable = mapScalars(sealed.plain().tree, (value, path) =>
      schemeOf(value) || isOwnKey(path) ? undefined : value,
    );
    return { recipients: publicKeysIn(sealed).map(({ key }) => key), readable };
  },
};
