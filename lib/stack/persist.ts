import type { Store, Write } from '../../types/store';
import type { Tree } from '../../types/tree';
import { fromCallback } from '../compat/promises';
import { usageError } from '../errors';
import { PersistentStore, whileSaving } from '../stores/persistent';
import { overlayAll } from '../tree/overlay';
import { isTree } from '../tree/values';
import { copyPlugIns, rememberSecrets, restorePlugIns } from './last-good';
import { asRoot } from './read';
import type { Stack } from './stack';
import { keepDeletions, yieldToStores } from './unstored';
import { applyWrite, writeFor } from './write';

/** Puts new content into a store, and returns that content. */
type Swap = () => unknown;

/** What a load needs of a provider beyond its stack. */
export interface SourceHolder {
  sources: Store[];
  mergeSources(data: Tree[]): void;
}

function syncSwap(store: Store): Swap {
  if (!store.loadSync) throw usageError(`nconf store ${store.type} has no loadSync() method`);
  return () => store.loadSync?.() as unknown;
}

async function asyncSwap(store: Store): Promise<Swap> {
  if (store.prepareLoad) return store.prepareLoad();
  if (store.loadSync) return syncSwap(store);
  if (!store.load) throw usageError(`nconf store ${store.type} has no load() method`);
  const content = await fromCallback((callback) => store.load?.(callback));
  return () => content;
}

/** Runs every swap, or none: a failure, or a new problem under the schema, puts each store back. */
export function swapTogether<Result>(stack: Stack, swapAll: () => Result): Result {
  if (stack.hasUnstored) yieldToStores(stack);
  stack.merged.clear();
  rememberSecrets(stack);
  const restores = stack.stores().map((store) => store.checkpoint?.());
  const undo = (): void => restores.forEach((restore) => restore?.());
  if (stack.resolver) return stack.resolver.reload(swapAll, undo);
  try {
    return swapAll();
  } catch (error) {
    undo();
    throw error;
  }
}

function finishLoad(stack: Stack, holder: SourceHolder, sourceSwaps: Swap[], swaps: Map<Store, Swap>): unknown {
  const contents = swapTogether(stack, () => {
    const sourceContents = sourceSwaps.map((swap) => swap());
    const loaded = new Map([...swaps].map(([store, swap]) => [store, swap()]));
    if (sourceSwaps.length > 0) holder.mergeSources(sourceContents as Tree[]);
    useStandIns(stack, new Map());
    return stack.stores().map((store): unknown => (loaded.has(store) ? loaded.get(store) : store.get()));
  });
  holder.sources.length = 0;
  keepDeletions(stack, (_, store) => !(store instanceof PersistentStore));
  const held = contents.filter((content) => content != null);
  return (stack.index ? stack.read(undefined) : stack.combine([], held)) ?? {};
}

function useStandIns(stack: Stack, standIns: ReadonlyMap<Store, Store>): void {
  if (standIns.size + stack.standIns.size === 0) return;
  stack.standIns = new Map(standIns);
  stack.restacked();
}

export function loadStackSync(stack: Stack, holder: SourceHolder): unknown {
  const swaps = new Map(stack.stores().map((store) => [store, syncSwap(store)]));
  const copies = copyPlugIns(stack);
  return asOneChange(stack, () => {
    try {
      return finishLoad(stack, holder, holder.sources.map(syncSwap), swaps);
    } catch (error) {
      restorePlugIns(stack, copies);
      throw error;
    }
  });
}

export async function loadStack(stack: Stack, holder: SourceHolder): Promise<unknown> {
  const [stores, sources, copies] = [stack.stores(), [...holder.sources], copyPlugIns(stack)];
  // A plug-in's `load` changes it at once, so until the schema has seen the result its copy answers.
  if (stack.index)
    useStandIns(stack, new Map([...copies].filter(([store]) => stack.standIns.has(store) || !store.loadSync)));
  const outcomes = await Promise.allSettled([...stores, ...sources].map(asyncSwap));
  return asOneChange(stack, () => {
    try {
      const swaps = outcomes.map((outcome) => {
        if (outcome.status === 'rejected') throw outcome.reason;
        return outcome.value;
      });
      const byStore = new Map(stores.map((store, index) => [store, swaps[index] as Swap]));
      return finishLoad(stack, holder, swaps.slice(stores.length), byStore);
    } catch (error) {
      restorePlugIns(stack, copies);
      throw error;
    }
  });
}

function asOneChange<Result>(stack: Stack, action: () => Result): Result {
  return stack.resolver ? stack.resolver.asOneChange(action) : action();
}

function savedData(stack: Stack, results: unknown[]): unknown {
  return overlayAll([...results.map(asRoot).filter(isTree), {}], stack.rule);
}

export function saveStackSync(stack: Stack): unknown {
  const results = stack.stores().map((store) => store.saveSync?.() as unknown);
  return savedData(stack, results);
}

/**
 * A format goes to every store. A plain object is merged into the first file or backend that can be written, and is
 * handed to plug-in stores. As with any write, nothing below an encrypted store gets it.
 */
function valuesToSave(stack: Stack, value: unknown): Map<Store, unknown> {
  const stores = stack.stores();
  if (!isTree(value) || typeof value.stringify === 'function') return new Map(stores.map((store) => [store, value]));
  const isWritable = (store: Store): boolean =>
    !store.readOnly && Object.keys(value).every((name) => store.takes?.(name) !== false);
  const reached = stores.slice(0, stores.findIndex((store) => store.encrypted && isWritable(store)) + 1 || undefined);
  const target = reached.find((store) => store instanceof PersistentStore && isWritable(store));
  const plugIns = reached.filter((store) => store.save && !(store instanceof PersistentStore));
  const [write, targets] = [{ method: 'merge', key: null, value } as const, [...plugIns, ...(target ? [target] : [])]];
  const writes = new Map(targets.map((store) => [store, writeFor(stack, write, store, targets) as typeof write]));
  if (target) {
    stack.resolver?.checkWrites([target], [write]);
    applyWrite(writes.get(target) as Write, target);
  }
  return new Map(plugIns.map((store) => [store, writes.get(store)?.value]));
}

export async function saveStack(stack: Stack, value: unknown): Promise<unknown> {
  const [stores, values] = [stack.stores(), valuesToSave(stack, value)];
  const persistent = stores.filter((store) => store instanceof PersistentStore);
  return whileSaving(persistent, async () => {
    const results: unknown[] = [];
    for (const store of stores) {
      const own = values.get(store) ?? null;
      results.push(store.save ? await fromCallback((callback) => store.save?.(own, callback)) : store.saveSync?.());
    }
    return savedData(stack, results);
  });
}
