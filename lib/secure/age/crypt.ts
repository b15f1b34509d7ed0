// The age format on node:crypto, because the age-encryption package is asynchronous and has no SSH keys.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { ConfigError } from '../../errors';
import { strictBase64 } from '../gcm';
import { fromBase64, hkdf, NOTHING, openChaCha, sealChaCha, TAG_BYTES, toBase64 } from './primitives';

const BEGIN = '-----BEGIN AGE ENCRYPTED FILE-----';
const END = '-----END AGE ENCRYPTED FILE-----';
const COLUMNS = 64;

function damagedAge(reason: string): ConfigError {
  return new ConfigError('DECRYPT', `the age data is damaged: ${reason}`);
}

/** Editors and shells on Windows add a byte-order mark to armour, or turn it into UTF-16. */
function textOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes.toString('utf16le').trim();
  if (bytes[0] !== 0xfe || bytes[1] !== 0xff) return bytes.toString('utf8').trim();
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString('utf16le')
    .trim();
}

export function isArmored(bytes: Buffer): boolean {
  return textOf(bytes.subarray(0, 1024)).startsWith(BEGIN);
}

function armor(bytes: Buffer): Buffer {
  const base64 = bytes.toString('base64');
  const lines = [BEGIN];
  for (let at = 0; at < base64.length; at += COLUMNS) lines.push(base64.slice(at, at + COLUMNS));
  return Buffer.from(`${lines.join('\n')}\n${END}\n`);
}

function dearmor(armored: Buffer): Buffer {
  const text = textOf(armored);
  if (!text.endsWith(END)) throw damagedAge('its END line is missing, or is not the last');
  const bytes = strictBase64(text.slice(BEGIN.length, -END.length).replace(/[ \t\r\n]/g, ''));
  if (!bytes) throw damagedAge('its armour is not base64');
  return bytes;
}

const VERSION_LINE = 'age-encryption.org/v1';
/** Each stanza may cost one key agreement for each identity. */
export const MAX_RECIPIENTS = 1024;
const MAX_HEADER_BYTES = 4 * 1024 * 1024;

/** The file key, wrapped for one recipient. */
export interface Stanza {
  type: string;
  args: string[];
  body: Buffer;
}

export interface Recipient {
  /** The public key, without any comment. */
  readonly text: string;
  /** How the stanzas of an SSH key name it. */
  readonly tag?: string;
  wrap(fileKey: Buffer): Stanza;
}

export interface Identity {
  readonly recipient: Recipient;
  /** The file key, if the stanza is for this identity. */
  unwrap(stanza: Stanza): Buffer | undefined;
}

export interface AgeFile {
  stanzas: Stanza[];
  /** The bytes that `mac` covers. */
  signed: Buffer;
  mac: Buffer;
  payload: Buffer;
}

/** For a sound key that only the `sops` or `age` program can use. */
export function needsProgram(reason: string): ConfigError {
  return new ConfigError('UNAVAILABLE', reason);
}

export function tooManyRecipients(): ConfigError {
  return new ConfigError('LIMIT', `a file may have at most ${MAX_RECIPIENTS} recipients`);
}

function headerMac(fileKey: Buffer, signed: Buffer): Buffer {
  return createHmac('sha256', hkdf(fileKey, NOTHING, 'header'))
    .update(signed)
    .digest();
}

function writeHeader(stanzas: readonly Stanza[], fileKey: Buffer): Buffer {
  if (stanzas.length > MAX_RECIPIENTS) throw tooManyRecipients();
  const lines = [VERSION_LINE];
  for (const { type, args, body } of stanzas) {
    lines.push(['->', type, ...args].join(' '));
    const base64 = toBase64(body);
    for (let at = 0; at <= base64.length; at += COLUMNS) lines.push(base64.slice(at, at + COLUMNS));
  }
  const signed = `${lines.join('\n')}\n---`;
  return Buffer.from(`${signed} ${toBase64(headerMac(fileKey, Buffer.from(signed)))}\n`);
}

function readStanza(line: string, nextLine: () => string): Stanza {
  const [arrow, type, ...args] = line.split(' ');
  if (arrow !== '->' || !type || args.includes('') || /[^ -~]/.test(line))
    throw damagedAge('a header line is malformed');
  let base64 = '';
  let last: string;
  do base64 += last = nextLine();
  while (last.length === COLUMNS);
  const body = last.length < COLUMNS && fromBase64(base64);
  if (!body) throw damagedAge('a wrapped key is not base64');
  return { type, args, body };
}

