import { failed, wrongUsage } from './errors';

/** What origins and errors call `-`. */
export const STANDARD_INPUT = '<stdin>';
export const MOST_BYTES = 64 * 1024 * 1024;

let isTaken = false;

export async function readInput(): Promise<Buffer> {
  if (isTaken) throw wrongUsage('Standard input can be read only once, and - is given twice');
  isTaken = true;
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    if ((length += chunk.length) > MOST_BYTES) throw failed(`Standard input is larger than ${MOST_BYTES} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Standard input as one value, less a byte-order mark and one final line end. */
export async function readInputText(): Promise<string> {
  const bytes = await readInput();
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r?\n$/, '');
  } catch {
    throw failed('Standard input is not UTF-8 text. Encode binary data first, with base64 for one');
  }
}

/** The name and content that the tools take for a file argument, which may be `-`. */
export async function fileOrInput(given: string): Promise<{ file: string; content?: Buffer }> {
  return given === '-' ? { file: STANDARD_INPUT, content: await readInput() } : { file: given };
}
