import type { Tree } from '../../../types/tree';
import { absoluteOf } from '../../disk/anchor';
import { readDirectory, type DirectoryLimits, type Listing } from '../../disk/read-directory';
import { secretText } from '../../disk/secret-file';
import type { Steps } from '../../disk/steps';
import { ConfigError } from '../../errors';
import { writeAt } from '../../tree/access';

export interface DirectorySpec extends DirectoryLimits {
  dir: string;
  required?: boolean;
}

function valueOf(file: string, bytes: Buffer): string {
  try {
    return secretText(bytes);
  } catch {
    const message = `${file} is not UTF-8 or UTF-16 text. If it is no setting, name it in the directory's ignore option.`;
    throw new ConfigError('PARSE', message, { file });
  }
}

/** The directory as a tree of texts. `visited` takes the entries that were met, even if the read fails. */
export function* readContent(spec: DirectorySpec, visited: Listing['visited'] = []): Steps<Tree> {
  const { dir, required } = spec;
  const listing: Listing = { files: [], visited };
  // The process may change its folder between two steps.
  const exists = yield* readDirectory(absoluteOf(dir), listing, spec);
  if (!exists && required) throw new ConfigError('ENOENT', `ENOENT: no such directory, '${dir}'`, { file: dir });
  const tree: Tree = {};
  for (const { path, file, bytes } of listing.files) writeAt(tree, path, valueOf(file, bytes));
  return tree;
}
