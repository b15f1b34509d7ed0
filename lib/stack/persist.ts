import type { Store } from '../../types/store';
import type { Tree } from '../../types/tree';
import { fromCallback } from '../compat/promises';
import { usageError } from '../errors';
import { PersistentStore, whileSaving } from '../stores/persistent';
import { overlayAll } from '../tree/overlay';
import { isTree } from '../tree/values';
import { asRoot } from './read';
import type { Stack } from './stack';
import { keepDeletions, yieldToStores } from './unstored';
import { applyWrite } from './write';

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
    return stack.stores().map((store): unknown => (loaded.has(store) ? loaded.get(store) : store.get()));
  });
  holder.sources.length = 0;
  keepDeletions(stack, (_, store) => !(store instanceof PersistentStore));
  return (
    (stack.index
      ? stack.read(undefined)
      : stack.combine(
          [],
          contents.filter((content) => content != null),
        )) ?? {}
  );
}

export function loadStackSync(stack: Stack, holder: SourceHolder): unknown {
  const swaps = new Map(stack.stores().map((store) => [store, syncSwap(store)]));
  return finishLoad(stack, holder, holder.sources.map(syncSwap), swaps);
}

export async function loadStack(stack: Stack, holder: SourceHolder): Promise<unknown> {
  const [stores, sources] = [stack.stores(), [...holder.sources]];
  const swaps = await Promise.all([...stores, ...sources].map(asyncSwap));
  const byStore = new Map(stores.map((store, index) => [store, swaps[index] as Swap]));
  return finishLoad(stack, holder, swaps.slice(stores.length), byStore);
}

function savedData(stack: Stack, results: unknown[]): unknown {
  return overlayAll([...results.map(asRoot).filter(isTree), {}], stack.rule);
}

export function saveStackSync(stack: Stack): unknown {
  const results = stack.stores().map((store) => store.saveSync?.() as unknown);
  return savedData(stack, results);
}

/** A format goes to each file store. A plain object is merged into the first writable one. Other stores get either. */
export async function saveStack(stack: Stack, value: unknown): Promise<unknown> {
  const stores = stack.stores();
  const isData = isTree(value) && typeof value.stringify !== 'function';
  const persistent = stores.filter((store) => store instanceof PersistentStore);
  const target = isData
    ? persistent.find(
        (store: Store) => !store.readOnly && Object.keys(value).every((name) => store.takes?.(name) !== false),
      )
    : undefined;
  if (target) {
    const write = { method: 'merge', key: null, value } as const;
    stack.resolver?.checkWrites([target], [write]);
    applyWrite(write, target);
  }
  return whileSaving(persistent, async () => {
    const results: unknown[] = [];
    for (const store of stores) {
      const own = isData && store instanceof PersistentStore ? null : (value ?? null);
      results.push(store.save ? await fromCallback((callback) => store.save?.(own, callback)) : store.saveSync?.());
    }
    return savedData(stack, results);
  });
}
