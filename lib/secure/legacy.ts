// Reads nconf's two encrypted formats.
import { isUtf8 } from 'node:buffer';
import { createDecipheriv, createHash, getCipherInfo } from 'node:crypto';
import type { PlainDocument, SealedFile } from '../../types/document';
import type { SecureOptions } from '../../types/secure';
import type { Tree } from '../../types/tree';
import { codeOf, withFile } from '../errors';
import { mayBePrinted } from '../formats/printed';
import { checkShape, clone, isTree, namesOf } from '../tree/values';
import { bareSecret, cannotDecrypt, givenSecret, hasSecret, noSecret, withEachSecret } from './secret';

/** One value as nconf writes it. Only its 1.0 betas write an IV. */
interface LegacyEntry {
  alg: string;
  /** Hex. YAML may have read digits without quotes as a number. */
  value: string | number;
  iv?: string | number;
}

const CIPHER_NAME = /^(?:(?:id-)?aes|aria|bf|blowfish|camellia|cast|chacha|des|idea|rc[245]|seed|sm4)[\w-]{0,30}$/i;

function isHex(field: unknown): boolean {
  return typeof field === 'number' || (typeof field === 'string' && !/[^\da-f]/i.test(field));
}

/** Settings such as `{ alg: 'HS256', value: 'ab' }` name no cipher, and so are not one. */
export function isLegacyEntry(entry: unknown): entry is LegacyEntry {
  if (!isTree(entry) || typeof entry.alg !== 'string' || !CIPHER_NAME.test(entry.alg)) return false;
  const hasIv = 'iv' in entry;
  return isHex(entry.value) && (!hasIv || isHex(entry.iv)) && Object.keys(entry).length === (hasIv ? 3 : 2);
}

// These files have no MAC, and INI and YAML parse almost anything. So a plaintext counts only if it looks like what
// nconf's serialiser writes.

/** The value that `bytes` holds in the file's format, or undefined when they are not well formed. */
function valueIn(bytes: Buffer, { format }: PlainDocument): unknown {
  if (!isUtf8(bytes)) return undefined;
  let value: unknown;
  try {
    const text = bytes.toString();
    if (format.parsePrinted) value = format.parsePrinted(text);
    else if (mayBePrinted(text, format)) value = format.parse(text);
  } catch {
    // A parser's message would quote the plaintext.
    return undefined;
  }
  checkShape(value, []);
  return clone(value);
}

interface Ciphertext {
  name: string;
  alg: string;
  bytes: Buffer;
  iv: Buffer | undefined;
}

/** nconf took a secret file with its line end, and most Buffers as UTF-8. The secret as given comes first. */
function spellingsOf(options: SecureOptions): Buffer[] {
  const given = givenSecret(options);
  const bare = options.secretPath ? bareSecret(options) : undefined;
  const ended = bare ? ['', '\n', '\r\n'].map((end) => Buffer.concat([bare, Buffer.from(end)])) : [];
  const all = [given, ...ended].flatMap((secret) => [secret, Buffer.from(secret.toString())]);
  return all.filter((secret, index) => all.findIndex((other) => other.equals(secret)) === index);
}

/** OpenSSL's EVP_BytesToKey as `crypto.createCipher` used it: MD5, one round, no salt. Node 22 removed that call. */
function keyStream(secret: Buffer): Buffer {
  const blocks = [Buffer.alloc(0)];
  while (blocks.length <= 5) {
    const input = Buffer.concat([...blocks.slice(-1), secret]);
    blocks.push(createHash('md5').update(input).digest());
  }
  return Buffer.concat(blocks);
}

/** Undefined for a key of the wrong length, or bad padding. */
function decrypt(sealed: SealedFile, entry: Ciphertext, secret: Buffer, derived: () => Buffer): Buffer | undefined {
  const { alg, name, bytes, iv } = entry;
  const lacksCipher = (): Error => cannotDecrypt(sealed, `this build of Node lacks the cipher ${alg}`, [name]);
  const info = getCipherInfo(alg);
  if (!info) throw lacksCipher();
  const { keyLength, ivLength = 0, mode } = info;
  try {
    const decipher = iv
      ? createDecipheriv(alg, secret, iv)
      : createDecipheriv(alg, derived().subarray(0, keyLength), derived().subarray(keyLength, keyLength + ivLength));
    const start = decipher.update(bytes);
    // nconf stored no tag, so an authenticated mode has nothing to finish with.
    return mode === 'gcm' || /poly1305/i.test(alg) ? start : Buffer.concat([start, decipher.final()]);
  } catch (error) {
    if (codeOf(error) === 'ERR_OSSL_EVP_UNSUPPORTED') throw lacksCipher();
    return undefined;
  }
}

/** YAML 1.1 leaves some digits unquoted that YAML 1.2 reads as a number, so those are taken from their line. */
function hexReader(sealed: SealedFile): (name: string, field: string, read: string | number) => Buffer {
  let lines: string[] | undefined;
  return (name, field, read) => {
    if (typeof read === 'string') return Buffer.from(read, 'hex');
    const { line = 0, column = 1 } = sealed.plain().locate([name, field]) ?? {};
    const rest = (lines ??= sealed.plain().text.split(/\r\n?|\n/))[line - 1]?.slice(column - 1) ?? '';
    return Buffer.from(/\d[\da-f]*/.exec(rest)?.[0] ?? '', 'hex');
  };
}

function ciphertextsIn(sealed: SealedFile, written: Tree): Ciphertext[] {
  const hex = hexReader(sealed);
  return namesOf(written).map((name) => {
    const entry = written[name];
    if (!isLegacyEntry(entry)) throw cannotDecrypt(sealed, `"${name}" is not encrypted, while other keys are`, [name]);
    const iv = entry.iv === undefined ? undefined : hex(name, 'iv', entry.iv);
    return { name, alg: entry.alg, bytes: hex(name, 'value', entry.value), iv };
  });
}

/** The values, up to the first entry that is not well formed under `secret`. */
function readWith(sealed: SealedFile, entries: readonly Ciphertext[], secret: Buffer): [string, unknown][] {
  const values: [string, unknown][] = [];
  let stream: Buffer | undefined;
  for (const entry of entries) {
    const plain = decrypt(sealed, entry, secret, () => (stream ??= keyStream(secret)));
    const value = plain && withFile(sealed.file, () => valueIn(plain, sealed.plain()));
    if (value === undefined) break;
    values.push([entry.name, value]);
  }
  return values;
}

export function readLegacy(sealed: SealedFile, written: Tree): Tree {
  const { options } = sealed;
  if (options?.legacy === false) {
    throw cannotDecrypt(sealed, "it is in nconf's unauthenticated format, which `legacy: false` refuses");
  }
  if (!hasSecret(options)) throw noSecret(sealed);
  const entries = ciphertextsIn(sealed, written);
  let best: [string, unknown][] = [];
  for (const secret of withEachSecret(options).flatMap(spellingsOf)) {
    const values = readWith(sealed, entries, secret);
    if (values.length === entries.length) return Object.fromEntries(values);
    if (values.length > best.length) best = values;
  }
  // A few bytes can be well formed by chance, so only more than that shows the secret to be right.
  const proven = entries.slice(0, best.length).some(({ bytes }) => bytes.length >= 6);
  const name = entries[best.length]?.name ?? '';
  if (proven) throw cannotDecrypt(sealed, `the entry "${name}" was edited, or has another secret`, [name]);
  throw cannotDecrypt(sealed, 'the secret is probably wrong, or else the file was edited');
}
