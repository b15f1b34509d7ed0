import type { SealedFile } from '../../../types/document';
import type { SourceOptions } from '../../../types/tools';
import { missingFile, readBytesSync } from '../../disk/read';
import { sealedFile } from '../../documents/open';
import { secureOptions } from '../../secure/options';
import { formatOf } from '../format-of';

export function contentOf(file: string, { content }: SourceOptions): Buffer {
  const bytes = content ?? readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return bytes;
}

/** Gives any version of one file to the envelopes. The secret is read once, and unwrapped keys are shared. */
export function sealedFiles(file: string, source: SourceOptions): (bytes: Buffer) => SealedFile {
  const format = source.format ?? (formatOf(file) ? undefined : formatOf(file, source.content));
  const secure = secureOptions(source.secure);
  const keys = new Map<string, Buffer>();
  return (bytes) => sealedFile(bytes, { file, format, secure, keys });
}
