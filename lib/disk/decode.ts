import { detect, encode } from './encodings';

export interface Decoded {
  text: string;
  /** Encodes text as the original was, with its byte-order mark. */
  encode(text: string): Buffer;
}

/** `otherEncoding` is asked only about bytes that are no kind of Unicode. */
export function decode(bytes: Buffer, otherEncoding?: () => 'latin1' | undefined): Decoded {
  const utf8 = bytes.toString();
  // Every other encoding, read as UTF-8, shows a NUL or a replacement character.
  const isUtf8 = !utf8.includes('\0') && !utf8.includes('\ufffd');
  const [text, encoding] = isUtf8 ? [utf8, 'utf8' as const] : detect(bytes, otherEncoding);
  const mark = text[0] === '\ufeff' ? '\ufeff' : '';
  return { text: text.slice(mark.length), encode: (changed) => encode(mark + changed, encoding) };
}
