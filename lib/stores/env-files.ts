import type { EnvOptions } from '../../types/options';
import { readSecretFileSync } from '../disk/secret-file';
import { ConfigError, usageError } from '../errors';
import { stripName } from '../tree/names';

const SUFFIX = '_FILE';

export interface VariableFromFile {
  /** `X`, for `X_FILE`. */
  standsFor: string;
  file: string;
  text: string;
}

/** Reads the file of each `X_FILE` that the `files` option admits. A listed name may leave out the prefix and `_FILE`. */
export function readEnvFiles(
  variables: Record<string, string | undefined>,
  options: Pick<EnvOptions, 'files' | 'prefix' | 'lowerCase'>,
  isWanted: (name: string, stripped: string) => boolean,
  /** Given where letter case does not count. */
  respell?: (name: string) => string,
): Map<string, VariableFromFile> {
  const { files, prefix = '' } = options;
  if (files !== true && !Array.isArray(files)) throw usageError('env({ files }) takes a list of names, or true');
  const found = new Map<string, VariableFromFile>();
  for (const [name, file] of Object.entries(variables)) {
    const stem = name.slice(0, -SUFFIX.length);
    const standsFor = respell?.(stem) ?? stem;
    const stripped = (respell ? name.toUpperCase() : name).endsWith(SUFFIX) ? stripName(standsFor, options) : undefined;
    if (!file || stripped === undefined || !isWanted(standsFor, stripped)) continue;
    const spellings = [standsFor, standsFor.slice(prefix.length), stripped];
    if (
      Array.isArray(files) &&
      !spellings.some((spelling) => files.includes(spelling) || files.includes(spelling + SUFFIX))
    )
      continue;
    if (variables[standsFor]) throw usageError(`Both ${standsFor} and ${name} are set. Unset one of them.`);
    try {
      found.set(name, { standsFor, file, text: readSecretFileSync(file) });
    } catch (error) {
      // The variable may hold the secret itself by mistake, so its value stays out of the error.
      const { code } = error as ConfigError;
      throw new ConfigError(code, `Cannot read the file that ${name} names (${code})`);
    }
  }
  return found;
}
