import { nameOfFormatFor } from '../formats/choose';
import { recognisedFormat } from '../formats/recognise';

/**
 * The format that a file's name suggests. Failing that, `content` decides by its first line that is not a comment: JSON
 * after `{`, INI if it has sections or `;` comments, dotenv after `NAME=`, else YAML.
 */
export function formatOf(file: string, content?: Buffer): string | undefined {
  const named = nameOfFormatFor(file);
  if (named || !content) return named;
  // Leaving out what is not ASCII makes UTF-16 and a byte-order mark read like the rest.
  const lines = content
    .toString('latin1', 0, 65536)
    .replace(/[^\t\n -~]/g, '')
    .split('\n');
  const first = lines.map((line) => line.trim()).find((line) => line !== '' && !line.startsWith('#')) ?? '';
  if (/^(?:\{|\/[/*])/.test(first)) return 'json';
  const hasIniLines = lines.some((line) => /^(?:;|\[.*\]\s*$)/.test(line));
  if (hasIniLines && recognisedFormat(lines.join('\n')) === 'ini') return 'ini';
  return /^(?:export +)?[\w.-]+ *=/.test(first) ? 'dotenv' : 'yaml';
}
