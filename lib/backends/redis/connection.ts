import { ConfigError } from '../../errors';
import { addressOf, locationOf } from './address';
import { createClient, discard, evaluate, evaluateReadOnly, type Client } from './clients';
import { deniedCommand, isDenial, isUnknownCommand, redisReason } from './refusals';
import { placeOf, type RedisSettings } from './settings';

/** Gives undefined where this client cannot send a script in this way. */
type ReadingWay = (client: Client, script: string, keys: string[], values: string[]) => Promise<string> | undefined;

/**
 * EVAL comes first: every server has it, and clients send it to the primary. But it demands the right to write the keys
 * that it declares. So a user who may only read needs EVAL_RO, or else an EVAL that declares none, which no cluster can route.
 */
const READING_WAYS: ReadingWay[] = [
  evaluate,
  evaluateReadOnly,
  (client, script, keys, values) => {
    const location = locationOf(client);
    if (!location || location.isCluster) return undefined;
    const prefixed = keys.map((key) => `${String(location.options.keyPrefix ?? '')}${key}`);
    return evaluate(
      client,
      `local KEYS = { unpack(ARGV, ${values.length + 1}) }${script}`,
      [],
      [...values, ...prefixed],
    );
  },
];

/** Runs scripts on the server. With a url it has a connection of its own, made when it is needed. */
export class Connection {
  #own: Client | undefined;
  /** The way that worked last comes first. */
  #readingWays = READING_WAYS;

  constructor(private readonly settings: RedisSettings) {}

  /** Runs a script that writes nothing, in whichever way the user is allowed to. */
  read(script: string, keys: string[], values: string[], signal: AbortSignal): Promise<string> {
    return this.#run(signal, async (client) => {
      let refusal: unknown;
      for (const way of this.#readingWays) {
        try {
          const reply = await way(client, script, keys, values);
          if (reply === undefined) continue;
          this.#readingWays = [way, ...READING_WAYS.filter((other) => other !== way)];
          return reply;
        } catch (error) {
          if (!isDenial(error) && !isUnknownCommand(error)) throw error;
          // The way that got furthest says best what is missing.
          const hasBegun = isDenial(error) && !deniedCommand(error)?.startsWith('EVAL');
          if (hasBegun || !refusal) refusal = error;
        }
      }
      throw refusal;
    });
  }

  /** The script must be safe to run twice. */
  write(script: string, keys: string[], values: string[], signal: AbortSignal): Promise<string> {
    return this.#run(signal, (client) => evaluate(client, script, keys, values));
  }

  /** Where the keys are, as the cache file names it. Undefined for a client that does not tell. */
  async address(signal: AbortSignal): Promise<string | undefined> {
    return this.settings.url ? this.settings.server : this.#run(signal, addressOf);
  }

  /** A later script connects again. */
  close(): void {
    if (this.#own) discard(this.#own);
    this.#own = undefined;
  }

  async #run<Result>(signal: AbortSignal, task: (client: Client) => Promise<Result>): Promise<Result> {
    const abandon = (): void => this.close();
    signal.throwIfAborted();
    signal.addEventListener('abort', abandon);
    try {
      return await this.#send(signal, task);
    } catch (error) {
      if (!signal.aborted) this.close();
      throw new ConfigError('UNAVAILABLE', `${placeOf(this.settings)} is unavailable: ${redisReason(error)}`);
    } finally {
      signal.removeEventListener('abort', abandon);
    }
  }

  async #send<Result>(signal: AbortSignal, task: (client: Client) => Promise<Result>): Promise<Result> {
    const { url, client } = this.settings;
    if (!url) return task(client as Client);
    const idle = this.#own;
    if (idle?.isOpen) {
      try {
        return await task(idle);
      } catch (error) {
        // A connection that died while idle says nothing about the server.
        if (idle.isOpen || signal.aborted) throw error;
      }
    }
    this.close();
    const fresh = (this.#own = createClient(url, this.settings));
    await fresh.connect();
    if (signal.aborted) discard(fresh);
    return task(fresh);
  }
}
