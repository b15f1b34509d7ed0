import type { ProviderOptions, StoreOptions } from '../../types/options';
import { usageError } from '../errors';
import type { Stack } from '../stack/stack';
import { overlay } from '../tree/overlay';
import { overlayByIndex } from '../tree/overlay-arrays';

/** The members of a provider that its options fill. A subclass may have its own. */
interface Initialised {
  sources: unknown[];
  add(name: string, options: StoreOptions): unknown;
  create(type: string, options: StoreOptions): unknown;
}

/** The `[name, options]` of each entry in a map or list of stores. An entry's `name` beats its key. */
function named(entries: unknown): [string, StoreOptions][] {
  return Object.entries(entries as Record<string, StoreOptions>).map(([key, options]) => [
    (options.name as string) || key,
    options,
  ]);
}

/** The stores that `init` adds: those of the first of `type`, `store` and `stores` that is given. */
function initialStores(options: ProviderOptions): [string, StoreOptions][] {
  const { arrays, ...storeOptions } = options;
  if (options.type) return [[options.type, arrays ? storeOptions : options]];
  const store = options.store as StoreOptions | undefined;
  return named(store ? { [store.type as string]: store } : options.stores || []);
}

/** Gives a provider the rule for arrays, the stores and the sources that `options` name. */
export function setUp(provider: Initialised, stack: Stack, options: ProviderOptions): void {
  if (options.arrays !== undefined) {
    if (options.arrays !== 'merge' && options.arrays !== 'replace') throw usageError(`arrays is 'merge' or 'replace'`);
    stack.rule = options.arrays === 'merge' ? overlayByIndex : overlay;
    stack.restacked();
  }
  for (const [name, store] of initialStores(options)) provider.add(name, store);
  for (const [name, source] of named(options.source ? [options.source] : options.sources || []))
    provider.sources.push(provider.create((source.type as string) || name, source));
}
