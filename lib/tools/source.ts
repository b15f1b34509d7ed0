import { join, resolve } from 'node:path';
import type { SealedFile } from '../../types/document';
import type { FileOptions } from '../../types/options';
import type { Store } from '../../types/store';
import type { SourceOptions } from '../../types/tools';
import { MAX_BYTES, missingFile, readBytesSync } from '../disk/read';
import { readAnySync } from '../disk/read-any';
import { foldersUpFrom, isFile } from '../disk/search';
import { secretText } from '../disk/secret-file';
import { nameOfFormatFor } from '../formats/choose';
import { File, type Version } from '../stores/file';
import { plainDocument } from '../stores/file/plain-document';
import { secureOptions } from '../stores/file/secure-options';

export function readStandardInput(): Buffer {
  return readAnySync('/dev/stdin', MAX_BYTES) ?? Buffer.alloc(0);
}

/** The text of bytes that hold one value, in whatever encoding, less one final line end. */
export function textOf(bytes: Buffer): string {
  return secretText(bytes);
}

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

/** A loaded, read-only file store over bytes that are not on disk. `file` is what origins and errors call it. */
export function storeOf(content: Buffer, options: FileOptions & { file: string }): Store {
  class Given extends File {
    override versionOf(): Version {
      return super.versionOf(content);
    }
  }
  const store = new Given({ ...options, format: options.format ?? formatOf(options.file, content), readOnly: true });
  store.loadSync();
  return store;
}

/** The file called `name` in `dir` or the nearest folder above it. */
export function findNearest(name: string, dir = '.'): string | undefined {
  return [...foldersUpFrom(resolve(dir))].map((folder) => join(folder, name)).find(isFile);
}

export function contentOf(file: string, { content }: SourceOptions): Buffer {
  const bytes = content ?? readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return bytes;
}

/** Gives any version of one file to the envelopes. The secret is read once, and unwrapped keys are shared. */
export function sealedFiles(file: string, { secure, format }: SourceOptions): (bytes: Buffer) => SealedFile {
  const options = secureOptions(secure) || undefined;
  const keys = new Map<string, Buffer>();
  return (bytes) => {
    let own: ReturnType<SealedFile['plain']> | undefined;
    const plain: SealedFile['plain'] = (other) =>
      other ? plainDocument(other, { file, format }) : (own ??= plainDocument(bytes, { file, format }));
    return { file, bytes, options, keys, plain };
  };
}
