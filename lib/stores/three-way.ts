import type { Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { applyChanges, diff } from '../tree/diff';
import { clone, isTree, namesOf } from '../tree/values';
import type { Draft, PersistentStore } from './persistent';

/** One path that a store changed. */
interface OwnChange {
  path: Path;
  /** An empty object that only has to exist: keys that others put in it stay. */
  keepsKeys?: boolean;
}

/** The store's draft, detached from later writes. */
export function takeDraft(store: PersistentStore): Draft {
  const draft = store.draft();
  return { ...draft, content: clone(draft.content) };
}

/** An added object counts as its keys, so that two writers can both add to a parent that neither had. */
function asAdditions(path: Path, value: unknown): OwnChange[] {
  if (!isTree(value)) return [{ path }];
  const names = namesOf(value);
  return names.length === 0
    ? [{ path, keepsKeys: true }]
    : names.flatMap((name) => asAdditions([...path, name], value[name]));
}

/** What differs from the base, and every path that was explicitly written. */
export function ownChanges({ base, content, writes }: Draft): OwnChange[] {
  const differing = diff(base, content).flatMap(({ path, value }) => asAdditions(path, value));
  const written = writes.flatMap(({ path, onlyAdds }) =>
    onlyAdds || path.length === 0 ? asAdditions(path, readAt(content, path)) : [{ path }],
  );
  return [...differing, ...written];
}

/** A change to an item means nothing where the other side has no such item, so the whole array is written. */
function widenToArray(path: Path, ours: unknown, theirs: unknown): Path {
  let [our, their] = [ours, theirs];
  for (const [depth, name] of path.entries()) {
    if (Array.isArray(our) && !(Array.isArray(their) && Number(name) < their.length)) return path.slice(0, depth);
    if (Array.isArray(their) && !Array.isArray(our)) return path.slice(0, depth);
    [our, their] = [readAt(our, [name]), readAt(their, [name])];
  }
  return path;
}

/** `theirs` with the draft's own changes on top: on the same key the draft wins. Shares nothing with its inputs. */
export function rebase(draft: Draft, theirs: unknown): unknown {
  let merged = clone(theirs);
  for (const change of ownChanges(draft)) {
    if (change.keepsKeys && isTree(readAt(merged, change.path))) continue;
    const path = widenToArray(change.path, draft.content, merged);
    merged = applyChanges(merged, [{ path, value: readAt(draft.content, path) }]);
  }
  return merged;
}

/** Takes `loaded` as the store's new base and keeps its unsaved changes on top. */
export function adoptKeepingChanges(store: PersistentStore, loaded: unknown): void {
  const draft = store.draft();
  store.adopt({ base: clone(loaded), content: rebase(draft, loaded), writes: draft.writes });
}
