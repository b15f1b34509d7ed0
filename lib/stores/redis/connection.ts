import { codeOf, ConfigError } from '../../errors';
import { createClient, discard, evaluate, type Client } from './clients';
import { placeOf, type Settings } from './settings';

const EXPLANATIONS = new Map([
  ['WRONGPASS', 'the user or password was refused'],
  ['NOAUTH', 'it needs a password'],
  ['NOPERM', 'this user lacks a permission'],
  ['READONLY', 'it is a read-only replica'],
  ['OOM', 'it is out of memory'],
  ['LOADING', 'it is still loading its data'],
  ['MISCONF', 'it cannot write to its disk'],
  ['WRONGTYPE', `one of the namespace's keys holds another kind of data`],
  ['MOVED', 'it is a cluster, which needs a cluster client'],
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'the host was not found'],
]);

/** Replies that start with a bare ERR, and the clients' own errors, told apart by their wording. */
const WORDINGS: [RegExp, string][] = [
  [/DB index|SELECT is not allowed/, 'it has no such database'],
  [/AUTH.{0,40} without any password|no password is set/, 'it has no password, and one was given'],
  [/max number of clients/, 'it has too many clients'],
  [/can't (?:run|access)/, 'this user lacks a permission'],
  [/unknown command/, 'it lacks a command that is needed'],
  [/client is closed|Connection is closed/, 'the client is not connected'],
  [/^ERR /, 'it refused the command'],
];

class Silence extends Error {}

/** A server may quote a command, password included, and a client's error may hold it. So only fixed words are passed on. */
export function reasonFor(error: unknown): string {
  if (error instanceof Silence) return error.message;
  const message = error instanceof Error ? error.message : '';
  const code = codeOf(error) ?? /^(?!ERR )[A-Z]{3,20}(?= )/.exec(message)?.[0];
  if (code) return `${EXPLANATIONS.get(code) ?? 'the request failed'} (${code})`;
  return WORDINGS.find(([wording]) => wording.test(message))?.[1] ?? 'the connection was lost';
}

/** Rejects unless `answer` settles in time. Its timer is also what keeps the process alive meanwhile. */
export function within<Result>(milliseconds: number, answer: Promise<Result>, stated = milliseconds): Promise<Result> {
  return new Promise((resolve, reject) => {
    // After a long synchronous task the answer may be waiting unread, so sockets get one more turn.
    const expire = (): unknown => setImmediate(() => reject(new Silence(`no answer in ${stated} ms`)));
    const timer = setTimeout(expire, milliseconds);
    void answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Runs scripts on the server, one task at a time, with a bound on every wait. */
export class Connection {
  readonly #settings: Settings;
  #own: Client | undefined;
  #lastTask: Promise<unknown> = Promise.resolve();
  #isSilent = false;
  #taskAskedAt = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Starts `task` once those before it have settled. */
  inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    const askedAt = performance.now();
    const result = this.#lastTask.then(() => {
      this.#taskAskedAt = askedAt;
      return task();
    });
    this.#lastTask = result.catch(() => {});
    return result;
  }

  /** Call it from a task. The script must be safe to run twice. */
  async run(script: string, keys: string[], values: string[], extraTime = 0): Promise<string> {
    const { timeout } = this.#settings;
    // Time spent queueing behind a silent server counts, so that waits do not add up.
    const waited = this.#isSilent ? performance.now() - this.#taskAskedAt : 0;
    const allowed = timeout + Math.floor(extraTime);
    const attempt = { isAbandoned: false };
    try {
      const reply = await within(Math.max(allowed - waited, 0), this.#send(script, keys, values, attempt), allowed);
      this.#isSilent = false;
      return reply;
    } catch (error) {
      attempt.isAbandoned = true;
      this.#isSilent = error instanceof Silence;
      this.#disconnect();
      throw new ConfigError('UNAVAILABLE', `${placeOf(this.#settings)} is unavailable: ${reasonFor(error)}`);
    }
  }

  /** Lets the tasks so far finish. A later one connects again. */
  close(): Promise<void> {
    return this.inTurn(() => Promise.resolve(this.#disconnect()));
  }

  async #send(script: string, keys: string[], values: string[], attempt: { isAbandoned: boolean }): Promise<string> {
    const { url, client } = this.#settings;
    if (!url) return evaluate(client as Client, script, keys, values);
    const idle = this.#own;
    if (idle?.isOpen) {
      try {
        return await evaluate(idle, script, keys, values);
      } catch (error) {
        // A connection that died while idle says nothing about the server.
        if (idle.isOpen || attempt.isAbandoned) throw error;
      }
    }
    this.#disconnect();
    const fresh = (this.#own = createClient(url, this.#settings));
    await fresh.connect();
    if (attempt.isAbandoned) discard(fresh);
    return evaluate(fresh, script, keys, values);
  }

  #disconnect(): void {
    if (this.#own) discard(this.#own);
    this.#own = undefined;
  }
}
