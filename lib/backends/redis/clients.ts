import { isIP } from 'node:net';
import { codeOf, usageError } from '../../errors';
import type { RedisSettings } from './settings';

/** The parts of node-redis and ioredis that are used, whether single, cluster or sentinel. */
export interface Client {
  eval: (script: string, ...rest: unknown[]) => Promise<unknown>;
  subscribe(channel: string, listener?: (message: string) => void): Promise<unknown>;
  on(event: string, listener: (...parameters: string[]) => void): unknown;
  connect(): Promise<unknown>;
  disconnect(): unknown;
  duplicate?(overrides?: object): Client;
  /** node-redis only. */
  evalRo?: Client['eval'];
  clientInfo?(): Promise<{ db?: number }>;
  isOpen?: boolean;
  destroy?(): unknown;
  unref?(): void;
  /** ioredis only. */
  defineCommand?: unknown;
  eval_ro?: Client['eval'];
}

interface RedisPackage {
  createClient(options: object): Client;
}

const ignore = (): void => {};
export const isIoredis = (client: Client): boolean => typeof client.defineCommand === 'function';
const isInLegacyMode = (client: object): boolean =>
  Boolean((client as { options?: { legacyMode?: boolean } }).options?.legacyMode) && 'v4' in client;

/** In the `legacyMode` of node-redis 4, a client's own commands take callbacks, and those of its `v4` give promises. */
export function commandsOf(client: Client): Client {
  return isInLegacyMode(client) ? (client as Client & { v4: Client }).v4 : client;
}

export function redisPackage(): RedisPackage {
  try {
    return require('redis') as RedisPackage;
  } catch (error) {
    if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    throw usageError('A Redis url needs the redis package. Run: npm install redis');
  }
}

/** A client for one connection, not yet made. It neither reconnects by itself nor keeps the process alive. */
export function createClient(url: URL, { tls }: RedisSettings): Client {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const secured = url.protocol === 'rediss:' && { ...(!isIP(host) && { servername: host }), ...tls, tls: true };
  const client = redisPackage().createClient({
    socket: { ...secured, host, port: Number(url.port || 6379), connectTimeout: 0, reconnectStrategy: false },
    username: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password) || undefined,
    database: Number(url.pathname.slice(1)),
    RESP: 2,
  });
  // Failures reach whoever waits for a command. An 'error' event with no listener would end the process.
  client.on('error', ignore);
  client.unref?.();
  return client;
}

async function send(
  client: Client,
  method: Client['eval'],
  script: string,
  keys: string[],
  values: string[],
): Promise<string> {
  const parameters = isIoredis(client) ? [keys.length, ...keys, ...values] : [{ keys, arguments: values }];
  return String(await method.call(commandsOf(client), script, ...parameters));
}

export function evaluate(client: Client, script: string, keys: string[], values: string[]): Promise<string> {
  return send(client, commandsOf(client).eval, script, keys, values);
}

/** Undefined for a client from before EVAL_RO. */
export function evaluateReadOnly(
  client: Client,
  script: string,
  keys: string[],
  values: string[],
): Promise<string> | undefined {
  const method = commandsOf(client).evalRo ?? client.eval_ro;
  return method && send(client, method, script, keys, values);
}

function copyOf(client: Client): Client | undefined {
  return isInLegacyMode(client) ? client.duplicate?.({ legacyMode: false }) : client.duplicate?.();
}

/** A new connection that hears `channel`, once `ready`. A subscriber can do nothing else, so a caller's client is copied. */
export function subscribe(
  settings: RedisSettings,
  channel: string,
  events: { message: (message: string) => void; lost: () => void },
): { client: Client; ready: Promise<unknown> } | undefined {
  const client = settings.url ? createClient(settings.url, settings) : copyOf(settings.client as Client);
  if (!client) return undefined;
  for (const event of ['error', 'end', 'close']) client.on(event, events.lost);
  if (!isIoredis(client))
    return { client, ready: client.connect().then(() => client.subscribe(channel, events.message)) };
  client.on('message', (_, message) => events.message(message));
  // ioredis is already connecting unless it has `lazyConnect`, and then refuses `connect`.
  const connected = (client as { status?: string }).status === 'wait' ? client.connect() : whenReady(client);
  return { client, ready: connected.then(() => client.subscribe(channel)) };
}

function whenReady(client: Client): Promise<unknown> {
  return new Promise((resolve) => client.on('ready', resolve));
}

/** Ends a client's connections without waiting for the server. Never call it on the caller's own client. */
export function discard(client: Client): void {
  // Both packages throw or reject when the connection has ended already.
  new Promise((resolve) => resolve(client.destroy ? client.destroy() : client.disconnect())).catch(ignore);
}
