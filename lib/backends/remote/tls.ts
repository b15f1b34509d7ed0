import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type { TlsOptions } from '../../../types/remote';
import { readExistingSync } from '../../disk/read';
import { usageError } from '../../errors';
import { isTree } from '../../tree/values';

const FILES = { ca: 'caFile', cert: 'certFile', key: 'keyFile' } as const;

/** The `tls` option laid over what the service's variables say. `store` starts a message, as in "The Vault store". */
export function tlsSettings(given: unknown, fromVariables: TlsOptions, store: string): TlsOptions {
  if (given != null && !isTree(given)) throw usageError(`${store}'s tls is an object, such as { caFile }`);
  const variables = given?.caFile ? { ...fromVariables, ca: undefined } : fromVariables;
  const entries = [variables, given ?? {}].flatMap((options) => Object.entries(options));
  const tls: TlsOptions = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  for (const [name, option] of Object.entries(FILES)) {
    const file: unknown = tls[option];
    if (file !== undefined && typeof file !== 'string') throw usageError(`${store}'s tls.${option} is a path`);
    tls[option] = file && !tls[name] ? resolve(file) : undefined;
  }
  if (!(tls.cert ?? tls.certFile) !== !(tls.key ?? tls.keyFile))
    throw usageError(`${store} needs both a client certificate and its key, and was given only one`);
  return tls;
}

function authoritiesIn(path: string): Buffer[] {
  const kindOf = (file: string): ReturnType<typeof statSync> => statSync(file, { throwIfNoEntry: false });
  if (!kindOf(path)?.isDirectory()) return [readExistingSync(path)];
  const files = readdirSync(path).map((name) => join(path, name));
  return files.filter((file) => kindOf(file)?.isFile()).map((file) => readExistingSync(file));
}

/** What `tls.connect` takes, with the files as they are at this moment. */
export function connectOptions({ caFile, certFile, keyFile, ...options }: TlsOptions): ConnectionOptions {
  return {
    ...(options as ConnectionOptions),
    ...(caFile && { ca: authoritiesIn(caFile) }),
    ...(certFile && { cert: readExistingSync(certFile) }),
    ...(keyFile && { key: readExistingSync(keyFile) }),
  };
}
