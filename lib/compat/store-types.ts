import type { StoreConstructor } from '../../types/store';
import { usageError } from '../errors';

let registry: object = {};

/** Store types are properties of the module's export, as in nconf: `nconf.Redis = X` serves the type `redis`. */
export function findStoreTypesOn(host: object): void {
  registry = host;
}

/** Adds a type that loads on first use. A plug-in may still assign its own in its place. */
export function addStoreType(name: string, load: () => StoreConstructor): void {
  const settle = (value: unknown): void =>
    void Object.defineProperty(registry, name, { value, writable: true, configurable: true });
  Object.defineProperty(registry, name, { get: load, set: settle, configurable: true });
}

function registered(type: string): StoreConstructor | undefined {
  const name = type.charAt(0).toUpperCase() + type.slice(1);
  const found: unknown = Reflect.get(registry, name);
  return typeof found === 'function' && name !== 'Provider' && name !== 'ConfigError'
    ? (found as StoreConstructor)
    : undefined;
}

export function storeType(type: string): StoreConstructor {
  const found = registered(`${type}`) ?? registered(`${type}`.toLowerCase());
  if (found) return found;
  throw usageError(`Cannot add store with unknown type: ${type}`);
}
