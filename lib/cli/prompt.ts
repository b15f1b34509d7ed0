import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { complain, isTerminal, printable, STDERR, STDIN } from './output';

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
