import type { Callback } from '../../types/tree';

/** Settles `promise` into a callback, outside the promise chain so that what the callback throws is not swallowed. */
export function toCallback(promise: Promise<unknown>, callback: Callback | undefined): void {
  if (!callback) return void promise;
  promise.then(
    (value) => process.nextTick(callback, null, value),
    (error: unknown) => process.nextTick(callback, error),
  );
}

export function fromCallback(start: (callback: Callback<unknown>) => void): Promise<unknown> {
  return new Promise((resolve, reject) => start((error, value) => (error ? reject(error as Error) : resolve(value))));
}
