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
  const names = namesOf(value).filter((name) => value[name] !== undefined);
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

/** Call when an asynchronous load starts. What it gives runs the swap, and keeps the changes made in between. */
export function keepingLaterChanges(store: PersistentStore): (swap: () => unknown) => unknown {
  const start = takeDraft(store);
  const earlier = new Set(start.writes);
  return (swap) => {
    const { content, writes } = store.draft();
    const later = { base: start.content, content, writes: writes.filter((write) => !earlier.has(write)) };
    const loaded = swap();
    if (ownChanges(later).length === 0) return loaded;
    const now = store.draft();
    store.adopt({ base: now.base, content: rebase(later, now.content), writes: [...now.writes, ...later.writes] });
    return store.store as unknown;
  };
}

/** Runs an asynchronous save of `stores`, during which a load does not drop their changes. */
export async function whileSaving<Result>(
  stores: readonly PersistentStore[],
  save: () => Promise<Result>,
): Promise<Result> {
  for (const store of stores) store.savesInFlight++;
  try {
    return await save();
  } finally {
    for (const store of stores) store.savesInFlight--;
  }
}
