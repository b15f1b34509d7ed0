import type { NameOptions } from '../../types/options';
import type { SourceOptions, Values } from '../../types/tools';
import { withFile } from '../errors';
import { isAge } from '../secure/age/crypt';
import { fetchKeys, openDocument } from '../stores/file/open';
import { secureOptions } from '../stores/file/secure-options';
import { clone } from '../tree/values';
import { parseCrumb } from './crumb';
import { openSealed } from './files';
import { contentOf, formatOf, sealedFiles } from './source';

/**
 * The values in a file of any format, decrypted. The format `crumb` is a crumb vault, and so is an age file whose name
 * suggests no format.
 */
export async function readValues(file: string, options: SourceOptions & NameOptions = {}): Promise<Values> {
  const bytes = contentOf(file, options);
  if (options.format === 'crumb' || (!options.format && !formatOf(file) && isAge(bytes))) {
    const sealed = sealedFiles(file, { secure: options.secure })(bytes);
    const plain = (isAge(bytes) ? await openSealed(sealed) : undefined)?.reveal() ?? bytes;
    return { tree: withFile(file, () => parseCrumb(plain.toString())), textual: true, isSecret: () => true };
  }
  const secure = secureOptions(options.secure && { ...options.secure, allowPlain: true });
  const format = options.format ?? (formatOf(file) ? undefined : formatOf(file, bytes));
  const spec = { ...options, file, format, secure, keys: new Map<string, Buffer>() };
  await fetchKeys(bytes, spec);
  const document = openDocument(bytes, spec);
  return { tree: clone(document.tree), textual: document.textual, isSecret: (path) => document.isSecret(path) };
}
