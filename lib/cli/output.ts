// Writes go straight to the descriptors: they are complete before any exit, and no stream has to be set up.
import { fstatSync, writeSync } from 'node:fs';

export const [STDIN, STDOUT, STDERR] = [0, 1, 2];
export const HIDDEN_VALUE = '[redacted]';

let isQuiet = false;

export function setQuiet(quiet: boolean): void {
  isQuiet = quiet;
}

export function isTerminal(fd: number): boolean {
  const mayBe = process.platform === 'win32' || fstatSync(fd).isCharacterDevice();
  return mayBe && (require('node:tty') as typeof import('node:tty')).isatty(fd);
}

/** False when nobody reads any more. */
function writeTo(fd: number, data: string | Buffer): boolean {
  // A Windows console would take bytes as its code page.
  if (process.platform === 'win32' && isTerminal(fd)) {
    (fd === STDOUT ? process.stdout : process.stderr).write(data);
    return true;
  }
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (['EPIPE', 'EOF', 'ECONNRESET'].includes(code)) return false;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
  return true;
}

/** Writes to standard output. If the reader has closed the pipe, the command ends with the exit code it has so far. */
export function write(data: string | Buffer): void {
  if (!writeTo(STDOUT, data)) process.exit();
}

/** Keys and file names come from files, and must not steer the terminal or pass for further lines. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function writeLines(lines: readonly string[]): void {
  write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** Writes to standard error, even under `--quiet`. */
export function complain(text: string): void {
  writeTo(STDERR, text);
}

export function note(line: string): void {
  if (!isQuiet) complain(`${printable(line)}\n`);
}

export function printWarning(line: string): void {
  note(`warning: ${line}`);
}

/** Has the warnings of the library and of the AWS SDK printed as the command's own, unless Node was told to print none. */
export function adoptWarnings(): void {
  if (process.listenerCount('warning') === 0) return;
  process.removeAllListeners('warning');
  process.on('warning', ({ message }) => printWarning(message.replace(/\n\n[^]*/, '').replaceAll('\n', ' ')));
}

export function jsonText(value: unknown, spacing?: number): string {
  return JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? `${item}` : item), spacing);
}

/** A string as it is, anything else as JSON. JSON has no infinity or long integer, so those are spelled out. */
export function valueText(value: unknown): string {
  return `${typeof value === 'object' ? jsonText(value, 2) : (value as string)}\n`;
}
