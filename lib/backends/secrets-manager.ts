import { isUtf8 } from 'node:buffer';
import type * as Sdk from '@aws-sdk/client-secrets-manager';
import type { Backend, ReadRequest, Snapshot } from '../../types/backend';
import type { SecretsManagerOptions } from '../../types/remote';
import type { Tree } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import { nameOfFormatFor } from '../formats/choose';
import { parseValue } from '../tree/numbers';
import { toPath } from '../tree/path';
import { isTree } from '../tree/values';
import { AwsService, missingPeer } from './aws';
import { RemoteDocument } from './remote/document';
import { nothingThere, outageOf, pastMaxBytes } from './remote/reply';
import { maxBytesOf } from './remote/request';

const STORE = 'The Secrets Manager store';

/** How the metadata of a SOPS document starts, in the formats that are not JSON. */
const SOPS_MARKS = { yaml: /^sops:/m, dotenv: /^sops_mac=/m, ini: /^\[sops\]/m };

/** A mistake further on in such a text must not turn the whole tree into one value. */
const JSON_START = /^\s*\{\s*"[^"]*"\s*:/;

function loadSdk(): typeof Sdk {
  try {
    return require('@aws-sdk/client-secrets-manager') as typeof Sdk;
  } catch (error) {
    throw missingPeer(error, STORE, '@aws-sdk/client-secrets-manager');
  }
}

/** Undefined for text that is one value. */
function formatOfSecret(text: string): string | undefined {
  if (JSON_START.test(text) || isTree(parseValue(text))) return 'json';
  return text.includes('ENC[') ? Object.entries(SOPS_MARKS).find(([, mark]) => mark.test(text))?.[0] : undefined;
}

/** One secret. The version is its version ID. */
export function secretsManagerBackend(options: SecretsManagerOptions): Backend<string> {
  const { path, versionStage, required = true } = options;
  if (typeof path !== 'string' || path === '') throw usageError(`${STORE} needs a path: the secret's name or ARN`);
  const name = `Secrets Manager ${path}`;
  const under = options.under === '' ? [] : toPath(options.under);
  const isNamedLikeFile = under.length === 0 && nameOfFormatFor(path) !== undefined;
  const maxBytes = maxBytesOf(options, STORE);
  const document = new RemoteDocument(`secrets-manager:${path}`, options, STORE);
  const { SecretsManagerClient, GetSecretValueCommand } = loadSdk();
  const region = options.region ?? /^arn:[^:]*:secretsmanager:([^:]+):/.exec(path)?.[1];
  const service = new AwsService(SecretsManagerClient, { client: options.client, region }, STORE, name);

  async function valueIn(bytes: Buffer, request: ReadRequest<string>): Promise<unknown> {
    const text = bytes.toString().replace(/^\ufeff/, '');
    const format = formatOfSecret(text);
    if (format || options.format || isNamedLikeFile || document.mustBeEncrypted)
      return (await document.open(bytes, { allowMore: (time) => request.allowMore(time) }, format)).tree;
    if (!isUtf8(bytes)) throw new ConfigError('PARSE', `${name} is binary, and not text`);
    if (under.length > 0) return text;
    const advice = "Give `under` the key to put it at, such as 'db:password', or name its `format`";
    throw new ConfigError('PARSE', `${name} is not a JSON object. ${advice}`, { advice: { under: advice } });
  }

  async function read(request: ReadRequest<string>): Promise<Snapshot<string>> {
    const command = new GetSecretValueCommand({ SecretId: path, VersionStage: versionStage });
    const secret = await service.send<Sdk.GetSecretValueResponse>(command, request.signal);
    if (!secret && !required) return { tree: {} };
    if (!secret) throw nothingThere(name, `this region has no such secret${versionStage ? ', or no such stage' : ''}`);
    const { SecretString, SecretBinary, VersionId: version } = secret;
    if (request.last && version && version === request.last.version && !request.isLoad) return request.last;
    const content = SecretString ?? SecretBinary;
    if (content === undefined) throw outageOf(name, "its answer is not one of AWS's");
    const bytes = Buffer.from(content);
    if (bytes.length > maxBytes) throw pastMaxBytes(name, maxBytes);
    const tree = under.reduceRight((inner, key) => ({ [key]: inner }), await valueIn(bytes, request));
    return { tree: tree as Tree, version };
  }

  return {
    name,
    namespace: `secrets-manager:${path}`,
    secret: true,
    // The console writes every value of a key/value secret as text.
    textual: true,
    appliesUnder: true,
    read,
    origin: (_, snapshot) => ({ name: snapshot?.version ? `${path}, version ${snapshot.version}` : path }),
    close: () => service.close(),
  };
}
