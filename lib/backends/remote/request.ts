// HTTP for every remote backend. An error from here holds no header, query, password or part of a body.
import type * as Http from 'node:http';
import type { Duplex } from 'node:stream';
import type { RemoteOptions, TlsOptions } from '../../../types/remote';
import { clearTimeout, elapsed, setTimeout } from '../../clock';
import { MAX_BYTES } from '../../disk/limits';
import { codeOf, ConfigError, usageError } from '../../errors';
import { isWebUrl } from './address';
import { openTunnel, proxyFor } from './proxy';
import { OpenReply, outageOf } from './reply';
import { connectOptions, tlsSettings } from './tls';

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 5;
const THROTTLED = [429, 503];
const FIRST_PAUSE = 100;
/** A call waits this long for a server that asked for a pause. For a longer pause it fails at once. */
const LONGEST_WAIT = 1500;
/** A mistaken Retry-After must not stop reloads for good. */
const LONGEST_PAUSE = 300_000;

const REASONS: [code: RegExp, reason: string][] = [
  [/^ECONNREFUSED$/, 'the connection was refused'],
  [/^(?:ECONNRESET|EPIPE)$/, 'the connection was closed before an answer'],
  [/^(?:ENOTFOUND|EAI_AGAIN)$/, 'its host name was not found'],
  [/ALERT.*(?:CERTIFICATE|UNKNOWN_CA)/, 'it wants a client certificate that it trusts'],
  [/ALTNAME/, 'its certificate is for another name'],
  [/CERT_HAS_EXPIRED/, 'its certificate has expired'],
  [/SELF_SIGNED|UNABLE_TO_(?:GET|VERIFY)|CERT_SIGNATURE/, 'its certificate is not from a trusted authority'],
  [/^EPROTO$|^ERR_SSL/, 'TLS could not be set up'],
  [/^HPE_/, 'its answer is not HTTP'],
];

export interface Call {
  /** By default GET, or POST with `json`. */
  method?: string;
  /** One that is undefined is left out. */
  headers?: Record<string, string | undefined>;
  json?: unknown;
  /** The only bound on the wait, so a long poll needs nothing more. */
  signal: AbortSignal;
  /** How often to ask again after 429 or 503, before giving that reply. The default is 3. */
  retries?: number;
  /** Further statuses by which this service says "not yet". */
  retriedStatuses?: readonly number[];
  /** A GET may follow a redirect to another origin, and then sends only these of its headers. */
  headersElsewhere?: readonly string[];
}

/** Node keeps `signal` from the agent, which needs it to give up on a silent proxy. */
type ConnectionRequest = Http.RequestOptions & { tunnelSignal: AbortSignal };

export interface Reply extends Pick<OpenReply, 'status' | 'headers' | 'url'> {
  body: Buffer;
}

export interface ClientNames {
  /** Starts a message about options, as in "The Vault store". */
  store: string;
  /** Starts a message about the service: the backend's `name`. */
  place: string;
}

export function maxBytesOf({ maxBytes = MAX_BYTES }: Pick<RemoteOptions, 'maxBytes'>, store: string): number {
  if (typeof maxBytes === 'number' && maxBytes >= 1) return Math.min(Math.floor(maxBytes), 2 ** 31 - 1);
  throw usageError(`${store}'s maxBytes is a number of bytes`);
}

/** Ends early when `signal` aborts. */
export function pauseFor(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener('abort', end);
  });
}

/** Retry-After is seconds or a date. */
function askedPause({ headers }: OpenReply): number {
  const asked = headers['retry-after'] ?? '';
  return Math.min(/^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now() || 0, LONGEST_PAUSE);
}

// Loading `node:https` costs as much as the rest of a start, so a plain URL does not pay for it.
const transportOf = ({ protocol }: URL): typeof Http =>
  (protocol === 'https:' ? require('node:https') : require('node:http')) as typeof Http;

/** The connections of one backend. They never keep the process alive: the store's timers do, while it waits. */
export class HttpClient {
  readonly maxBytes: number;
  readonly #place: string;
  readonly #tls: TlsOptions;
  readonly #agents = new Map<string, Http.Agent>();
  /** By origin, when the pause that a server asked for ends. */
  readonly #pausedUntil = new Map<string, number>();

  /** `tlsVariables` is what the service's own variables say. The `tls` option wins over it. */
  constructor({ store, place }: ClientNames, options: RemoteOptions, tlsVariables: TlsOptions = {}) {
    this.#place = place;
    this.#tls = tlsSettings(options.tls, tlsVariables, store);
    this.maxBytes = maxBytesOf(options, store);
  }

  /** The whole reply, whatever its status. */
  async send(url: URL, call: Call): Promise<Reply> {
    const reply = await this.open(url, call);
    return { status: reply.status, headers: reply.headers, url: reply.url, body: await reply.whole() };
  }

