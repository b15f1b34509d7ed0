import { codeOf, ConfigError } from '../../errors';
import { createClient, discard, evaluate, type Client } from './clients';
import { placeOf, type RedisSettings } from './settings';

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

/** A server may quote a command, password included, and a client's error may hold it. So only fixed words are passed on. */
export function redisReason(error: unknown): string {
  const message = error instanceof Error ? error.message : '';
  const code = codeOf(error) ?? /^(?!ERR )[A-Z]{3,20}(?= )/.exec(message)?.[0];
  if (code) return `${EXPLANATIONS.get(code) ?? 'the request failed'} (${code})`;
  return WORDINGS.find(([wording]) => wording.test(message))?.[1] ?? 'the connection was lost';
}

/** Runs scripts on the server. With a url it has a connection of its own, made when it is needed. */
export class Connection {
  #own: Client | undefined;

  constructor(private readonly settings: RedisSettings) {}

  /** The script must be safe to run twice. */
  async run(script: string, keys: string[], values: string[], signal: AbortSignal): Promise<string> {
    const abandon = (): void => this.close();
    signal.throwIfAborted();
    signal.addEventListener('abort', abandon);
    try {
      return await this.#send(script, keys, values, signal);
    } catch (error) {
      if (!signal.aborted) this.close();
      throw new ConfigError('UNAVAILABLE', `${placeOf(this.settings)} is unavailable: ${redisReason(error)}`);
    } finally {
      signal.removeEventListener('abort', abandon);
    }
  }

  /** A later script connects again. */
  close(): void {
    if (this.#own) discard(this.#own);
    this.#own = undefined;
  }

  async #send(script: string, keys: string[], values: string[], signal: AbortSignal): Promise<string> {
    const { url, client } = this.settings;
    if (!url) return evaluate(client as Client, script, keys, values);
    const idle = this.#own;
    if (idle?.isOpen) {
      try {
        return await evaluate(idle, script, keys, values);
      } catch (error) {
        // A connection that died while idle says nothing about the server.
        if (idle.isOpen || signal.aborted) throw error;
      }
    }
    this.close();
    const fresh = (this.#own = createClient(url, this.settings));
    await fresh.connect();
    if (signal.aborted) discard(fresh);
    return evaluate(fresh, script, keys, values);
  }
}
