// What the user gives besides arguments: standard input, answers on a terminal, and keys.
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type confstack from '../index';
import { failed, wrongUsage } from './errors';
import type { Flags } from './flags';
import { complain, isTerminal, printable, STDERR, STDIN } from './output';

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

export function canAsk(): boolean {
  return isTerminal(STDIN) && isTerminal(STDERR);
}

/** One line from the terminal, or undefined after Ctrl-C or Ctrl-D. */
export function ask(question: string, { hidden = false } = {}): Promise<string | undefined> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  // This turns the terminal's echo off, so it comes before the question.
  const reader = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  if (hidden) complain(printable(question));
  return new Promise((resolve) => {
    let answer: string | undefined;
    reader.on('close', () => {
      if (hidden || answer === undefined) complain('\n');
      resolve(answer);
    });
    reader.question(printable(question), (line) => {
      answer = line;
      reader.close();
    });
  });
}

let secretOnInput: Promise<string> | undefined;

/** The `secure` option that the flags make. Without one, keys are looked for in the usual places. */
export async function secureFromFlags(flags: Flags): Promise<confstack.SecureOptions | undefined> {
  const { secretFile, identity, age } = flags;
  if (secretFile === undefined && !identity?.length && !age) return undefined;
  if (secretFile === '') throw wrongUsage('--secret-file needs the path of a file');
  const secret =
    secretFile === '-' ? { secret: await (secretOnInput ??= readInputText()) } : { secretPath: secretFile };
  return { ...(secretFile && secret), ...(identity && { identityFile: identity }), ...(age && { recipients: age }) };
}
