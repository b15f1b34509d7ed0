import { resolve } from 'node:path';
import type { Backend, BackendOptions } from '../../../types/backend';
import type { SecureOptions } from '../../../types/secure';
import type { Path } from '../../../types/tree';
import { usageError } from '../../errors';
import { secretOnlyOptions } from '../../secure/options';
import { toPath } from '../../tree/path';
import { PROTO } from '../../tree/values';

const LONGEST_TIMER = 2 ** 31 - 1;

/** The options of a store over a backend, checked and complete. */
export interface BackendSettings {
  /** How a message about the source starts. */
  place: string;
  timeout: number;
  checkInterval: number;
  cacheFile: string | undefined;
  secure: SecureOptions | undefined;
  under: Path;
}

/** `store` is how messages name the store, such as "The Redis store". */
export function backendSettings(
  options: BackendOptions,
  store: string,
  makeBackend: (secure: SecureOptions | undefined) => Backend,
): [Backend, BackendSettings] {
  const { cacheFile, timeout = 2500, checkInterval = 5000 } = options;
  for (const [name, value] of Object.entries({ timeout, checkInterval })) {
    if (typeof value !== 'number' || !(value >= 1 && value <= LONGEST_TIMER))
      throw usageError(`${store}'s ${name} is a number of milliseconds, from 1 to ${LONGEST_TIMER}`);
  }
  if (cacheFile && typeof cacheFile !== 'string') throw usageError(`${store}'s cacheFile is a path`);
  const under = options.under === '' ? [] : toPath(options.under);
  if (under.includes(PROTO)) throw usageError(`${store} cannot be put under ${PROTO}`);
  // A secret's file may be a pipe, so it is read once for the store and the backend.
  const secure = secretOnlyOptions(options.secure, store);
  const backend = makeBackend(secure);
  if (typeof backend?.read !== 'function') throw usageError(`${store} needs a backend with a read() method`);
  if (cacheFile && !secure && (backend.secret || (backend.isSecret && !backend.hasSecrets)))
    throw usageError(`${store} holds secrets, which are cached only encrypted. Give secure as well as cacheFile`);
  const place = backend.name ?? store;
  return [
    backend,
    {
      place,
      timeout,
      checkInterval,
      cacheFile: cacheFile ? resolve(cacheFile) : undefined,
      secure,
      under: backend.appliesUnder ? [] : under,
    },
  ];
}
