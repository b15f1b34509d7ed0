import type { ProviderOptions, StoreOptions } from '../../types/options';

/** The `[name, options]` of each entry in a map or list of stores. An entry's `name` beats its key. */
function named(entries: unknown): [string, StoreOptions][] {
  return Object.entries(entries as Record<string, StoreOptions>).map(([key, options]) => [
    (options.name as string) || key,
    options,
  ]);
}

/** The stores that `init` adds: those of the first of `type`, `store` and `stores` that is given. */
export function initialStores(options: ProviderOptions): [string, StoreOptions][] {
  const { arrays, ...storeOptions } = options;
  if (options.type) return [[options.type, arrays ? storeOptions : options]];
  const store = options.store as StoreOptions | undefined;
  return named(store ? { [store.type as string]: store } : (options.stores ?? []));
}

export function initialSources(options: ProviderOptions): [string, StoreOptions][] {
  return named(options.source ? [options.source] : (options.sources ?? []));
}
