// Which commits changed which keys of a file.
import { dirname } from 'node:path';
import type { FileRevision, HistoryOptions, KeyChange } from '../../../types/git';
import type { Path } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { readAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { joinKey, pathId, splitKey } from '../../tree/path';
import { isTree } from '../../tree/values';
import { Repository } from './repository';
import { keyedValues, VersionReader } from './version';

/** What one commit did to one file. */
interface LogEntry extends Omit<FileRevision, 'changes'> {
  /** The file's blob in each parent, and then in the commit. */
  blobs: string[];
  /** Two for a rename. */
  paths: string[];
  status: string;
}

const NO_BLOB = /^0+$/;
const LOG = ['-c', 'log.follow=false', 'log', '-z', '--raw', '--no-abbrev', '--root', '--no-show-signature'];
const HEADING = '--format=%x01%H%x00%aN%x00%aE%x00%aI%x00%s';

function log(repository: Repository, flags: readonly string[], paths: readonly string[]): LogEntry[] {
  const fields = repository.fields([...LOG, '--no-color', '--encoding=UTF-8', HEADING, ...flags, '--', ...paths]);
  const entries: LogEntry[] = [];
  let heading: string[] = [];
  for (let at = 0; at < fields.length;) {
    const field = (fields[at] as string).trim();
    if (field.startsWith('\x01')) heading = fields.slice(at, (at += 5));
    else if (!field.startsWith(':')) at++;
    else {
      const [commit = '', author = '', email = '', date = '', subject = ''] = heading;
      const words = field.split(' ');
      const status = words.pop() as string;
      const paths = fields.slice(at + 1, (at += /^[RC]\d/.test(status) ? 3 : 2));
      const blobs = words.slice(words.length / 2);
      entries.push({ commit: commit.trim().slice(1), author, email, date, subject, blobs, paths, status });
    }
  }
  return entries;
}

/** Newest first, under every name that the file has had. A merge counts where it differs from each of its parents. */
function entriesFor(repository: Repository, path: string): LogEntry[] {
  /** For each name, the commits in which it stands for another file. */
  const names = new Map([[path, new Set<string>()]]);
  for (const { commit, status, paths } of log(repository, ['--follow'], [path])) {
    const [earlier = ''] = paths;
    // `--follow` also takes a copy for the file.
    if (status.startsWith('C')) break;
    if (!names.has(earlier))
      names.set(earlier, new Set(repository.line(['rev-list', '--ancestry-path', `${commit}..HEAD`]).split('\n')));
  }
  return log(repository, ['--date-order', '-c', '-M'], [...names.keys()]).filter(
    ({ commit, paths }) => !names.get(paths.at(-1) as string)?.has(commit),
  );
}

/** The paths at or under `at` whose values differ. */
function differing(before: unknown, after: unknown, at: Path): Path[] {
  const paths = [after, before].flatMap((tree) => keyedValues(readAt(tree, at), at).map(({ path }) => path));
  return [...new Map(paths.map((path) => [pathId(path), path])).values()].filter((path) => {
    const [old, value] = [readAt(before, path), readAt(after, path)];
    return !isEqual(old, value) && !(isTree(old) && isTree(value));
  });
}

class Revisions {
  readonly #trees = new Map<string, unknown>();

  constructor(
    private readonly repository: Repository,
    private readonly reader: VersionReader,
    private readonly at: Path,
  ) {}

  async changesIn({ blobs }: LogEntry): Promise<KeyChange[]> {
    const trees: unknown[] = [];
    for (const blob of blobs) trees.push(await this.#treeOf(blob));
    if (trees.includes(undefined)) return this.#possibleChanges(blobs);
    const tree = trees.pop();
    return differing(trees[0], tree, this.at)
      .filter((path) => trees.every((parent) => !isEqual(readAt(parent, path), readAt(tree, path))))
      .map((path) => {
        const [before, after] = [readAt(trees[0], path), readAt(tree, path)];
        const change = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
        return {
          key: joinKey(path),
          change,
          ...(before !== undefined && { before }),
          ...(after !== undefined && { after }),
        };
      });
  }

  async #treeOf(blob: string): Promise<unknown> {
    if (NO_BLOB.test(blob)) return {};
    if (!this.#trees.has(blob))
      this.#trees.set(blob, (await this.reader.openIfPossible(this.repository.blob(blob)))?.document.tree);
    return this.#trees.get(blob);
  }

  /** A value whose ciphertext stayed has not changed. Of the others nothing can be said. */
  #possibleChanges(blobs: readonly string[]): KeyChange[] {
    const [before, after] = [blobs[0], blobs.at(-1)].map((blob = '') =>
      NO_BLOB.test(blob) ? {} : this.reader.ciphertexts(this.repository.blob(blob)),
    );
    // One ciphertext may hold a whole subtree.
    const depth = this.at.findIndex((_, index) =>
      [before, after].some((tree) => typeof readAt(tree, this.at.slice(0, index + 1)) === 'string'),
    );
    const paths =
      before && after ? differing(before, after, depth < 0 ? this.at : this.at.slice(0, depth + 1)) : [this.at];
    return paths.map((path) => ({ key: joinKey(path), change: 'unknown' }));
  }
}

/** The commits of the present branch that changed the file's values, newest first. */
export async function fileHistory(file: string, { key, secure, format }: HistoryOptions = {}): Promise<FileRevision[]> {
  const repository = new Repository(dirname(file));
  const hasCommits = repository.line(['rev-parse', '--quiet', '--verify', 'HEAD'], { nothing: 1 }) !== '';
  const path = repository.pathOf(file);
  const entries = hasCommits && path !== '' ? entriesFor(repository, path) : [];
  if (!entries.some(({ paths }) => paths.includes(path)))
    throw new ConfigError('INVALID', `git has no commit of ${file}`, { file });
  const reader = new VersionReader(file, repository.keys(secure), format);
  const revisions = new Revisions(repository, reader, key === undefined ? [] : splitKey(key));
  const history: FileRevision[] = [];
  for (const entry of entries) {
    const { commit, author, email, date, subject } = entry;
    const changes = await revisions.changesIn(entry);
    if (changes.length > 0) history.push({ commit, author, email, date, subject, changes });
  }
  return history;
}
