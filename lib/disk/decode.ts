export interface Decoded {
  text: string;
  /** Encodes text as the original was, with its byte-order mark. */
  encode(text: string): Buffer;
}

export function decode(bytes: Buffer): Decoded {
  const text = bytes.toString('utf8');
  const mark = text.startsWith('\ufeff') ? '\ufeff' : '';
  return { text: text.slice(mark.length), encode: (changed) => Buffer.from(mark + changed) };
}
