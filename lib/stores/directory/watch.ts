import type { Watcher, WatchHost } from '../../../types/store';
import type { Tree } from '../../../types/tree';
import { followLinks } from '../../disk/links';
import type { Listing } from '../../disk/read-directory';
import { runAsync } from '../../disk/steps';
import { losesKeys } from '../../disk/unfinished';
import type { Interest } from '../../disk/watch';
import { diff } from '../../tree/diff';
import { keepReloading, type DiskEdit } from '../reloading';
import { readContent, type DirectorySpec } from './content';

export interface WatchedDirectory {
  spec: () => DirectorySpec;
  /** Undefined while a deferred store waits for its first load. */
  content(): Tree | undefined;
  adopt(content: Tree): void;
}

function interestIn(dir: string, visited: Listing['visited']): Interest {
  const routes = [{ file: dir, isFolder: false }, ...visited].map((met) => ({ ...met, ...followLinks(met.file) }));
  return {
    entries: routes.flatMap(({ turns }) => turns),
    folders: routes.filter(({ isFolder }) => isFolder).map(({ target }) => target),
  };
}

export function watchDirectory(directory: WatchedDirectory, host: WatchHost): Promise<Watcher> {
  const { spec } = directory;
  let visited: Listing['visited'] = [];

  const read = async (): Promise<DiskEdit | undefined> => {
    const before = directory.content();
    if (!before) return undefined;
    const after = await runAsync(readContent(spec(), (visited = [])));
    const changes = diff(before, after);
    if (changes.length === 0) return undefined;
    // A file is empty or absent for a moment while it is written.
    const mayBeUnfinished = losesKeys(before, after) || changes.some(({ value }) => value === '');
    const opened = { swap: () => directory.adopt(after), mayBeUnfinished };
    return { mark: Buffer.from(JSON.stringify(after)), open: () => Promise.resolve(opened) };
  };
  const interest = (): Interest => interestIn(spec().dir, visited);
  return keepReloading({ interest, read, revision: () => directory.content() }, host);
}
