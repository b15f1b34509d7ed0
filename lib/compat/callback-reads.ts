import type { Callback, Key } from '../../types/tree';
import { endsSearch, keyFor } from '../stack/read';
import type { Stack } from '../stack/stack';
import { toPath } from '../tree/path';
import { callEach } from './callbacks';

/** `get(key, callback)`, which also waits for stores that answer by callback. */
export function getWithCallback(stack: Stack, key: Key | null | undefined, callback: Callback): void {
  const [path, stores] = [toPath(key), stack.stores().map((store) => stack.readerOf(store))];
  if (stack.index && stores.every((store) => store.get.length < 2)) {
    let value: unknown;
    try {
      value = stack.read(key);
    } catch (error) {
      return callback(error, undefined);
    }
    return callback(null, value);
  }
  callEach(
    stores,
    (store) => ['get', keyFor(store, key)],
    (error, values) => (error ? callback(error, undefined) : callback(null, stack.combine(path, values))),
    (value) => endsSearch(value, stack.arraysMerge),
  );
}

/** `any(…, callback)`: the first truthy value, or else the last key's. */
export function anyWithCallback(
  get: (key: Key, callback: Callback) => void,
  keys: readonly Key[],
  callback: Callback,
): void {
  const [key, ...rest] = keys;
  if (key === undefined) return callback(null, undefined);
  get(key, (error, value) =>
    error || value || rest.length === 0 ? callback(error, value) : anyWithCallback(get, rest, callback),
  );
}
