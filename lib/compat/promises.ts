import type { Callback } from '../../types/tree';
import { setImmediate } from '../clock';

/** Settles `promise` into a callback. What the callback throws is an uncaught exception, as with Node's own. */
export function toCallback(promise: Promise<unknown>, callback: Callback | undefined): void {
  if (!callback) return void promise;
  promise
    .then((value) => callback(null, value), callback as (error: unknown) => void)
    .catch((thrown: unknown) =>
      setImmediate(() => {
        throw thrown;
      }),
    );
}

export function fromCallback(start: (callback: Callback<unknown>) => void): Promise<unknown> {
  return new Promise((resolve, reject) => start((error, value) => (error ? reject(error as Error) : resolve(value))));
}
