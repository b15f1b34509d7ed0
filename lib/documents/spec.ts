import type { FileOptions } from '../../types/options';
import type { SecureOptions } from '../../types/secure';

/** Everything that decides how a file's bytes become values. */
export interface FileSpec extends Omit<FileOptions, 'file' | 'secure'> {
  file: string;
  secure?: SecureOptions | false;
  keys?: Map<string, Buffer>;
  /** Shared by the files of one `dotenv()`. */
  cascade?: object;
  /** It is the default layer of a `profile()`, which a program can leave out. */
  isBaseLayer?: boolean;
  /** The store's provider expands the references that are set. */
  interpolates?: boolean;
}

/** Whether any of the options that dotenv files share with `env` is set. */
export function hasNameOptions({ prefix, separator, camelCase, lowerCase, parseValues }: FileSpec): boolean {
  return Boolean(prefix || separator || camelCase || lowerCase || parseValues);
}
