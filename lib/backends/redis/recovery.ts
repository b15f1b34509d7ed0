// What a client runs with when Redis has lost revisions that it saw. A save that Redis has always counts. A lost value
// is kept only where the log shows that no such save touched it.
import type { Path, Tree } from '../../../types/tree';
import { tryJson } from '../../fields/damage';
import { changedNames } from '../../fields/fields';
import { isPath } from '../../fields/values';
import { readAt } from '../../tree/access';
import { applyChanges } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { clone, isTree } from '../../tree/values';
import type { LogEntry } from './layout';
import { lineageOf, markOf, treeAfter, type NamespaceReading, type Replica } from './replica';

/** How the revisions in Redis relate to those that a client has seen. */
interface Fork {
  /** The revisions after the newest that both have, newest first. */
  unseen: LogEntry[];
  /** The log goes back far enough for `unseen` to be all of them. */
  isComplete: boolean;
  /** The lineage that both have. */
  shared: readonly string[];
}

function forkOf({ lineage }: Replica, { head, log, follows }: NamespaceReading): Fork {
  if (follows || !head) return { unseen: log, isComplete: true, shared: head ? lineage : [] };
  const seen = new Set(lineage);
  // The head tells its own mark even when the log is gone.
  const marks = (log.length > 0 ? log : [head]).map(markOf);
  const count = marks.findIndex((mark) => seen.has(mark));
  if (count === -1) return { unseen: log, isComplete: log.length === head.revision, shared: [] };
  return {
    unseen: log.slice(0, count),
    isComplete: true,
    shared: lineage.slice(lineage.indexOf(marks[count] as string)),
  };
}

/** Whether Redis lacks the revision that was last seen. A log that ends before that revision shows no loss. */
function hasLost({ head: seen }: Replica, { head, log, follows }: NamespaceReading): boolean {
  if (!seen || follows) return false;
  if (head?.history !== seen.history) return true;
  const oldestKnown = head.revision - Math.max(log.length - 1, 0);
  return oldestKnown <= seen.revision;
}

/** The names of the fields that unseen saves have touched. Undefined when the log does not tell. */
function touchedNames(
  last: Replica,
  reading: NamespaceReading,
  fork: Fork,
  lost: readonly string[],
): string[] | undefined {
  const { head, fields, follows } = reading;
  if (!fork.isComplete) return undefined;
  // What a restore put back is not listed. It is old news only if it comes from a revision that this client has seen.
  const isOldNews = (): boolean => lost.some((mark) => mark.endsWith(`@${head?.restored}`));
  if (fork.unseen.some(({ restores }) => restores) && !isOldNews()) return undefined;

  const lists = fork.unseen.map((entry, index) => {
    if (Array.isArray(entry.fields)) return entry.fields;
    if (entry.restores) return undefined;
    // A save too large to list is known all the same if it was the first, or the only one since the last read.
    if (index + 1 === head?.revision) return [...fields.keys()];
    return follows && !last.isCached && fork.unseen.length === 1 ? changedNames(last.fields, fields) : undefined;
  });
  return lists.includes(undefined) ? undefined : [...new Set((lists as string[][]).flat())];
}

/** `kept` with what is stored at each path, or above it where one of the two has no object. */
function withStoredAt(paths: Path[], kept: Tree, stored: Tree): Tree {
  const changes = paths.flatMap((path) => {
    const prefixes = path.map((_, index) => path.slice(0, index + 1));
    // An empty object is a field too, and must not displace the keys that were kept.
    const at = prefixes.find((prefix) => !isTree(readAt(kept, prefix)) || !isTree(readAt(stored, prefix)));
    return at ? [{ path: at, value: readAt(stored, at) }] : [];
  });
  return applyChanges(clone(kept), changes) as Tree;
}

export interface Advance {
  replica: Replica;
  /** What became of lost values, when that is news. */
  loss?: 'kept' | 'dropped';
}

/** Moves on to what was read. Values that Redis has lost are kept, until a save at least as well informed restores them. */
export function advance(last: Replica | undefined, reading: NamespaceReading, place: string): Advance {
  const { head, fields, codec, changed, log } = reading;
  const fork = last && forkOf(last, reading);
  const unseen = fork?.unseen ?? log;
  const lineage = lineageOf(head && unseen.length === 0 && !fork?.shared.length ? [head] : unseen, fork?.shared ?? []);
  const tree = treeAfter(last, fields, changed, place);
  const stored: Replica = { head, fields, codec, tree, time: head?.time ?? 0, lineage };
  if (!last || !fork) return { replica: stored };

  const isNewLoss = hasLost(last, reading);
  const keptSince = isNewLoss ? last.time : last.keptSince;
  if (keptSince === undefined || (head?.restored ?? -1) >= keptSince) return { replica: stored };

  const lostLineage = isNewLoss ? [...last.lineage, ...(last.lostLineage ?? [])] : (last.lostLineage ?? []);
  const names = touchedNames(last, reading, fork, lostLineage);
  if (!names) return { replica: stored, loss: isEqual(last.tree, tree) ? undefined : 'dropped' };
  const kept = withStoredAt(names.map(tryJson).filter(isPath), last.tree, tree);
  if (isEqual(kept, tree)) return { replica: stored };
  return {
    replica: { ...stored, tree: kept, keptSince, lostLineage, time: Math.max(last.time, stored.time) },
    loss: isNewLoss || last.isCached ? 'kept' : undefined,
  };
}
