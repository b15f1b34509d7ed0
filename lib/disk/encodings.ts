import { isUtf8 } from 'node:buffer';
import type { Position } from '../../types/tree';
import { ConfigError, syntaxError } from '../errors';

type Utf16 = 'utf16le' | 'utf16be';
export type Encoding = 'utf8' | 'latin1' | Utf16;

/** What no text file holds: a NUL, or half of a character. */
const UNFIT = /[\0\p{Surrogate}]/u;
const ADVICE = 'Save the file as UTF-8.';

function positionAfter(before: string): Position {
  const text = before.replace(/^\ufeff/, '');
  let [line, lineStart] = [1, 0];
  for (const end of text.matchAll(/\r\n?|\n/g)) [line, lineStart] = [line + 1, end.index + end[0].length];
  return { line, column: text.length - lineStart + 1 };
}

function unitsOf(bytes: Buffer, encoding: Utf16): string {
  const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
  return (encoding === 'utf16be' ? Buffer.from(whole).swap16() : whole).toString('utf16le');
}

function decodeUtf16(bytes: Buffer, encoding: Utf16): string {
  const text = unitsOf(bytes, encoding);
  const broken = UNFIT.exec(text)?.index ?? (bytes.length % 2 === 1 ? text.length : undefined);
  if (broken === undefined) return text;
  throw syntaxError(
    `this UTF-16 text holds a NUL or half a character. ${ADVICE}`,
    positionAfter(text.slice(0, broken)),
  );
}

/** Every format has lines, or else is mostly ASCII. Other encodings have a NUL beside neither. */
function readsAsText(bytes: Buffer, encoding: Utf16): boolean {
  const text = unitsOf(bytes, encoding);
  if (text.includes('\0')) return false;
  const ascii = text.replace(/[^\t\n\r -~]/g, '');
  return ascii.length >= 2 && (ascii.includes('\n') || ascii.length * 2 >= text.length);
}

function utf16Of(bytes: Buffer): Utf16 | undefined {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf16le';
  if (mark === 'feff') return 'utf16be';
  const fitting = (['utf16le', 'utf16be'] as const).filter((encoding) => readsAsText(bytes, encoding));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** The text before the first byte that is not UTF-8. */
function validStart(bytes: Buffer): string {
  const replaced = Buffer.from(bytes.toString());
  let end = 0;
  while (end < bytes.length && bytes[end] === replaced[end]) end++;
  // A broken sequence may begin as the replacement character does.
  while (end > 0 && ((replaced[end] as number) & 0xc0) === 0x80) end--;
  return bytes.toString('utf8', 0, end);
}

/** The text, with any byte-order mark, and its encoding. An encoding that would take a guess is refused. */
export function detect(bytes: Buffer, otherEncoding?: () => 'latin1' | undefined): [text: string, encoding: Encoding] {
  if (/^(?:fffe0000|0000feff|(?!00)..000000|000000(?!00)..)$/.test(bytes.toString('hex', 0, 4))) {
    throw syntaxError(`the text is UTF-32, which is not supported. ${ADVICE}`, positionAfter(''));
  }
  const utf16 = utf16Of(bytes);
  if (utf16) return [decodeUtf16(bytes, utf16), utf16];
  const nul = bytes.indexOf(0);
  if (nul === -1 && isUtf8(bytes)) return [bytes.toString(), 'utf8'];
  const other = nul === -1 && bytes.toString('hex', 0, 3) !== 'efbbbf' && otherEncoding?.();
  if (other) return [bytes.toString(other), other];
  const reason =
    nul === -1
      ? 'this is not UTF-8. It looks like a legacy code page, such as Windows-1252 (Latin-1) or Shift JIS.'
      : 'this is not text. It is binary data, or UTF-16 with no byte-order mark.';
  throw syntaxError(`${reason} ${ADVICE}`, positionAfter(validStart(nul === -1 ? bytes : bytes.subarray(0, nul))));
}

/** Refuses text that would not read back as it is. */
export function encode(text: string, encoding: Encoding): Buffer {
  const unfit = UNFIT.exec(text) ?? (encoding === 'latin1' ? /[^\0-\xff]/.exec(text) : null);
  if (unfit) {
    const { line, column } = positionAfter(text.slice(0, unfit.index));
    const what = unfit[0] === '\0' ? 'a NUL character' : 'half of a surrogate pair';
    const fault = UNFIT.test(text) ? `${what}, which a text file cannot store` : 'a character that ISO-8859-1 lacks';
    const message = `line ${line}, column ${column} would hold ${fault}`;
    throw new ConfigError('INVALID', message, { line, column });
  }
  if (encoding === 'utf8' || encoding === 'latin1') return Buffer.from(text, encoding);
  const bytes = Buffer.from(text, 'utf16le');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}
