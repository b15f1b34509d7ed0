// Which files of a repository are encrypted, and which drivers git gives them.
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { ifPossible } from '../../disk/io';
import { readExistingSync } from '../../disk/read';
import { inspectFile } from '../encryption/read';
import type { Repository } from './repository';

export const DRIVER = 'confstack';
export const MERGED_SCHEMES = ['sops', 'native', 'nconf', 'age'];

/** Every such file holds one of these. */
const MARKS = ['ENC[AES256_GCM,', '__confstack', 'age-encryption.org/v1', '-----BEGIN AGE ENCRYPTED FILE-----'];

export interface EncryptedFile {
  scheme: string;
  content: Buffer;
}

/** One side's version of each file in conflict, whose copy in the work tree may hold markers. */
export function unmergedBlobs(repository: Repository, side: 'ours' | 'theirs' = 'ours'): Map<string, string> {
  const pattern = side === 'ours' ? /^\d+ (\w+) 2\t(.*)/s : /^\d+ (\w+) 3\t(.*)/s;
  const entries = repository.fields(['ls-files', '-z', '--unmerged']).map((line) => pattern.exec(line));
  return new Map(entries.flatMap((entry) => (entry ? [[entry[2] as string, entry[1] as string]] : [])));
}

/** Each encrypted file that is tracked or could be added, by its path. */
export function encryptedFiles(repository: Repository): Map<string, EncryptedFile> {
  const grep = ['grep', '-z', '--files-with-matches', '--no-color', '--no-recurse-submodules', '--fixed-strings'];
  // With `--untracked`, git leaves out a tracked file that is also ignored.
  const paths = [[], ['--untracked']].flatMap((flags) =>
    repository.fields([...grep, ...flags, ...MARKS.flatMap((mark) => ['-e', mark])], { nothing: 1 }),
  );
  const [files, unmerged] = [new Map<string, EncryptedFile>(), unmergedBlobs(repository)];
  for (const path of new Set(paths)) {
    const [file, blob] = [join(repository.root, path), unmerged.get(path)];
    const content = ifPossible(
      () => lstatSync(file).isFile() && (blob ? repository.blob(blob) : readExistingSync(file)),
    );
    if (!content) continue;
    const { scheme = '', recipients = [] } = ifPossible(() => inspectFile(file, { content })) ?? {};
    // A page or a program may quote ciphertext, and has no recipients.
    if (scheme === 'sops' ? recipients.length > 0 : MERGED_SCHEMES.includes(scheme))
      files.set(path, { scheme, content });
  }
  return files;
}

/** For each path, the value of one attribute: a name, or `set`, `unset` or `unspecified`. */
export function attributeOf(repository: Repository, name: string, paths: readonly string[]): Map<string, string> {
  const input = paths.map((path) => `${path}\0`).join('');
  const fields = paths.length > 0 ? repository.fields(['check-attr', '-z', '--stdin', name], { input }) : [];
  return new Map(paths.map((path, index) => [path, fields[3 * index + 2] as string]));
}

/** A pattern of .gitattributes that matches this path and no other. */
export function patternFor(path: string): string {
  const pattern = `/${path.replace(/[\\*?[]/g, '\\$&')}`;
  if (!/[\s"\p{Cc}]/u.test(pattern)) return pattern;
  const octal = (char: string): string =>
    [...Buffer.from(char)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return `"${pattern.replace(/["\\]/g, '\\$&').replace(/\p{Cc}/gu, octal)}"`;
}
