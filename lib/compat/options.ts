import type { StoreOptions } from '../../types/options';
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
