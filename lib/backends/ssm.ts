import type * as Sdk from '@aws-sdk/client-ssm';
import type { Backend, ReadRequest, Snapshot } from '../../types/backend';
import type { SsmOptions } from '../../types/remote';
import type { Place } from '../../types/store';
import type { Path } from '../../types/tree';
import { usageError } from '../errors';
import { AwsService, missingPeer } from './aws';
import { leftOutWarning, nameHolding, prefixOf, treeOfKeys, type KeyTree } from './remote/prefixed-keys';
import { nothingThere, outageOf, pastMaxBytes } from './remote/reply';
import { maxBytesOf } from './remote/request';

const STORE = 'The SSM store';
/** Even an empty page counts toward `maxBytes`, so that pages with no end are an error. */
const PAGE_BYTES = 1000;

/** The version of each parameter, by its name below the path. */
type Versions = Record<string, number | undefined>;
/** `memo.secrets` names each SecureString. A snapshot from the cache file has no `keys`. */
type SsmSnapshot = Snapshot<Versions> & { keys?: KeyTree };

function loadSdk(): typeof Sdk {
  try {
    return require('@aws-sdk/client-ssm') as typeof Sdk;
  } catch (error) {
    throw missingPeer(error, STORE, '@aws-sdk/client-ssm');
  }
}

const secretsOf = ({ memo }: SsmSnapshot): unknown[] => (Array.isArray(memo?.secrets) ? memo.secrets : []);

/** The parameters below a path. */
export function ssmBackend(options: SsmOptions): Backend<Versions> {
  const { path, parseValues, required = true } = options;
  if (typeof path !== 'string' || path === '') throw usageError(`${STORE} needs a path, such as /shop`);
  const prefix = prefixOf(path.startsWith('/') ? path : `/${path}`);
  const folder = prefix.slice(0, -1) || '/';
  const name = `Parameter Store ${folder}`;
  const maxBytes = maxBytesOf(options, STORE);
  const { SSMClient, GetParametersByPathCommand } = loadSdk();
  const service = new AwsService(SSMClient, options, STORE, name);

  /** A page may be empty and still not be the last. */
  async function everyParameter(request: ReadRequest<Versions>): Promise<Map<string, Sdk.Parameter>> {
    const found = new Map<string, Sdk.Parameter>();
    const query: Sdk.GetParametersByPathRequest = { Path: folder, Recursive: true, WithDecryption: true };
    let [bytes, NextToken] = [0, undefined as string | undefined];
    do {
      const command = new GetParametersByPathCommand({ ...query, NextToken });
      const page = await service.send<Sdk.GetParametersByPathResult>(command, request.signal);
      if (!page?.Parameters) throw outageOf(name, "its answer is not one of AWS's");
      for (const parameter of page.Parameters) {
        // Below `/` are also the parameters whose names have no slash.
        const whole = `${parameter.Name}`.replace(/^\/?/, '/');
        if (whole.startsWith(prefix)) found.set(whole.slice(prefix.length), parameter);
        bytes += whole.length + Buffer.byteLength(parameter.Value ?? '');
      }
      if ((bytes += PAGE_BYTES) > maxBytes) throw pastMaxBytes(name, maxBytes);
      request.allowMore(0);
      ({ NextToken } = page);
    } while (NextToken);
    return found;
  }

  async function read(request: ReadRequest<Versions>): Promise<SsmSnapshot> {
    // AWS gives them in no particular order.
    const parameters = [...(await everyParameter(request))].sort(([a], [b]) => (a < b ? -1 : 1));
    if (parameters.length === 0 && required) throw nothingThere(name, 'this region has no parameters below that path');
    const keys = treeOfKeys(
      parameters.map(([key, { Value = '' }]) => [key, Value]),
      parseValues,
    );
    const last: SsmSnapshot | undefined = request.last;
    const warning = leftOutWarning(name, prefix, keys, last?.keys);
    if (warning) request.warn(warning);
    const secrets = parameters.flatMap(([key, { Type }]) =>
      Type === 'SecureString' && keys.texts.has(key) ? key : [],
    );
    const version = Object.fromEntries(parameters.map(([key, { Version }]) => [key, Version]));
    return { tree: keys.tree, keys, version, memo: { secrets } };
  }

  function origin(at: Path, snapshot: SsmSnapshot | undefined): Place {
    const key = snapshot?.keys && nameHolding(at, snapshot.keys);
    return { name: key === undefined ? prefix + at.join('/') : `${prefix}${key}, version ${snapshot?.version?.[key]}` };
  }

  return {
    name,
    namespace: `ssm:${folder}`,
    textual: true,
    read,
    origin,
    hasSecrets: (snapshot) => secretsOf(snapshot).length > 0,
    isSecret: (at, snapshot) => at.some((_, depth) => secretsOf(snapshot).includes(at.slice(0, depth + 1).join('/'))),
    close: () => service.close(),
  };
}
