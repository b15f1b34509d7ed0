import type { Format } from '../../types/format';
import type { FileOptions } from '../../types/options';
import { usageError } from '../errors';
import { builtInName, formatNamed, formats } from './registry';

const NAME_BY_EXTENSION = new Map([
  ['json', 'json'],
  ['jsonc', 'jsonc'],
  ['yaml', 'yaml'],
  ['yml', 'yaml'],
  ['ini', 'ini'],
  ['toml', 'toml'],
  ['env', 'dotenv'],
  ['kq', 'kq'],
]);

export const KNOWN_EXTENSIONS: readonly string[] = [...NAME_BY_EXTENSION.keys()];

export interface ChosenFormat {
  format: Format;
  /** Absent for a user's own format. */
  name: string | undefined;
}

/** The format that a file's name suggests: `.env.production` is dotenv, and `app.yaml.age` is YAML. */
export function nameOfFormatFor(file: string): string | undefined {
  const base = file.slice(Math.max(file.lastIndexOf('/'), file.lastIndexOf('\\')) + 1).toLowerCase();
  const extensions = base.split('.').slice(1);
  if (extensions.at(-1) === 'age') extensions.pop();
  return NAME_BY_EXTENSION.get(extensions.at(-1) ?? '') ?? (extensions.includes('env') ? 'dotenv' : undefined);
}

function isJsonObject(text: string): boolean {
  if (!/^\s*\{/.test(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** With no `wanted` format, a JSON object is JSON whatever the file is called, as in nconf. */
export function formatFor(file: string, wanted: FileOptions['format'], text = ''): ChosenFormat {
  if (wanted && typeof wanted !== 'string') return { format: wanted, name: builtInName(wanted) };
  const suggested = nameOfFormatFor(file) ?? 'json';
  const name = wanted || (!suggested.startsWith('json') && isJsonObject(text) ? 'json' : suggested);
  const format = formatNamed(name);
  if (!format) throw usageError(`Unknown format "${name}". Use one of: ${Object.keys(formats).join(', ')}`, { file });
  return { format, name: builtInName(format) };
}
