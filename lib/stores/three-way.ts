// Drafts, the three-way merge and reloads that keep unsaved changes. Files and backends both use these.
import type { Draft, Drafts, WrittenPath } from '../../types/drafts';
import type { Path, Tree } from '../../types/tree';
import { readAt } from '../tree/access';
import { applyChanges, diff } from '../tree/diff';
import { childOf, isEqual } from '../tree/equal';
import { clone, isTree, namesOf } from '../tree/values';
import { retargeter } from './three-way/retarget';

/** One path that a store changed. */
interface OwnChange {
  path: Path;
  /** An empty object that only has to exist: keys that others put in it stay. */
  keepsKeys?: boolean;
}

/** The store's draft, detached from later writes. */
export function takeDraft(store: Drafts): Draft {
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

function differences({ base, content }: Draft): OwnChange[] {
  return diff(base, content).flatMap(({ path, value }) => asAdditions(path, value));
}

function written({ content, writes }: Draft): OwnChange[] {
  return writes.map(({ path, onlyAdds }) => ({ path, keepsKeys: onlyAdds && isTree(readAt(content, path)) }));
}

/** What differs from the base, and every path that was explicitly written. */
function ownChanges(draft: Draft): OwnChange[] {
  return [...differences(draft), ...written(draft)];
}

/** `theirs` with the draft's own changes on top: on the same key the draft wins. Shares nothing with its inputs. */
export function rebase(draft: Draft, theirs: unknown, own = ownChanges(draft)): unknown {
  const retarget = retargeter(draft, theirs);
  const changes = own.flatMap(({ path, keepsKeys }) => {
    const change = retarget(path);
    if (keepsKeys && change.path.length === path.length && isTree(readAt(theirs, change.path))) return [];
    return { ...change, moves: change.path.filter((name, depth) => name !== path[depth]).length };
  });
  // Items are found by their places in `theirs`, so they are changed before any array round them is written whole.
  changes.sort((a, b) => b.moves - a.moves);
  return applyChanges(clone(theirs), changes);
}

export interface MergedSave {
  draft: Draft;
  /** What to store. */
  intended: unknown;
}

/**
 * The first half of every save: lays the store's own changes over `stored`, which is what the source holds now, and
 * lets the schema refuse the result. Where the source is gone, the whole content is stored.
 */
export function mergeForSave(
  store: Drafts,
  stored: unknown,
  tidy?: (draft: Draft, stored: unknown, merged: unknown) => unknown,
): MergedSave {
  const draft = takeDraft(store);
  const merged = stored === undefined || stored === draft.base ? draft.content : rebase(draft, stored);
  const intended = tidy ? tidy(draft, stored, merged) : merged;
  store.checkSave(stored ?? draft.base, intended);
  return { draft, intended };
}

/** The second half, once the source has the draft's changes. A load may have replaced the base meanwhile. */
export function settleSave(store: Drafts, draft: Draft, saved = draft.content): void {
  const { base } = store.draft();
  store.markSaved({ ...draft, content: base === draft.base ? saved : rebase(draft, base) });
}

export function hasChanges(store: Drafts): boolean {
  const draft = store.draft();
  return draft.writes.length > 0 || differences(draft).length > 0;
}

/** A copy of `loaded` that reuses `content`, a copy of `base`, wherever `loaded` shares an object with `base`. */
function copyReusing(content: unknown, base: unknown, loaded: unknown): unknown {
  if (loaded === base) return content;
  if (!isTree(content) || !isTree(base) || !isTree(loaded)) return clone(loaded);
  const copy: Tree = {};
  for (const name of namesOf(loaded))
    copy[name] = copyReusing(childOf(content, name), childOf(base, name), loaded[name]);
  return copy;
}

/** The draft's writes, at the places to which `theirs` has moved their items. */
function movedWrites(draft: Draft, theirs: unknown): WrittenPath[] {
  const retarget = retargeter(draft, theirs);
  return draft.writes.map((write) => ({ ...write, path: retarget(write.path).path }));
}

/** Takes `loaded`, which nobody will change, as the store's new base, and keeps its unsaved changes on top. */
export function adoptKeepingChanges(store: Drafts, loaded: unknown): void {
  const draft = store.draft();
  const own = ownChanges(draft);
  const content = own.length === 0 ? copyReusing(draft.content, draft.base, loaded) : rebase(draft, loaded, own);
  store.adopt({ base: loaded, content, writes: movedWrites(draft, loaded) });
}

/** Call when an asynchronous load starts. What it gives runs the swap, and keeps the changes made in between. */
export function keepingLaterChanges(store: Drafts): (swap: () => unknown) => unknown {
  const start = takeDraft(store);
  const earlier = new Set(start.writes.map(({ serial }) => serial));
  return (swap) => {
    const { base, content, writes } = store.draft();
    // What a watcher brought in meanwhile is no change of the store's.
    const before = base === start.base ? start.content : rebase(start, base);
    const later = { base: before, content, writes: writes.filter(({ serial }) => !earlier.has(serial)) };
    // Nor is what has been saved or loaded meanwhile.
    const isUnsaved = ({ path }: OwnChange): boolean =>
      base === start.base || !isEqual(readAt(base, path), readAt(content, path));
    const own = [...differences(later).filter(isUnsaved), ...written(later)];
    const loaded = swap();
    if (own.length === 0) return loaded;
    const now = store.draft();
    store.adopt({
      base: now.base,
      content: rebase(later, now.content, own),
      writes: [...now.writes, ...movedWrites(later, now.content)],
    });
    return store.store as unknown;
  };
}
