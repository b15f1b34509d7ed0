// Keeps what stores held before a load, for the stores that cannot put it back themselves.
import type { Store } from '../../types/store';
import { Memory } from '../stores/memory';
import { PersistentStore } from '../stores/persistent';
import { TextStore } from '../stores/text-store';
import { isEqual } from '../tree/equal';
import { clone, isTree } from '../tree/values';
import { asRoot, holdsSecrets } from './read';
import type { Stack } from './stack';

const MOST_FORMER_CONTENTS = 4;

/** What stores with secrets held before their last few reloads. */
export const formerContents = new WeakMap<Store, unknown[]>();

export function rememberSecrets(stack: Stack): void {
  for (const store of stack.stores()) {
    if (!(store instanceof Memory) || !holdsSecrets(store)) continue;
    const former = (formerContents.get(store) ?? []).filter((content) => content !== store.store);
    formerContents.set(store, [store.store, ...former].slice(0, MOST_FORMER_CONTENTS));
  }
}

/** A plug-in's own loader may change its content in place, which a checkpoint of `Memory` does not undo. */
function undoesItsLoads(store: Store): boolean {
  if (!(store instanceof Memory)) return store.checkpoint !== undefined;
  const isBuiltIn = store instanceof PersistentStore || store instanceof TextStore;
  return isBuiltIn || store.loadSync === Memory.prototype.loadSync;
}

/** A copy of the content of each plug-in store, as a store that can answer reads in its place. */
export function copyPlugIns(stack: Stack): Map<Store, Memory> {
  const copies = new Map<Store, Memory>();
  for (const store of stack.stores()) {
    const content = !undoesItsLoads(store) && store.get?.length < 2 ? asRoot(stack.readerOf(store).get()) : undefined;
    if (isTree(content)) copies.set(store, Object.assign(new Memory(), { store: clone(content) }));
  }
  return copies;
}

/** After a load that failed. A store whose content cannot be assigned is read from its copy until a load succeeds. */
export function restorePlugIns(stack: Stack, copies: ReadonlyMap<Store, Memory>): void {
  for (const [store, copy] of copies) {
    const isAsBefore = (): boolean => isEqual(asRoot(store.get()), copy.store);
    if (!isAsBefore() && store instanceof Memory) store.store = clone<unknown>(copy.store);
    if (isAsBefore()) stack.standIns.delete(store);
    else stack.standIns.set(store, copy);
  }
  stack.restacked();
}