function readHeader(bytes: Buffer): AgeFile {
  let [lineStart, at] = [0, 0];
  const nextLine = (): string => {
    const end = bytes.indexOf(0x0a, at);
    if (end < 0) throw damagedAge('its header is cut short');
    if (end > MAX_HEADER_BYTES)
      throw new ConfigError('LIMIT', `an age header may be at most ${MAX_HEADER_BYTES} bytes`);
    [lineStart, at] = [at, end + 1];
    return bytes.toString('latin1', lineStart, end);
  };
  const first = nextLine();
  if (first === `${VERSION_LINE}\r`)
    throw damagedAge('its line ends were converted. Mark *.age as binary in .gitattributes');
  if (first !== VERSION_LINE) throw damagedAge(`it does not start with ${VERSION_LINE}`);
  const stanzas: Stanza[] = [];
  let line: string;
  while (!(line = nextLine()).startsWith('--- ')) {
    if (stanzas.push(readStanza(line, nextLine)) > MAX_RECIPIENTS) throw tooManyRecipients();
  }
  const mac = fromBase64(line.slice('--- '.length));
  if (mac?.length !== 32) throw damagedAge('its header MAC is malformed');
  return { stanzas, signed: bytes.subarray(0, lineStart + '---'.length), mac, payload: bytes.subarray(at) };
}

// age on node:crypto, because the age-encryption package is asynchronous and has no SSH keys.

export const FILE_KEY_BYTES = 16;
const NONCE_BYTES = 16;
const CHUNK_BYTES = 65_536;

interface EncryptOptions {
  armored?: boolean;
  /** Must be new and random. */
  fileKey?: Buffer;
}

export function isAge(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, VERSION_LINE.length) === VERSION_LINE || isArmored(bytes);
}

export function readAge(bytes: Buffer): AgeFile {
  return readHeader(isArmored(bytes) ? dearmor(bytes) : bytes);
}

/** Maps each chunk with its nonce. Empty bytes are one empty chunk. */
function mapChunks(bytes: Buffer, size: number, convert: (chunk: Buffer, nonce: Buffer) => Buffer): Buffer[] {
  const count = Math.max(1, Math.ceil(bytes.length / size));
  return Array.from({ length: count }, (_, index) => {
    const nonce = Buffer.alloc(12);
    nonce.writeUInt32BE(index, 7);
    nonce[11] = index === count - 1 ? 1 : 0;
    return convert(bytes.subarray(index * size, (index + 1) * size), nonce);
  });
}

export function encrypt(content: Buffer, recipients: readonly Recipient[], options: EncryptOptions = {}): Buffer {
  if (recipients.length === 0) throw new ConfigError('USAGE', 'age needs at least one recipient');
  const { armored, fileKey = randomBytes(FILE_KEY_BYTES) } = options;
  const stanzas = recipients.map((recipient) => recipient.wrap(fileKey));
  const salt = randomBytes(NONCE_BYTES);
  const key = hkdf(fileKey, salt, 'payload');
  const chunks = mapChunks(content, CHUNK_BYTES, (chunk, nonce) => sealChaCha(key, chunk, nonce));
  const bytes = Buffer.concat([writeHeader(stanzas, fileKey), salt, ...chunks]);
  return armored ? armor(bytes) : bytes;
}

export function fileKeyOf({ stanzas }: AgeFile, identities: readonly Identity[]): Buffer | undefined {
  for (const identity of identities) {
    for (const stanza of stanzas) {
      const fileKey = identity.unwrap(stanza);
      if (fileKey?.length === FILE_KEY_BYTES) return fileKey;
    }
  }
  return undefined;
}

export function decryptContent({ signed, mac, payload }: AgeFile, fileKey: Buffer): Buffer {
  if (!timingSafeEqual(headerMac(fileKey, signed), mac)) throw damagedAge('its header was changed');
  const key = hkdf(fileKey, payload.subarray(0, NONCE_BYTES), 'payload');
  const chunks = mapChunks(payload.subarray(NONCE_BYTES), CHUNK_BYTES + TAG_BYTES, (chunk, nonce) => {
    const content = openChaCha(key, chunk, nonce);
    if (!content) throw damagedAge('its content was changed or cut short');
    return content;
  });
  if (chunks.length > 1 && chunks.at(-1)?.length === 0) throw damagedAge('it ends in an empty chunk');
  return Buffer.concat(chunks);
}

/** Undefined when none of the identities fits. Damage is a `DECRYPT` error. */
export function decrypt(bytes: Buffer, identities: readonly Identity[]): Buffer | undefined {
  const file = readAge(bytes);
  const fileKey = fileKeyOf(file, identities);
  return fileKey && decryptContent(file, fileKey);
}
