// Two kinds of change that no store of the program's holds: a `set` with no writable store, and keys that were deleted
// from a merged object. Each lasts only until a store speaks for its key, so that it cannot come back as a surprise.
import type { Store, Write } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { readAt, removeAt } from '../tree/access';
import { joinKey, startsWith, toPath } from '../tree/path';
import { isTree, namesOf } from '../tree/values';
import type { Override } from './overrides';
import { valueAtPath } from './read';
import type { Stack } from './stack';

function forgetHeld(kept: Tree, at: Path, stores: readonly Store[]): void {
  for (const name of namesOf(kept)) {
    const [path, value] = [[...at, name], kept[name]];
    const held = stores.map((store) => valueAtPath(store, path)).filter((each) => each !== undefined);
    if (held.length === 0) continue;
    const isMerged = isTree(value) && held.every(isTree);
    // The kept object may be the program's own, so a copy loses the keys.
    if (isMerged) forgetHeld((kept[name] = { ...value }), path, stores);
    if (!isMerged || namesOf(kept[name] as Tree).length === 0) removeAt(kept, [name]);
  }
}

/** Call before and after the stack changes. `added` are stores that have just joined it. */
export function yieldToStores(stack: Stack, added: readonly Store[] = []): void {
  const [stores, { implicit }] = [stack.stores(), stack];
  if (implicit) {
    const rivals = [...stores.slice(0, stores.indexOf(implicit)), ...added];
    forgetHeld((implicit.store = { ...(implicit.store as Tree) }), [], rivals);
  }
  keepDeletions(
    stack,
    ({ path }, holder) =>
      stores.filter((store) => valueAtPath(store, path) !== undefined).every((store) => store === holder) &&
      stores.includes(holder),
  );
}

export function keepDeletions(stack: Stack, isKept: (deletion: Override, holder: Store) => boolean): void {
  const kept = stack.overrides.filter((override) => !override.deletedFrom || isKept(override, override.deletedFrom));
  if (kept.length === stack.overrides.length) return;
  stack.overrides = kept;
  stack.restacked();
}

function* missingPaths(held: Tree, given: Tree, at: Path): Generator<Path> {
  for (const name of namesOf(held)) {
    const [inner, own] = [held[name], readAt(given, [name])];
    if (own === undefined) yield [...at, name];
    else if (isTree(inner) && isTree(own)) yield* missingPaths(inner, own, [...at, name]);
  }
}

/**
 * In nconf, the objects inside a merged one are those of the lowest store that has them, so deleting from one deletes
 * there. Here they are copies. When `write` hands such a copy back, this gives the keys that it has lost.
 */
export function deletionsIn(stack: Stack, write: Write): Override[] {
  if (write.method !== 'set' || !isTree(write.value)) return [];
  const written = toPath(write.key);
  const deletions: Override[] = [];
  for (let depth = 0; depth <= written.length; depth++) {
    const read = written.slice(0, depth);
    for (const [name, copy] of Object.entries(stack.merged.get(joinKey(read)) ?? {})) {
      const path = [...read, name];
      const isHandedBack = startsWith(path, written)
        ? readAt(write.value, path.slice(written.length)) === copy
        : startsWith(written, path) && readAt(copy, written.slice(path.length)) === write.value;
      const holder =
        isHandedBack && isTree(copy) && stack.stores().findLast((store) => isTree(valueAtPath(store, path)));
      if (!holder) continue;
      for (const missing of missingPaths(valueAtPath(holder, path) as Tree, copy, path))
        deletions.push({ path: missing, value: undefined, deletedFrom: holder });
    }
  }
  return deletions;
}

/** Call after `writes`. `deletions` are from `deletionsIn`. */
export function settleWrites(stack: Stack, writes: readonly Write[], deletions: Override[]): void {
  const isSetAgain = (path: Path): boolean =>
    writes.some((write) => {
      if (!('value' in write)) return false;
      const key = toPath(write.key);
      return (
        startsWith(key, path) || (startsWith(path, key) && readAt(write.value, path.slice(key.length)) !== undefined)
      );
    });
  keepDeletions(stack, ({ path }) => !isSetAgain(path));
  const fresh = deletions.filter(
    ({ path, deletedFrom }) =>
      valueAtPath(deletedFrom as Store, path) !== undefined && stack.readStores(path) !== undefined,
  );
  if (fresh.length > 0) {
    // First, so that the program's own overrides stand over them.
    stack.overrides = [...fresh, ...stack.overrides];
    stack.restacked();
  }
  yieldToStores(stack);
}
