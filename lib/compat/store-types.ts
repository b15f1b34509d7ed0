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

export function storeType(type: string): StoreConstructor {
  const raised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);
  for (const name of [raised(`${type}`), raised(`${type}`.toLowerCase())]) {
    const found: unknown = Reflect.get(registry, name);
    if (typeof found === 'function' && name !== 'Provider' && name !== 'ConfigError') return found as StoreConstructor;
  }
  throw usageError(`Cannot add store with unknown type: ${type}`);
}
