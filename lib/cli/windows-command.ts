// Node starts only real programs, while npm and its tools are batch files on Windows, which cmd.exe has to run.
import type { SpawnOptions } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { failed } from './errors';

/** cmd.exe takes 8,191 characters. */
const LONGEST_LINE = 8000;

/** The file that cmd.exe would take `program` to mean. */
function findProgram(program: string, variable: (name: string) => string | undefined): string | undefined {
  const listIn = (text = ''): string[] => text.replaceAll('"', '').split(';').filter(Boolean);
  const here = variable('NODEFAULTCURRENTDIRECTORYINEXEPATH') === undefined ? ['.'] : [];
  const folders = basename(program) === program ? [...here, ...listIn(variable('PATH'))] : ['.'];
  const endings = [...(extname(program) ? [''] : []), ...listIn(variable('PATHEXT') || '.COM;.EXE;.BAT;.CMD')];
  return folders
    .flatMap((folder) => endings.map((ending) => resolve(folder, program + ending)))
    .find((file) => /\.(?:com|exe|bat|cmd)$/i.test(file) && existsSync(file));
}

/** A doubled quote keeps cmd.exe inside the quotes, however often the word is passed on. */
function quoteWord(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `"${word.replace(/\\+(?="|$)/g, '$&$&').replaceAll('"', '""')}"`;
}

/** What to give `spawn` on Windows. */
export function windowsCommand(
  program: string,
  args: readonly string[],
  options: SpawnOptions,
): [string, readonly string[], SpawnOptions] {
  // Of two spellings of a variable the later wins, where Node would take the first in the alphabet.
  const variables = new Map(Object.entries(options.env ?? process.env).map((pair) => [pair[0].toUpperCase(), pair]));
  const env = Object.fromEntries(variables.values());
  const file = options.shell ? undefined : findProgram(program, (name) => variables.get(name)?.[1]);
  if (!file || !/\.(?:bat|cmd)$/i.test(file)) return [program, args, { ...options, env }];

  const line = [file, ...args].map(quoteWord).join(' ');
  if (/[\r\n]/.test(line)) throw failed('a batch file cannot take an argument with a line break');
  if (line.length > LONGEST_LINE) throw failed(`a batch file cannot take more than ${LONGEST_LINE} characters`);
  // cmd.exe expands variables once, so a `%` that comes out of one stays text.
  return [
    process.env.ComSpec ?? 'cmd.exe',
    ['/d', '/v:off', '/s', '/c', '"%CONFSTACK_COMMAND%"'],
    { ...options, env: { ...env, CONFSTACK_COMMAND: line }, windowsVerbatimArguments: true },
  ];
}
