import type { VaultOptions } from '../../../types/remote';
import type { Tree } from '../../../types/tree';
import { usageError, type ConfigError } from '../../errors';
import { firstVariable, serviceUrl, shownUrl, urlBelow } from '../remote/address';
import { jsonObjectIn, outageOf, statusError } from '../remote/reply';
import { HttpClient } from '../remote/request';

export const VAULT_STORE = 'The Vault store';

/** The status of a standby that has yet to hear of a new token or write. */
const BEHIND = 412;

/** Vault quotes parts of a request in some errors, so only these fixed words are passed on. */
const REASONS: [wording: RegExp, reason: string][] = [
  [/Vault is sealed/, 'it is sealed'],
  [/not initialized/, 'it has not been initialized'],
  [/invalid token|bad token/, 'the token is wrong, revoked or expired'],
  [/missing client token/, 'it needs a token'],
  [/invalid (?:role|secret)[ _](?:or secret )?id|missing (?:role|secret)_id/i, 'the role ID or secret ID is wrong'],
  [/invalid role name/, 'it has no such role'],
  [/not authorized/, 'the role is not for this service account or its namespace'],
  [/token is expired|\(exp\)/, 'the JWT has expired'],
  [/namespace not found/, 'it has no such namespace'],
  [/permission denied/, 'permission denied'],
  [/rate limit quota/, 'it is limiting requests'],
  [/Upgrading from non-versioned/, 'the mount is being upgraded to version 2'],
  [/required index state not present/, 'this standby is behind the active node'],
  [/local node not active/, 'the cluster has no active node'],
];

export interface VaultAnswer {
  status: number;
  /** Undefined unless Vault itself answered, with JSON. */
  body: Tree | undefined;
  /** `body` lacks such a key. */
  hasProtoKey: boolean;
  /** Never to be shown. */
  errors: string;
}

export interface VaultCall {
  token?: string | undefined;
  json?: unknown;
  signal: AbortSignal;
}

/** An option that names a path in Vault, without its outer slashes. */
export function vaultPathOf(given: unknown, option: string): string {
  const parts = typeof given === 'string' ? given.replace(/^\/+|\/+$/g, '').split('/') : [''];
  if (parts.some((part) => /^\.{0,2}$|\p{Cs}/u.test(part)))
    throw usageError(`${VAULT_STORE} needs ${option}: names with / between them, none of them empty, . or ..`);
  return parts.join('/');
}

function tlsVariables(): VaultOptions['tls'] {
  return {
    ca: firstVariable('VAULT_CACERT') ? undefined : firstVariable('VAULT_CACERT_BYTES'),
    caFile: firstVariable('VAULT_CACERT', 'VAULT_CAPATH'),
    certFile: firstVariable('VAULT_CLIENT_CERT'),
    keyFile: firstVariable('VAULT_CLIENT_KEY'),
    servername: firstVariable('VAULT_TLS_SERVER_NAME'),
    rejectUnauthorized: /^(?:1|t|true)$/i.test(firstVariable('VAULT_SKIP_VERIFY') ?? '') ? false : undefined,
  };
}

/** One Vault server's HTTP API. */
export class VaultApi {
  /** How messages name the secret. */
  readonly place: string;
  readonly namespace: string | undefined;
  readonly #url: URL;
  readonly #client: HttpClient;

  constructor(options: VaultOptions, secret: string) {
    const address = options.url || firstVariable('VAULT_AGENT_ADDR', 'VAULT_ADDR');
    if (!address) throw usageError(`${VAULT_STORE} has no address. Set VAULT_ADDR`);
    this.#url = serviceUrl(address, options.url ? `${VAULT_STORE}'s url` : 'VAULT_ADDR');
    this.namespace = options.namespace ?? firstVariable('VAULT_NAMESPACE');
    if (typeof (this.namespace ?? '') !== 'string') throw usageError(`${VAULT_STORE}'s namespace is text`);
    this.place = `Vault ${secret} at ${shownUrl(this.#url)}`;
    this.#client = new HttpClient({ store: VAULT_STORE, place: this.place }, options, tlsVariables());
  }

  /** A GET, or with `json` a POST. `path` is not escaped yet. */
  async call(path: string, { token, json, signal }: VaultCall): Promise<VaultAnswer> {
    const url = urlBelow(this.#url, `v1/${path.split('/').map(encodeURIComponent).join('/')}`);
    const headers = {
      'x-vault-token': token,
      'x-vault-namespace': this.namespace || undefined,
      // An agent or proxy may demand it.
      'x-vault-request': 'true',
    };
    const { status, body: bytes } = await this.#client.send(url, { headers, json, signal, retriedStatuses: [BEHIND] });
    const body = jsonObjectIn(bytes);
    const errors = Array.isArray(body?.errors) ? body.errors.map(String).join('\n') : '';
    return { status, body, errors, hasProtoKey: /[{,]\s*"__proto__":/.test(bytes.toString('latin1')) };
  }

  /** `lead` says what was tried. `denial` stands for Vault's bare "permission denied". */
  failure({ status, errors }: VaultAnswer, lead: string, denial: string): ConfigError {
    const reason = REASONS.find(([wording]) => wording.test(errors))?.[1];
    if (reason) return outageOf(this.place, lead + (reason === 'permission denied' ? `${reason}. ${denial}` : reason));
    if (status < 300) return outageOf(this.place, `${lead}its answer is not one of Vault's`);
    return lead ? outageOf(this.place, `${lead}status ${status}`) : statusError(this.place, status);
  }

  close(): void {
    this.#client.close();
  }
}