  /** Settles once the headers have come. A request may be sent twice, so a write must be a check-and-set. */
  async open(url: URL, call: Call): Promise<OpenReply> {
    for (let round = 0; ; round++) {
      const wait = (this.#pausedUntil.get(url.origin) ?? 0) - elapsed();
      if (wait > LONGEST_WAIT) throw outageOf(this.#place, `it asked for a pause, of ${Math.ceil(wait / 1000)} s more`);
      if (wait > 0) await pauseFor(wait, call.signal);
      const reply = await this.#follow(url, call);
      if (!THROTTLED.includes(reply.status) && !call.retriedStatuses?.includes(reply.status)) return reply;
      // Partly random, so that a fleet does not return all at once.
      const asked = askedPause(reply) * (1 + Math.random() / 4);
      if (asked > 0) this.#pausedUntil.set(url.origin, elapsed() + asked);
      if (round >= (call.retries ?? 3) || asked > LONGEST_WAIT) return reply;
      reply.discard();
      await pauseFor((FIRST_PAUSE * 2 ** Math.min(round, 4) * (1 + Math.random())) / 2, call.signal);
    }
  }

  /** Ends every connection, in use or not. A later call makes new ones. */
  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    this.#agents.clear();
  }

  async #follow(first: URL, call: Call): Promise<OpenReply> {
    const refuse = (reason: string): ConfigError => outageOf(this.#place, `it redirects ${reason}`);
    const isRead = (call.method ?? 'GET') === 'GET' && call.json === undefined;
    let [url, isElsewhere] = [first, false];
    for (let count = 0; count <= MOST_REDIRECTS; count++) {
      const reply = await this.#exchange(url, call, isElsewhere);
      const { location } = reply.headers;
      if (!REDIRECTS.includes(reply.status) || location === undefined) return reply;
      reply.discard();
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || !isWebUrl(next)) throw refuse('to something that is not an HTTP address');
      if (url.protocol === 'https:' && next.protocol === 'http:') throw refuse(`to ${next.origin}, which has no TLS`);
      isElsewhere ||= next.origin !== first.origin;
      if (isElsewhere && !(isRead && call.headersElsewhere))
        throw refuse(`to ${next.origin}, and credentials go only to the address that was given`);
      if (!isRead && reply.status < 307) throw refuse(`a write with status ${reply.status}, which makes it a read`);
      [next.username, next.password] = isElsewhere ? ['', ''] : [first.username, first.password];
      url = next;
    }
    throw refuse(`more than ${MOST_REDIRECTS} times`);
  }

  #exchange(url: URL, call: Call, isElsewhere: boolean): Promise<OpenReply> {
    return new Promise((resolve, reject) => {
      const body = call.json === undefined ? undefined : JSON.stringify(call.json);
      const request = this.#start(url, call, isElsewhere);
      let isAnswered = false;
      request.on('socket', (socket) => socket.unref?.());
      request.on('response', (message) => {
        isAnswered = true;
        resolve(new OpenReply(message, url, this.#place, this.maxBytes));
      });
      request.on('error', (error) => {
        if (isAnswered) return;
        // The server may have closed an idle connection just as it was taken up again.
        const wasStale = request.reusedSocket && /^(?:ECONNRESET|EPIPE)$/.test(codeOf(error) ?? '');
        if (wasStale && this.#agents.size > 0) resolve(this.#exchange(url, call, isElsewhere));
        else reject(this.#failure(error));
      });
      request.end(body);
    });
  }

  #start(url: URL, call: Call, isElsewhere: boolean): Http.ClientRequest {
    const { json, signal, method = json === undefined ? 'GET' : 'POST' } = call;
    const given = Object.entries({
      ...(json !== undefined && { 'content-type': 'application/json' }),
      ...call.headers,
    });
    const isSent = ([name, value]: [string, unknown]): boolean =>
      value !== undefined && (!isElsewhere || call.headersElsewhere?.includes(name) === true);
    const headers = { 'user-agent': 'confstack', ...Object.fromEntries(given.filter(isSent)) };
    const agent = this.#agentFor(url);
    // A client certificate is a credential too. Another host is checked as strictly as Node's default, or by the CA.
    const { ca, caFile } = this.#tls;
    const tls = url.protocol === 'https:' && connectOptions(isElsewhere ? { ca, caFile } : this.#tls);
    try {
      const options: ConnectionRequest = { ...tls, method, headers, agent, signal, tunnelSignal: signal };
      return transportOf(url).request(url, options);
    } catch (error) {
      const code = codeOf(error) ?? 'no code';
      const fault = /^ERR_(?:INVALID_CHAR|INVALID_HTTP|HTTP)/.test(code)
        ? 'a token or header has a character that HTTP does not allow'
        : 'its TLS certificate, key or authority cannot be used';
      throw usageError(`${this.#place}: ${fault} (${code})`);
    }
  }

  #agentFor(url: URL): Http.Agent {
    const known = this.#agents.get(url.origin);
    if (known) return known;
    const [proxy, agent] = [proxyFor(url), new (transportOf(url).Agent)({ keepAlive: true })];
    this.#agents.set(url.origin, agent);
    if (!proxy) return agent;
    const startTls = agent.createConnection.bind(agent);
    agent.createConnection = (options, done) => {
      const signal = (options as ConnectionRequest).tunnelSignal;
      openTunnel(transportOf(proxy).request, { proxy, url, place: this.#place, signal })
        .then((socket) => startTls(Object.assign({ socket }, options)))
        .then((socket) => done?.(null, socket as Duplex), done as (error: Error) => void);
      return undefined;
    };
    return agent;
  }

  #failure(error: Error): ConfigError {
    if (error instanceof ConfigError) return error;
    const code = /^\w{1,60}$/.exec(codeOf(error) ?? '')?.[0] ?? error.name;
    // OpenSSL names the server's alert only in the message.
    const sign = /alert (?:bad certificate|unknown ca|certificate)/.test(error.message) ? 'ALERT_CERTIFICATE' : code;
    const reason = REASONS.find(([pattern]) => pattern.test(sign))?.[1] ?? 'the request failed';
    return outageOf(this.#place, `${reason} (${code})`);
  }
}
