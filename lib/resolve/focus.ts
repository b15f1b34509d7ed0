// Finds the part of the tree that can be resolved and checked alone, so that one key does not cost as much as all.
import type { Store, Write } from '../../types/store';
import type { Path } from '../../types/tree';
import { isWalkable } from '../stack/read';
import type { Stack } from '../stack/stack';
import { Memory } from '../stores/memory';
import { readAt } from '../tree/access';
import { startsWith, toPath } from '../tree/path';
import { isTree, PROTO } from '../tree/values';
import { expandsAny, type ViewSettings } from './view';

/** Whether the object at `path` is there already, and each of its keys is resolved without regard to the others. */
function isDivisible(stack: Stack, stores: readonly Memory[], { schema }: ViewSettings, path: Path): boolean {
  if (schema && !schema.shape.at(path).hasIndependentKeys) return false;
  if (stack.overrides.some((override) => startsWith(path, override.path))) return false;
  const holders: Store[] = stores.filter(({ store }) => readAt(store, path) !== undefined);
  const isPlainObject = (store: Store): boolean =>
    isTree(readAt((store as Memory).store, path)) &&
    (!schema || path.length === 0 || store.textAt?.(path) === undefined);
  // An object that only flags or variables hold may be hidden from the schema, until a write makes it meant.
  return holders.every(isPlainObject) && (path.length === 0 || holders.some((store) => !store.isIncidental));
}

/** The longest start of `path` whose value owes nothing to the rest of the tree. Empty for the whole tree. */
export function focusOn(stack: Stack, settings: ViewSettings, path: Path): Path {
  const stores = stack.stores();
  // A reference, or a schema library's own code, may look anywhere.
  if (settings.schema?.transforms || expandsAny(stack, settings)) return [];
  if (stack.standIns.size > 0 || !stores.every(isWalkable) || path.includes(PROTO)) return [];
  const depth = path.findIndex((_, length) => !isDivisible(stack, stores, settings, path.slice(0, length)));
  return depth === -1 ? path : path.slice(0, depth);
}

/** As `focusOn`, for all that the writes can change. */
export function focusOfWrites(
  stack: Stack,
  settings: ViewSettings,
  targets: readonly Store[],
  writes: readonly Write[],
): Path {
  const [write, ...others] = writes;
  if (!write || write.method === 'reset' || others.length > 0) return [];
  const writesPlainly = (store: Store): boolean =>
    !store.isIncidental && (['set', 'merge', 'clear'] as const).every((name) => store[name] === Memory.prototype[name]);
  return targets.every(writesPlainly) ? focusOn(stack, settings, toPath(write.key)) : [];
}
