import type { Change, Tree } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { applyChanges } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { clone, isTree } from '../../tree/values';
import type { Codec } from '../../fields/codec';
import { toTree, withLeaves, type Field, type Fields } from '../../fields/fields';
import { tryJson } from '../../fields/damage';
import type { Head, LogEntry } from './layout';
import { isPath } from '../../fields/values';

/** What a client knows of a namespace at one moment. It is never changed. */
export interface Replica {
  /** Undefined when the namespace is empty. */
  head: Head | undefined;
  fields: Fields;
  /** Undefined until there is something to encrypt or decrypt. */
  codec: Codec | undefined;
  /** The values to run with: those of `fields`, unless Redis has lost some. */
  tree: Tree;
  /** The time of the latest revision ever seen. */
  time: number;
  /** Set while `tree` holds values that Redis has lost: the time of the last revision seen before the loss. */
  keptSince?: number;
  /** It came from the cache file, so it has no `fields` and no `codec`. */
  isCached?: boolean;
}

/** What Redis holds now, and how it got there since the reader's time. */
export interface NamespaceReading extends Pick<Replica, 'head' | 'fields' | 'codec'> {
  log: LogEntry[];
  /** As in `ReadReply`. */
  before: string | undefined;
  /** The only fields that may differ from the reader's, when that is known. */
  changed: string[] | undefined;
}

/** The tree of `fields`. Most revisions change only values, and then the last tree need not be built again. */
export function treeAfter(
  last: Replica | undefined,
  fields: Fields,
  changed: string[] | undefined,
  place: string,
): Tree {
  const keepsShape =
    last && last.keptSince === undefined && changed?.every((name) => last.fields.has(name) && fields.has(name));
  if (!keepsShape || !changed) return toTree(fields, place);
  return withLeaves(
    last.tree,
    changed.map((name) => fields.get(name) as Field),
  );
}

/** Whether Redis still has the revision that was last seen, or one built on it. */
export function continues({ head: seen }: Replica, { head, before }: NamespaceReading): boolean {
  if (!seen || seen.id === head?.id) return true;
  if (before !== undefined) return before === seen.id;
  return head?.history === seen.history && head.revision > seen.revision;
}

/** `kept` with what others have saved since. Where the log does not tell what that is, every stored value counts. */
function withLaterSaves(kept: Tree, stored: Tree, { log, before, fields, head }: NamespaceReading, time: number): Tree {
  if (!head || head.time <= time) return kept;
  const isListed = before !== undefined && log.every((entry) => Array.isArray(entry.fields));
  const names = isListed ? new Set(log.flatMap((entry) => entry.fields as string[])) : fields.keys();
  const changes = [...names]
    .map(tryJson)
    .filter(isPath)
    .map((path): Change => ({ path, value: readAt(stored, path) }))
    // An empty object that gained keys is logged too, and must not displace the keys that were kept.
    .filter(({ path, value }) => !(isTree(value) && isTree(readAt(kept, path))));
  return applyChanges(clone(kept), changes) as Tree;
}

/** Moves on to what was read. Values that Redis has lost are kept, until a save at least as well informed restores them. */
export function advance(last: Replica | undefined, reading: NamespaceReading, place: string): Replica {
  const { head, fields, codec, changed } = reading;
  const stored: Replica = { head, fields, codec, tree: treeAfter(last, fields, changed, place), time: head?.time ?? 0 };
  if (!last) return stored;
  const keptSince = last.keptSince ?? (continues(last, reading) ? undefined : last.time);
  if (keptSince === undefined || (head?.restored ?? -1) >= keptSince) return stored;
  const tree = withLaterSaves(last.tree, stored.tree, reading, last.time);
  return isEqual(tree, stored.tree) ? stored : { ...stored, tree, keptSince, time: Math.max(last.time, stored.time) };
}
