import type { FileOptions } from '../../types/options';
import type { Callback, Tree } from '../../types/tree';
import { MAX_BYTES } from '../disk/limits';
import { missingFile, readBytesSync, readListed } from '../disk/read';
import { usageError } from '../errors';
import { plainDocument } from '../documents/plain';
import { overlayAll } from '../tree/overlay';
import { toCallback } from './promises';

export type FileList = readonly string[] | { files: readonly string[]; format?: FileOptions['format'] };

function unpack(list: FileList): Extract<FileList, { files: unknown }> {
  const unpacked = Array.isArray(list) ? { files: list } : (list as Extract<FileList, { files: unknown }>);
  if (!Array.isArray(unpacked.files)) throw usageError('Give a list of files, or { files, format }');
  return unpacked;
}

/** The last file wins, which is the opposite of stores. */
function combine(list: FileList, contents: (Buffer | undefined)[]): Tree {
  const { files, format } = unpack(list);
  const trees = files.map((file, index) => {
    const bytes = contents[index];
    if (!bytes) throw missingFile(file);
    return plainDocument(bytes, { file, format }).tree;
  });
  return overlayAll([...trees.reverse(), {}]) as Tree;
}

export function loadFilesSync(list?: FileList): Tree | undefined {
  if (!list) return undefined;
  const contents = unpack(list).files.map((file) => readBytesSync(file, MAX_BYTES, true));
  return combine(list, contents);
}

export function loadFiles(list: FileList | null | undefined, callback?: Callback): void {
  if (!list) return callback?.(null, {});
  const reading = Promise.all(unpack(list).files.map(readListed));
  toCallback(
    reading.then((contents) => combine(list, contents)),
    callback,
  );
}
