import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { AppRoleAuth, KubernetesAuth, VaultOptions } from '../../../types/remote';
import { clearTimeout, elapsed, setTimeout } from '../../clock';
import { readSecretFileSync } from '../../disk/secret-file';
import { usageError } from '../../errors';
import { readAt } from '../../tree/access';
import { isTree } from '../../tree/values';
import { firstVariable } from '../remote/address';
import { VAULT_STORE, vaultPathOf, type VaultAnswer, type VaultApi } from './api';

const POD_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';
const RENEWAL_TIMEOUT = 10_000;
const LONGEST_TIMER = 2 ** 31 - 1;
/** Vault locks a role, for all its users, after five wrong secret IDs that are less than 15 minutes apart. */
const LOCKOUT_PAUSE = 16 * 60_000;
const LONGEST_PAUSE = 60_000;
/** Older servers do not tell a dead token from a missing permission. A token this young is taken to be alive. */
const SURELY_ALIVE = 30_000;

/** Where the token for each request comes from. */
export interface TokenSource {
  /** `isAsked` means that the program is waiting, so even a login that was just refused is tried. */
  get(signal: AbortSignal, isAsked: boolean): Promise<string | undefined> | string | undefined;
  /** Hears that a request was denied. True if another token may help. */
  denied?(answer: VaultAnswer): boolean;
  close?(): void;
}

interface Lease {
  token: string;
  isRenewable: boolean;
  /** In milliseconds, as are the times below on the clock of `elapsed`. */
  length: number;
  startedAt: number;
  dueAt: number;
}

function leaseIn({ status, body }: VaultAnswer, startedAt: number): Lease | undefined {
  const [token, seconds] = [readAt(body, ['auth', 'client_token']), readAt(body, ['auth', 'lease_duration'])];
  if (status !== 200 || typeof token !== 'string') return undefined;
  const length = Number(seconds) * 1000 || Infinity;
  // Partly random, so that a fleet that started together does not renew together.
  const dueAt = startedAt + length * (0.5 + Math.random() / 6);
  return { token, isRenewable: readAt(body, ['auth', 'renewable']) === true, length, startedAt, dueAt };
}

const isAlive = (lease: Lease | undefined): lease is Lease => !!lease && elapsed() < lease.startedAt + lease.length;

/** A token from a login. It is renewed for as long as Vault allows, and then replaced. */
class Login implements TokenSource {
  #lease: Lease | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;
  #refusal: { credentials: string; error: Error; pause: number; until: number } | undefined;

  constructor(
    private readonly api: VaultApi,
    private readonly mount: string,
    private readonly credentials: () => object,
  ) {}

