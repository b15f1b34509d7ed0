import { isUtf8 } from 'node:buffer';
import type { PlainDocument } from '../../../types/document';
import { checkShape, clone } from '../../tree/values';

// These files have no MAC, and INI and YAML parse almost anything. So a plaintext counts only if it looks like what
// nconf's serialiser writes.

/** Random bytes of this length are valid UTF-8 about once in a hundred million tries. */
const TOO_LONG_FOR_CHANCE = 32;
const CONTROL = /[^\t\n\r -~\u00a0-\u{10ffff}]/u;

function isIniLine(line: string): boolean {
  return line === '' || line.indexOf('=') > 0 || (line.startsWith('[') && line.endsWith(']'));
}

function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return typeof value === 'object' || JSON.stringify(value) === text ? value : undefined;
}

function parse(text: string, { format, formatName }: PlainDocument): unknown {
  if (formatName === 'json' || formatName === 'jsonc') return parseJson(text);
  if (text.length < TOO_LONG_FOR_CHANCE && CONTROL.test(text)) return undefined;
  if (formatName === 'ini' && !text.split(/\r?\n/).every(isIniLine)) return undefined;
  const endsLines = formatName !== undefined || format.stringify({ key: 'value' }).endsWith('\n');
  if (endsLines && text !== '' && !text.endsWith('\n')) return undefined;
  return format.parse(text);
}

/** The value that `bytes` holds in the file's format, or undefined when they are not well formed. */
export function valueIn(bytes: Buffer, document: PlainDocument): unknown {
  let value: unknown;
  try {
    value = isUtf8(bytes) ? parse(bytes.toString(), document) : undefined;
  } catch {
    // A parser's message would quote the plaintext.
    return undefined;
  }
  checkShape(value, []);
  return clone(value);
}
