// What the backends for AWS share. The SDK finds the credentials and the endpoint, and retries with jitter.
import type { AwsClient, AwsOptions } from '../../types/remote';
import type { ConfigError } from '../errors';
import { codeOf, usageError } from '../errors';
import { readAt } from '../tree/access';
import { outageOf } from './remote/reply';

/** A region becomes part of a host name, so nothing but a region's own shape may pass. */
const REGION = /^[a-z]{2,4}(?:-[a-z]{1,16}){1,3}-\d{1,2}$/;

/** AWS quotes the session token when it refuses a signature, so only these fixed words are passed on. */
const REASONS: [name: RegExp, reason: string][] = [
  [/^AccessDenied/, 'these credentials are not allowed to read it'],
  [/^ExpiredToken/, 'the credentials have expired'],
  [/^(?:UnrecognizedClient|InvalidClientTokenId|InvalidSignature|IncompleteSignature)/, 'the credentials were refused'],
  [/^(?:Credentials|Token)ProviderError/, 'no credentials were found'],
  [/^(?:Throttling|TooManyRequests)/, 'it is limiting requests'],
  [/^(?:DecryptionFailure|InvalidKeyId|KMS)/, 'its KMS key cannot be used to decrypt it'],
  [/^InvalidRequest/, 'it is marked for deletion, or cannot be read in its present state'],
  [/^(?:Validation|InvalidParameter)/, 'that is not a valid name'],
  [/^SyntaxError/, "its answer is not one of AWS's"],
  [/^(?:ECONNRESET|EPIPE)/, 'the connection was closed before a whole answer'],
  [/^ECONNREFUSED/, 'the connection was refused'],
];

type OwnClient = AwsClient & { destroy(): void };

/** For the `catch` round the `require` of an optional peer. Bundlers let a package be absent only inside a `try`. */
export function missingPeer(error: unknown, store: string, name: string): unknown {
  return codeOf(error) === 'MODULE_NOT_FOUND' ? usageError(`${store} needs a package: npm install ${name}`) : error;
}

/** The caller's client, or one that is made on first use. */
export class AwsService {
  readonly #given: AwsClient | undefined;
  readonly #make: () => OwnClient;
  #own: OwnClient | undefined;

  /** `store` starts a message about options, and `place` one about the service. */
  constructor(
    Client: new (settings: { region?: string }) => OwnClient,
    { client, region }: Pick<AwsOptions, 'client' | 'region'>,
    store: string,
    private readonly place: string,
  ) {
    if (client != null && typeof client.send !== 'function')
      throw usageError(`${store}'s client is a client of version 3 of the AWS SDK`);
    if (region != null && (typeof region !== 'string' || !REGION.test(region)))
      throw usageError(`${store}'s region is a name such as eu-west-1`);
    this.#given = client;
    this.#make = () => new Client(region ? { region } : {});
  }

  /** Undefined when AWS says that there is no such thing. */
  async send<Output>(command: object, abortSignal: AbortSignal): Promise<Output | undefined> {
    try {
      return (await (this.#given ?? (this.#own ??= this.#make())).send(command, { abortSignal })) as Output;
    } catch (error) {
      if ((error as Error | undefined)?.name === 'ResourceNotFoundException') return undefined;
      throw this.#failure(Object(error) as Error);
    }
  }

  close(): void {
    this.#own?.destroy();
    this.#own = undefined;
  }

  #failure(error: Error): ConfigError {
    if (/^Region (?:is missing|not accepted)/.test(error.message))
      return usageError(`${this.place} has no valid region. Set AWS_REGION`);
    const status = readAt({ ...error }, ['$metadata', 'httpStatusCode']);
    const names = [codeOf(error), error.name].filter((name) => typeof name === 'string' && /^\w{1,60}$/.test(name));
    const reason = REASONS.find(([pattern]) => names.some((name) => pattern.test(name as string)))?.[1];
    const detail = [names[0], typeof status === 'number' && `status ${status}`].filter(Boolean).join(', ');
    return outageOf(this.place, `${reason ?? 'the request failed'}${detail && ` (${detail})`}`);
  }
}
