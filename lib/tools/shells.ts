import type { Shell, Variable } from '../../types/tools';
import { ConfigError, usageError } from '../errors';
import { quote } from '../formats/dotenv';

type Assignment = Pick<Variable, 'name' | 'value'> & Partial<Variable>;

/** Refuses what no environment can hold, and names that a shell would read as something else. */
export function checkVariable({ name, value, key = name }: Assignment): void {
  const refuse = (reason: string): never => {
    throw new ConfigError('INVALID', `Cannot export ${key}: ${reason}`, { key });
  };
  if (!/^[A-Za-z_]\w*$/.test(name) || name === '__proto__')
    refuse(`${JSON.stringify(name)} is not the name of a variable. Map it to one`);
  if (/[\0\p{Cs}]/u.test(value)) refuse('a variable cannot hold a NUL character or half of a surrogate pair');
}

/** `eval (…)` in fish joins lines with spaces, so a line break is written as an escape. */
function fishText(value: string): string {
  return `'${value.replace(/['\\]/g, '\\$&').replaceAll('\n', `'\\n'`)}'`;
}

/**
 * PowerShell takes four typographic quotes for `'`, and decodes a program's output in the console's code page, where
 * bytes of other characters can become those quotes. So only printable ASCII is written as itself.
 */
function powerShellText(value: string): string {
  const pieces = value.split(/([^ -~])/).flatMap((piece, index) => {
    if (index % 2 === 1) return `[char]0x${piece.charCodeAt(0).toString(16)}`;
    return piece === '' && value !== '' ? [] : `'${piece.replaceAll("'", "''")}'`;
  });
  return /[^ -~]/.test(value) ? `-join @(${pieces.join(', ')})` : pieces.join('');
}

const LINES = new Map<string, (name: string, value: string) => string>([
  ['bash', (name, value) => `export ${name}='${value.replaceAll("'", `'\\''`)}'`],
  ['fish', (name, value) => `set -gx ${name} ${fishText(value)};`],
  ['powershell', (name, value) => `$env:${name} = ${powerShellText(value)}`],
  ['dotenv', (name, value) => `${name}=${quote(value, '\n')}`],
]);

/** Text that sets the variables when `shell` reads it. Nothing in a value is expanded or run. */
export function shellText(variables: readonly Assignment[], shell: Shell = 'bash'): string {
  variables.forEach(checkVariable);
  if (shell === 'json')
    return `${JSON.stringify(Object.fromEntries(variables.map(({ name, value }) => [name, value])), null, 2)}\n`;
  const line = LINES.get(shell);
  if (!line) throw usageError(`Unknown shell "${shell}". Use one of: ${[...LINES.keys(), 'json'].join(', ')}`);
  return variables.map(({ name, value }) => `${line(name, value)}\n`).join('');
}
