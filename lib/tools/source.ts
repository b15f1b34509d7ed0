import type { SealedFile } from '../../types/document';
import type { SourceOptions } from '../../types/tools';
import { missingFile, readBytesSync } from '../disk/read';
import { nameOfFormatFor } from '../formats/choose';
import { plainDocument } from '../stores/file/plain-document';
import { secureOptions } from '../stores/file/secure-options';

/**
 * The format that a file's name suggests. Failing that, `content` decides by its first line that is not a comment: JSON
 * after `{`, dotenv after `NAME=`, else YAML.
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
  return /^(?:export +)?[\w.-]+ *=/.test(first) ? 'dotenv' : 'yaml';
}

export function contentOf(file: string, { content }: SourceOptions): Buffer {
  const bytes = content ?? readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return bytes;
}

/** Gives any version of one file to the envelopes. The secret is read once, and unwrapped keys are shared. */
export function sealedFiles(file: string, source: SourceOptions): (bytes: Buffer) => SealedFile {
  const format = source.format ?? (formatOf(file) ? undefined : formatOf(file, source.content));
  const options = secureOptions(source.secure) || undefined;
  const keys = new Map<string, Buffer>();
  return (bytes) => {
    let own: ReturnType<SealedFile['plain']> | undefined;
    const plain: SealedFile['plain'] = (other) =>
      other ? plainDocument(other, { file, format }) : (own ??= plainDocument(bytes, { file, format }));
    return { file, bytes, options, keys, plain };
  };
}
