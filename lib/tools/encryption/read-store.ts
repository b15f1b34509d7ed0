import type { Document } from '../../../types/document';
import type { Place, Store } from '../../../types/store';
import type { ReadOptions } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { withFile } from '../../errors';
import { isAge } from '../../secure/age/crypt';
import { fetchKeys, openDocument } from '../../documents/open';
import { secureOptions } from '../../secure/options';
import { Memory } from '../../stores/memory';
import { clone, isObject } from '../../tree/values';
import { formatOf } from '../format-of';
import { parseCrumb } from './crumb';
import { openSealed } from './files';
import { contentOf, sealedFiles } from './source';

type Content = Pick<Document, 'tree' | 'textual' | 'isSecret' | 'locate' | 'textAt'>;

/** What a file held when it was read. */
class ReadOnce extends Memory {
  readonly expands = true;
  readonly #content: Content;

  constructor(
    readonly file: string,
    content: Content,
  ) {
    super();
    this.#content = content;
    this.store = withFile(file, () => clone(content.tree));
    this.readOnly = true;
  }

  origin(path: Path): Place {
    return { file: this.file, ...this.#content.locate(path) };
  }

  textAt(path: Path): string | undefined {
    const value: unknown = this.get(path);
    if (!this.#content.textual || value === undefined || isObject(value)) return undefined;
    return this.#content.textAt?.(path) ?? `${value as string}`;
  }

  isSecret(path: Path): boolean {
    return this.#content.isSecret(path);
  }
}

async function openCrumb(file: string, bytes: Buffer, { secure }: ReadOptions): Promise<Content> {
  const document = isAge(bytes) ? await openSealed(sealedFiles(file, { secure })(bytes)) : undefined;
  const tree = withFile(file, () => parseCrumb((document?.reveal() ?? bytes).toString()));
  return { tree, textual: true, isSecret: () => true, locate: () => undefined };
}

/**
 * A read-only store of a file in any format, decrypted and read just once, so that it may be a pipe. The format `crumb`
 * is a crumb vault, and so is an age file whose name suggests no format.
 */
export async function readStore(file: string, options: ReadOptions = {}): Promise<Store> {
  const bytes = contentOf(file, options);
  if (options.format === 'crumb' || (!options.format && !formatOf(file) && isAge(bytes)))
    return new ReadOnce(file, await openCrumb(file, bytes, options));
  const secure = secureOptions(options.secure && { ...options.secure, allowPlain: true });
  const format = options.format ?? (formatOf(file) ? undefined : formatOf(file, bytes));
  const spec = { ...options, file, format, secure, keys: new Map<string, Buffer>() };
  await fetchKeys(bytes, spec);
  return new ReadOnce(file, openDocument(bytes, spec));
}
