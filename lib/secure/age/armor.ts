import { ConfigError } from '../../errors';
import { strictBase64 } from '../gcm';

const BEGIN = '-----BEGIN AGE ENCRYPTED FILE-----';
const END = '-----END AGE ENCRYPTED FILE-----';
export const COLUMNS = 64;

export function damagedAge(reason: string): ConfigError {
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

export function armor(bytes: Buffer): Buffer {
  const base64 = bytes.toString('base64');
  const lines = [BEGIN];
  for (let at = 0; at < base64.length; at += COLUMNS) lines.push(base64.slice(at, at + COLUMNS));
  return Buffer.from(`${lines.join('\n')}\n${END}\n`);
}

export function dearmor(armored: Buffer): Buffer {
  const text = textOf(armored);
  if (!text.endsWith(END)) throw damagedAge('its END line is missing, or is not the last');
  const bytes = strictBase64(text.slice(BEGIN.length, -END.length).replace(/[ \t\r\n]/g, ''));
  if (!bytes) throw damagedAge('its armour is not base64');
  return bytes;
}
