import { isUtf8 } from 'node:buffer';
import type { PlainDocument } from '../../../types/document';
import { mayBePrinted } from '../../formats/printed';
import { checkShape, clone } from '../../tree/values';

// These files have no MAC, and INI and YAML parse almost anything. So a plaintext counts only if it looks like what
// nconf's serialiser writes.

function parse(text: string, { format }: PlainDocument): unknown {
  if (format.parsePrinted) return format.parsePrinted(text);
  return mayBePrinted(text, format) ? format.parse(text) : undefined;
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
