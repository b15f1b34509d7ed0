import type { Backend } from '../../../types/backend';
import { clearTimeout, setImmediate, setTimeout } from '../../clock';
import { codeOf, ConfigError } from '../../errors';
import { looksSecret } from '../../tree/secret-names';

/** A bound on the wait for one call of a backend. Its timer is also what keeps the process alive meanwhile. */
export class Deadline {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #timer: NodeJS.Timeout | undefined;
  #reject: ((error: Error) => void) | undefined;
  hasPassed = false;

  constructor(private readonly place: string) {}

  /** Rejects with `UNAVAILABLE` unless `call` settles in time. `spent` counts against the time. */
  race<Result>(call: () => Result | Promise<Result>, milliseconds: number, spent = 0): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      this.#reject = reject;
      this.restart(milliseconds, spent);
      Promise.resolve(call()).then(resolve, reject);
    }).finally(() => {
      this.#reject = undefined;
      this.pause();
    });
  }

  restart(milliseconds: number, spent = 0): void {
    this.pause();
    if (!this.#reject) return;
    const expire = (): void => {
      if (this.#timer !== timer) return;
      this.hasPassed = true;
      this.#reject?.(new ConfigError('UNAVAILABLE', `${this.place} is unavailable: no answer in ${milliseconds} ms`));
      this.abort();
    };
    // After a long synchronous task the answer may be waiting unread, so sockets get one more turn.
    const timer = setTimeout(() => setImmediate(expire), Math.min(Math.max(milliseconds - spent, 0), 2 ** 31 - 1));
    this.#timer = timer;
  }

  pause(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  abort(): void {
    this.#controller.abort();
  }
}

/** What a backend threw, as a ConfigError. A message that may quote a value or a password is left out. */
export function backendError(error: unknown, backend: Backend, place: string): ConfigError {
  if (error instanceof ConfigError) return error;
  const { name, message = String(error), cause } = Object(error) as Partial<Error>;
  const code = [codeOf(error), codeOf(cause)].find((each) => typeof each === 'string' && /^\w{1,40}$/.test(each));
  const mayLeak = backend.secret || backend.isSecret !== undefined || name === 'SyntaxError' || looksSecret(message);
  const reason = mayLeak ? `it failed with ${name ?? 'an error'}` : message;
  const detail = code && !reason.includes(code) ? ` (${code})` : '';
  return new ConfigError('UNAVAILABLE', `${place} is unavailable: ${reason}${detail}`, mayLeak ? {} : { cause: error });
}
