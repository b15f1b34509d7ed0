import type { Store } from '../../types/store';
import type { Callback } from '../../types/tree';

export type StoreCall = (store: Store) => [method: 'get' | 'set' | 'merge' | 'clear' | 'reset', ...unknown[]];

/**
 * Calls each store in turn and passes on the results, up to the first that `isLast`. As in nconf, a method is given a
 * callback only if it declares a parameter for one, and `done` runs synchronously when none does.
 */
export function callEach(
  stores: readonly Store[],
  call: StoreCall,
  done: (error: unknown, results: unknown[]) => void,
  isLast: (result: unknown) => boolean = () => false,
): void {
  const results: unknown[] = [];
  const next = (): void => {
    const store = stores[results.length];
    if (!store || (results.length > 0 && isLast(results.at(-1)))) return done(undefined, results);
    const finish: Callback<unknown> = (error, result) => {
      if (error) return done(error, results);
      results.push(result);
      next();
    };
    const [name, ...parameters] = call(store);
    const method = Reflect.get(store, name) as (...parameters: unknown[]) => unknown;
    if (method.length > parameters.length) return void method.call(store, ...parameters, finish);
    let result: unknown;
    try {
      result = method.apply(store, parameters);
    } catch (error) {
      return done(error, results);
    }
    finish(undefined, result);
  };
  next();
}
