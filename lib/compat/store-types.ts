import type { StoreOptions } from '../../types/options';
import type { Store, StoreConstructor } from '../../types/store';
import { usageError } from '../errors';
import { lazily } from '../lazy';

let registry: object = {};

/** Store types are properties of the module's export, as in nconf: `nconf.Redis = X` serves the type `redis`. */
export function findStoreTypesOn(host: object): void {
  registry = host;
}

/** Adds a type that loads on first use. A plug-in may still assign its own in its place. */
export function addStoreType(name: string, load: () => StoreConstructor): void {
  const settle = (value: unknown): void =>
    void Object.defineProperty(registry, name, { value, writable: true, configurable: true });
  Object.defineProperty(registry, name, { get: lazily(load), set: settle, configurable: true });
}

function registered(type: string): StoreConstructor | undefined {
  const name = type.charAt(0).toUpperCase() + type.slice(1);
  const found: unknown = Reflect.get(registry, name);
  return typeof found === 'function' && name !== 'Provider' && name !== 'ConfigError'
    ? (found as StoreConstructor)
    : undefined;
}

export function createStore(type: string, options: StoreOptions | undefined, usage: string | undefined): Store {
  const Type = registered(`${type}`) ?? registered(`${type}`.toLowerCase());
  // With a backend and no `type`, the store's name is free. A plug-in store may have its own `backend` option, though.
  const isBackend = typeof (options?.backend as { read?: unknown } | undefined)?.read === 'function';
  if (isBackend ? !options?.type || !Type : !Type && options?.backend)
    return new (registered('BackendStore') as StoreConstructor)(options, `The store "${type}"`);
  if (Type) return new Type(options, usage);
  throw usageError(`Cannot add store with unknown type: ${type}`);
}
