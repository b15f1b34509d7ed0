import type { FileOptions } from '../../../types/options';
import type { SecureOptions } from '../../../types/secure';

/** Everything that decides how a file's bytes become values. */
export interface FileSpec extends Omit<FileOptions, 'file' | 'secure'> {
  file: string;
  secure?: SecureOptions | false;
  keys?: Map<string, Buffer>;
}
