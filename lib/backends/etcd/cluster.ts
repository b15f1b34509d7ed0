// Calls to etcd's JSON gateway: the login, the choice of a member, and what its refusals mean.
import type { EtcdOptions } from '../../../types/key-value';
import { clearTimeout, setTimeout } from '../../clock';
import { codeOf, type ConfigError } from '../../errors';
import { isTree } from '../../tree/values';
import { urlBelow } from '../remote/address';
import { tooLargeToSave, type Waiting } from '../remote/key-value';
import { jsonObjectIn, outageOf, statusError, type OpenReply } from '../remote/reply';
import { HttpClient, pauseFor } from '../remote/request';
import { ETCD_STORE, type EtcdSettings } from './settings';

const ROUNDS = 5;
const FIRST_PAUSE = 100;

/** `login` and `later` are worth another try, `member` is worth one at another member, and the others are final. */
type Kind = 'login' | 'later' | 'member' | 'final' | 'limit' | 'open' | 'compacted';

/** etcd's own words are never shown, since a proxy could have put anything there. */
const REFUSALS: [words: RegExp, kind: Kind, reason: string][] = [
  [/authentication is not enabled/, 'open', 'it has no users'],
  [/authentication failed/, 'final', 'the username or password was refused'],
  [/user name is empty/, 'login', 'it wants a username and password'],
  [/invalid auth token|revision (?:of auth store|in header) is old/, 'login', 'it refused the token that it had given'],
  [/permission denied/, 'login', 'permission was denied for this path'],
  [/CommonName/, 'final', 'its JSON gateway refuses a client certificate that has a common name'],
  [/too many operations/, 'limit', "it changes more keys than etcd's --max-txn-ops allows in one transaction"],
  [/request is too large|larger than max/, 'limit', "it is larger than etcd's --max-request-bytes allows"],
  [/database space exceeded/, 'limit', "etcd's database is full"],
  [/has been compacted|future revision/, 'compacted', 'its history was compacted during each try to read it'],
  [/no leader|leader changed|not leader|leader failure/, 'later', 'it has no leader'],
  [/too many requests/, 'later', 'it is limiting requests'],
  [/timed out|server stopped/, 'later', 'it could not reach the other members'],
];

const kinds = new WeakMap<object, Kind>();

export const refusalKind = (error: unknown): Kind =>
  kinds.get(error as object) ?? (codeOf(error) === 'UNAVAILABLE' ? 'member' : 'final');

export function etcdRefusal(name: string, words: string, status: number): ConfigError {
  if (status === 404) return outageOf(name, "etcd's JSON gateway is not at this address (status 404)");
  const [, kind = status === 429 || status === 503 ? 'later' : 'member', reason] =
    REFUSALS.find(([pattern]) => pattern.test(words)) ?? [];
  const error = !reason ? statusError(name, status) : (kind === 'limit' ? tooLargeToSave : outageOf)(name, reason);
  kinds.set(error, kind);
  return error;
}

/** Every answer has this. Numbers of 64 bits come as text. */
export interface EtcdAnswer {
  header: { revision?: string };
}

export class EtcdCluster {
  readonly client: HttpClient;
  /** How long a member may be silent before the next is asked. */
  readonly #patience: number;
  /** The member that answered last. */
  #current = 0;
  /** Empty where etcd has no users. */
  #token: string | undefined;

  constructor(
    private readonly name: string,
    private readonly settings: EtcdSettings,
    options: EtcdOptions,
  ) {
    this.client = new HttpClient({ store: ETCD_STORE, place: name }, options, settings.tls);
    this.#patience = (options.timeout ?? 2500) / 2;
  }

  /** It may be sent more than once, so a write must compare first. */
  async call<Answer extends EtcdAnswer>(path: string, json: unknown, request: Waiting): Promise<Answer> {
    return this.#answerIn<Answer>(await this.open(path, json, request));
  }

  /** A reply of status 200, from the first member that gives one. */
  async open(path: string, json: unknown, request: Waiting): Promise<OpenReply> {
    const { length } = this.settings.members;
    for (let round = 1; ; round++) {
      const [first, failures] = [this.#current, [] as unknown[]];
      for (let step = 0; step < length; step++) {
        const index = (first + step) % length;
        try {
          const reply = await this.#ask(index, path, json, request.signal, step < length - 1);
          this.#current = index;
          return reply;
        } catch (error) {
          if (!['member', 'later'].includes(refusalKind(error))) throw error;
          // A cluster that was restored from a backup leaves a token from its future unanswered.
          if (refusalKind(error) === 'member') this.#token = undefined;
          if (request.signal.aborted) throw error;
          failures.push(error);
          if (round === 1 && step < length - 1) request.allowMore?.(0);
        }
      }
      const passing = failures.find((error) => refusalKind(error) === 'later');
      if (!passing || round === ROUNDS) throw passing ?? failures[0];
      // Partly random, so that a fleet does not return all at once.
      await pauseFor((FIRST_PAUSE * 2 ** (round - 1) * (1 + Math.random())) / 2, request.signal);
    }
  }

  async #ask(index: number, path: string, json: unknown, outer: AbortSignal, hasNext: boolean): Promise<OpenReply> {
    const silence = new AbortController();
    const signal = hasNext ? AbortSignal.any([outer, silence.signal]) : outer;
    const timer = setTimeout(() => silence.abort(), this.#patience);
    const member = this.settings.members[index] as URL;
    const send = async (): Promise<OpenReply> =>
      this.#post(member, path, json, signal, (this.#token ??= await this.#login(member, signal)));
    const hadToken = this.settings.user && this.#token !== undefined;
    try {
      return await send().catch((error: unknown) => {
        if (!hadToken || refusalKind(error) !== 'login') throw error;
        this.#token = undefined;
        return send();
      });
    } catch (error) {
      throw hasNext && silence.signal.aborted ? outageOf(this.name, `no answer from ${member.origin}`) : error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #login(member: URL, signal: AbortSignal): Promise<string> {
    if (!this.settings.user) return '';
    try {
      const reply = await this.#post(member, 'auth/authenticate', this.settings.user, signal, '');
      return (await this.#answerIn<EtcdAnswer & { token?: string }>(reply)).token ?? '';
    } catch (error) {
      if (refusalKind(error) === 'open') return '';
      throw error;
    }
  }

  async #post(member: URL, path: string, json: unknown, signal: AbortSignal, token: string): Promise<OpenReply> {
    // With `hasleader`, a member that is cut off from the others says so and ends its watches.
    const headers = { authorization: token || undefined, 'grpc-metadata-hasleader': 'true' };
    const reply = await this.client.open(urlBelow(member, `v3/${path}`), { json, headers, signal, retries: 0 });
    if (reply.status === 200) return reply;
    throw etcdRefusal(this.name, (await reply.whole()).toString('utf8', 0, 1000), reply.status);
  }

  async #answerIn<Answer extends EtcdAnswer>(reply: OpenReply): Promise<Answer> {
    const answer = jsonObjectIn(await reply.whole());
    if (!isTree(answer?.header)) throw outageOf(this.name, "its answer is not one of etcd's");
    return answer as unknown as Answer;
  }
}
