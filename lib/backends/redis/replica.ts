import type { Tree } from '../../../types/tree';
import type { Codec } from '../../fields/codec';
import { toTree, withLeaves, type Field, type Fields } from '../../fields/fields';
import { LOG_LENGTH, type Head, type LogEntry } from './layout';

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
  /** The marks of `head` and of the revisions that it was built on, newest first, as far as they are known. */
  lineage: readonly string[];
  /** With `keptSince`: the lineage as it was before the loss. */
  lostLineage?: readonly string[];
  /** It came from the cache file, so it has no `fields` and no `codec`. */
  isCached?: boolean;
}

/** What Redis holds now, and how it got there. */
export interface NamespaceReading extends Pick<Replica, 'head' | 'fields' | 'codec'> {
  /** These two are as in `ReadReply`. */
  log: LogEntry[];
  follows: boolean;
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

/** What a client remembers of a revision. */
export function markOf({ id, time }: Head | LogEntry): string {
  return `${id}@${time}`;
}

/** The lineage of the newest of `revisions`, which were built on `earlier`. */
export function lineageOf(revisions: (Head | LogEntry)[], earlier: readonly string[]): string[] {
  return revisions.map(markOf).concat(earlier).slice(0, LOG_LENGTH);
}
