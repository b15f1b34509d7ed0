import type { ProviderOptions, StoreOptions } from '../../types/options';
import type { Provider } from '../provider';

/** The `[name, options]` of each entry in a map or list of stores. An entry's `name` beats its key. */
function named(entries: unknown): [string, StoreOptions][] {
  return Object.entries(entries as Record<string, StoreOptions>).map(([key, options]) => [
    (options.name as string) || key,
    options,
  ]);
}

/** The stores that `init` adds: those of the first of `type`, `store` and `stores` that is given. */
function storesIn(options: ProviderOptions): [string, StoreOptions][] {
  const { arrays, ...storeOptions } = options;
  if (options.type) return [[options.type, arrays ? storeOptions : options]];
  const store = options.store as StoreOptions | undefined;
  return named(store ? { [store.type as string]: store } : (options.stores ?? []));
}

function sourcesIn(options: ProviderOptions): [string, StoreOptions][] {
  return named(options.source ? [options.source] : (options.sources ?? []));
}

export function addInitialStores(
  provider: Pick<Provider, 'add' | 'create' | 'sources'>,
  options: ProviderOptions,
): void {
  for (const [name, store] of storesIn(options)) provider.add(name, store);
  for (const [name, source] of sourcesIn(options))
    provider.sources.push(provider.create((source.type as string) || name, source));
}
