import type { ProviderOptions, StoreOptions } from '../../types/options';
import type { Store } from '../../types/store';
import { isObject } from '../tree/values';

/** nconf's two wrapper forms are `{ store }` and `{ type: 'literal', store }`. In any other object both are data. */
export function isLiteralWrapper(options: StoreOptions): boolean {
  const isWrapperPart = (name: string): boolean => name === 'store' || (name === 'type' && options.type === 'literal');
  return Object.keys(options).every(isWrapperPart) && isObject(options.store);
}

/** What `defaults(data)` and `overrides(data)` hand to `add`. */
export function literalOptions(data: StoreOptions | undefined): StoreOptions {
  if (!data || isLiteralWrapper(data)) return { type: 'literal', store: (data?.store as unknown) ?? {} };
  const { logicalSeparator } = data as { logicalSeparator?: unknown };
  return { type: 'literal', store: data, ...(typeof logicalSeparator === 'string' && { logicalSeparator }) };
}

/** `use` keeps a store when each option given is the same-named property of that store. */
export function hasOptions(store: Store, options: StoreOptions | undefined): boolean {
  return Object.keys(options ?? {}).every((name) => options?.[name] === Reflect.get(store, name));
}

/** The `[name, options]` of each entry in a map or list of stores. An entry's `name` beats its key. */
function named(entries: unknown): [string, StoreOptions][] {
  return Object.entries(entries as Record<string, StoreOptions>).map(([key, options]) => [
    (options.name as string) || key,
    options,
  ]);
}

/** The stores that `init` adds: those of the first of `type`, `store` and `stores` that is given. */
export function storesIn(options: ProviderOptions): [string, StoreOptions][] {
  const { arrays, ...storeOptions } = options;
  if (options.type) return [[options.type, arrays ? storeOptions : options]];
  const store = options.store as StoreOptions | undefined;
  return named(store ? { [store.type as string]: store } : (options.stores ?? []));
}

export function sourcesIn(options: ProviderOptions): [string, StoreOptions][] {
  return named(options.source ? [options.source] : (options.sources ?? []));
}
