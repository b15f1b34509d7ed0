import { sleep } from '../clock';

/** One slow operation, in both of its forms. */
interface Step<Result> {
  sync(): Result;
  async(): Promise<Result>;
}

/** Work that is written once and runs either blocking or not. Nothing else runs between two of its steps. */
export type Steps<Result> = Generator<Step<unknown>, Result, unknown>;

export function* step<Result>(sync: () => Result, async: () => Promise<Result>): Steps<Result> {
  return (yield { sync, async }) as Result;
}

export function pause(milliseconds: number): Steps<void> {
  const block = (): void => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  return step(block, () => sleep(milliseconds));
}

export function runSync<Result>(steps: Steps<Result>): Result {
  let next = steps.next();
  while (!next.done) {
    let result: unknown;
    try {
      result = next.value.sync();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}

export async function runAsync<Result>(steps: Steps<Result>): Promise<Result> {
  let next = steps.next();
  while (!next.done) {
    next = await next.value.async().then(
      (result) => steps.next(result),
      (error) => steps.throw(error),
    );
  }
  return next.value;
}
