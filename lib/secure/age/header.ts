import { createHmac } from 'node:crypto';
import { ConfigError } from '../../errors';
import { COLUMNS, damagedAge } from './armor';
import { fromBase64, hkdf, NOTHING, toBase64 } from './primitives';

export const VERSION_LINE = 'age-encryption.org/v1';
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

export function headerMac(fileKey: Buffer, signed: Buffer): Buffer {
  return createHmac('sha256', hkdf(fileKey, NOTHING, 'header'))
    .update(signed)
    .digest();
}

export function writeHeader(stanzas: readonly Stanza[], fileKey: Buffer): Buffer {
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

export function readHeader(bytes: Buffer): AgeFile {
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
