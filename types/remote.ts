import type { BackendOptions } from './backend';
import type { FileOptions } from './options';
import type { Untyped } from './tree';

type Pem = string | Buffer;

/** Options of `tls.connect`, and files that hold them. A file is read for each request, so it may be renewed. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's own. */
  ca?: Pem | readonly Pem[];
  /** A file of authorities, or a folder of such files. */
  caFile?: string;
  /** The client's certificate. */
  cert?: Pem;
  certFile?: string;
  /** The key of the client's certificate. */
  key?: Pem;
  keyFile?: string;
  /** The name that the server's certificate must have, if it is not the host of the URL. */
  servername?: string;
  /** `false` accepts any certificate. */
  rejectUnauthorized?: boolean;
  [option: string]: unknown;
}

/** The options of every store that speaks HTTP. */
export interface RemoteOptions extends BackendOptions {
  /** A private CA and a client certificate. */
  tls?: TlsOptions;
  /** The largest reply. The default is 64 MiB. */
  maxBytes?: number;
}

/** How a service's text is read as a whole document. */
export interface DocumentOptions {
  /** A format's name, or a format. */
  format?: FileOptions['format'];
  /** age or SSH private keys that open a SOPS document. With one, a document that is not encrypted is refused. */
  identity?: string | readonly string[];
  /** Files that hold such keys. */
  identityFile?: string | readonly string[];
  /** Those options only supply keys: a plain document is accepted too. */
  allowPlain?: boolean;
}

export interface HttpOptions extends RemoteOptions, DocumentOptions {
  /** The document. Its user, password and query are never shown. */
  url: string | URL;
  /** Sent with each request, and never to another origin. A function is called each time, for a token that expires. */
  headers?: HttpHeaders | (() => HttpHeaders | Promise<HttpHeaders>);
}

type HttpHeaders = Record<string, string | undefined> | Headers;

export interface AppRoleAuth {
  method?: 'approle';
  roleId: string;
  secretId?: string;
  /** A file that holds the secret ID. It is read for each login. */
  secretIdFile?: string;
  /** Where the method is enabled. The default is `'approle'`. */
  mount?: string;
}

export interface KubernetesAuth {
  method?: 'kubernetes';
  role: string;
  jwt?: string;
  /** A file that holds the JWT. It is read for each login. The default is the pod's service account token. */
  jwtFile?: string;
  /** Where the method is enabled. The default is `'kubernetes'`. */
  mount?: string;
}

export interface VaultOptions extends RemoteOptions {
  /** The secret, below `mount`. */
  path: string;
  /** Where the KV engine is enabled. The default is `'secret'`. */
  mount?: string;
  /** By default `VAULT_AGENT_ADDR`, else `VAULT_ADDR`. */
  url?: string | URL;
  /** By default `VAULT_TOKEN`, else what `vault login` left in `~/.vault-token`. */
  token?: string;
  /** A file that holds the token, such as an agent's sink. It is read for each request. */
  tokenFile?: string;
  /** Logs in, and keeps the token valid. */
  auth?: AppRoleAuth | KubernetesAuth;
  /** By default `VAULT_NAMESPACE`. */
  namespace?: string;
  /** `false` loads a secret that does not exist, or was deleted, as empty. */
  required?: boolean;
}

/** A client of version 3 of the AWS SDK. The SDK is not needed to compile against this. */
export interface AwsClient {
  send(command: Untyped, options?: Untyped): Untyped;
}

export interface AwsOptions extends BackendOptions, Pick<RemoteOptions, 'maxBytes'> {
  /** A client that the caller made and will destroy. By default the store makes one, as the SDK's settings say. */
  client?: AwsClient;
  /** The region of the client that the store makes. */
  region?: string;
  /** `false` loads a path with nothing at it as empty. */
  required?: boolean;
}

export interface SsmOptions extends AwsOptions {
  /** `/shop/db/port` is `db:port` under `/shop`. */
  path: string;
}

export interface SecretsManagerOptions extends AwsOptions, DocumentOptions {
  /** The secret's name or ARN. */
  path: string;
  /** The default is `'AWSCURRENT'`. */
  versionStage?: string;
}