  async get(signal: AbortSignal, isAsked: boolean): Promise<string> {
    this.#isClosed = false;
    const isDue = (): boolean => !this.#lease || elapsed() >= this.#lease.dueAt;
    try {
      if (isDue()) await this.#renew(signal);
      if (isDue()) this.#lease = await this.#logIn(signal, isAsked);
    } catch (error) {
      if (!isAlive(this.#lease)) throw error;
    }
    if (!this.#timer) this.#renewLater();
    return (this.#lease as Lease).token;
  }

  denied({ errors }: VaultAnswer): boolean {
    const lease = this.#lease;
    if (errors.includes('invalid token')) this.#lease = undefined;
    else if (lease && elapsed() - lease.startedAt > SURELY_ALIVE) lease.dueAt = 0;
    else return false;
    return true;
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  async #logIn(signal: AbortSignal, isAsked: boolean): Promise<Lease> {
    const [json, askedAt, last] = [this.credentials(), elapsed(), this.#refusal];
    const credentials = JSON.stringify(json);
    if (!isAsked && last?.credentials === credentials && askedAt < last.until) throw last.error;
    const answer = await this.api.call(`auth/${this.mount}/login`, { json, signal });
    const lease = leaseIn(answer, askedAt);
    this.#refusal = undefined;
    if (lease) return lease;
    const denial = 'The credentials or the mount of `auth` are wrong, or the role is locked';
    const error = this.api.failure(answer, `the login at auth/${this.mount} failed: `, denial);
    const isCounted = answer.status === 400 && /secret[ _]id/i.test(answer.errors);
    const pause = isCounted ? LOCKOUT_PAUSE : Math.min((last?.pause ?? 500) * 2, LONGEST_PAUSE);
    if (answer.status < 500) this.#refusal = { credentials, error, pause, until: askedAt + pause };
    throw error;
  }

  async #renew(signal: AbortSignal): Promise<void> {
    const [lease, askedAt] = [this.#lease, elapsed()];
    if (!lease?.isRenewable) return;
    const answer = await this.api.call('auth/token/renew-self', { token: lease.token, json: {}, signal });
    const renewed = leaseIn(answer, askedAt);
    if (lease !== this.#lease) return;
    // A shorter lease means that the token's greatest age is near. Vault rounds what is left of it, even to 0.
    if (renewed && renewed.length !== Infinity)
      this.#lease = { ...renewed, isRenewable: renewed.isRenewable && renewed.length >= lease.length };
    else if (answer.status < 429) lease.isRenewable = false;
  }

  /** A secret ID may be good for one login, so the token must live on while nothing is read. A login can wait. */
  #renewLater(): void {
    const lease = this.#lease;
    if (this.#isClosed || !lease?.isRenewable || lease.length === Infinity) return;
    const renew = async (): Promise<void> => {
      // The next read meets the same failure, and reports it.
      if (elapsed() >= (this.#lease?.dueAt ?? 0))
        await this.#renew(AbortSignal.timeout(RENEWAL_TIMEOUT)).catch(() => {});
      if (this.#timer !== timer) return;
      this.#timer = undefined;
      if (isAlive(this.#lease)) this.#renewLater();
    };
    const untilDue = lease.dueAt - elapsed();
    const wait = untilDue > 0 ? untilDue + 1 : Math.max((lease.startedAt + lease.length - elapsed()) / 3, 200);
    const timer = (this.#timer = setTimeout(() => void renew(), Math.min(wait, LONGEST_TIMER)));
    timer.unref();
  }
}

/** A text that is given, or else read from its file each time. */
function textOrFile(text: unknown, file: unknown, option: string): () => string | undefined {
  if (typeof (text ?? '') !== 'string' || typeof (file ?? '') !== 'string')
    throw usageError(`${VAULT_STORE}'s ${option} and ${option}File are text`);
  const path = file ? resolve(file as string) : undefined;
  return () => ((text as string | undefined) || (path && readSecretFileSync(path)))?.trim() || undefined;
}

function loginOf(api: VaultApi, auth: unknown): Login {
  const given = (isTree(auth) ? auth : {}) as Partial<Omit<AppRoleAuth, 'method'> & Omit<KubernetesAuth, 'method'>>;
  const method = readAt(given, ['method']) ?? (given.roleId === undefined ? 'kubernetes' : 'approle');
  const name = method === 'approle' ? given.roleId : method === 'kubernetes' && given.role;
  if (!name || typeof name !== 'string')
    throw usageError(`${VAULT_STORE}'s auth is { roleId, secretId } for AppRole, or { role } for Kubernetes`);
  const mount = vaultPathOf(given.mount ?? method, 'auth.mount').replace(/^auth\//, '');
  if (method === 'approle') {
    const secretId = textOrFile(given.secretId, given.secretIdFile, 'auth.secretId');
    return new Login(api, mount, () => ({ role_id: name, secret_id: secretId() }));
  }
  const jwt = textOrFile(given.jwt, given.jwtFile ?? POD_TOKEN, 'auth.jwt');
  return new Login(api, mount, () => ({ role: name, jwt: jwt() }));
}

/** There may be no token at all: an agent can add its own. */
export function tokenSourceOf(api: VaultApi, { auth, token, tokenFile }: VaultOptions): TokenSource {
  if ([auth, token, tokenFile].filter(Boolean).length > 1)
    throw usageError(`${VAULT_STORE} takes only one of token, tokenFile and auth`);
  if (auth) return loginOf(api, auth);
  const own = tokenFile ? undefined : token || firstVariable('VAULT_TOKEN');
  if (own || tokenFile) return { get: textOrFile(own, tokenFile, 'token') };
  const file = join(homedir(), '.vault-token');
  const saved = textOrFile(undefined, file, 'token');
  return { get: () => (existsSync(file) ? saved() : undefined) };
}
