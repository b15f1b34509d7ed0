// age on node:crypto, because the age-encryption package is asynchronous and has no SSH keys.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { ConfigError } from '../../errors';
import { armor, damagedAge, dearmor, isArmored } from './armor';
import {
  headerMac,
  readHeader,
  VERSION_LINE,
  writeHeader,
  type AgeFile,
  type Identity,
  type Recipient,
} from './header';
import { hkdf, sealChaCha, TAG_BYTES, openChaCha } from './primitives';

export const FILE_KEY_BYTES = 16;
const NONCE_BYTES = 16;
const CHUNK_BYTES = 65_536;

export interface EncryptOptions {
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
  const header = writeHeader(
    recipients.map((recipient) => recipient.wrap(fileKey)),
    fileKey,
  );
  const salt = randomBytes(NONCE_BYTES);
  const key = hkdf(fileKey, salt, 'payload');
  const bytes = Buffer.concat([
    header,
    salt,
    ...mapChunks(content, CHUNK_BYTES, (chunk, nonce) => sealChaCha(key, chunk, nonce)),
  ]);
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
