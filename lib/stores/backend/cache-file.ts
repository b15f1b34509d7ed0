import type { Backend, Snapshot } from '../../../types/backend';
import type { SecureOptions } from '../../../types/secure';
import { decode } from '../../disk/decode';
import { readBytes } from '../../disk/read';
import { updateFile, updateFileSync } from '../../disk/update';
import { usageError, withFile } from '../../errors';
import { Codecs, type Codec } from '../../fields/codec';
import { checkFormat, damaged, tryJson } from '../../fields/damage';
import { readField, toFields, toTree, type Field, type Fields } from '../../fields/fields';
import { Budget } from '../../tree/budget';
import { isTree } from '../../tree/values';

const CACHE_FORMAT = 1;
const OPTIONS = { mode: 0o600, maxBytes: 256 * 1024 * 1024 };

type Cached = Pick<Snapshot, 'tree' | 'memo'>;

/** A backend's values on disk, for starting while the source is down. docs/reference/backends.md has the format. */
export class CacheFile {
  readonly #namespace: string;
  readonly #codecs: Codecs;
  /** As last written, so that values which did not change are not encrypted again. */
  #written: { codec?: Codec; fields: Fields } = { fields: new Map() };

  constructor(
    readonly file: string,
    private readonly backend: Backend,
    private readonly secure: SecureOptions | undefined,
  ) {
    this.#namespace = backend.namespace ?? '';
    this.#codecs = new Codecs({ secure, namespace: this.#namespace });
  }

  /** Undefined when there is no such file. */
  async read(): Promise<Snapshot | undefined> {
    const bytes = await readBytes(this.file, OPTIONS.maxBytes);
    return bytes && this.parse(bytes);
  }

  /** `content` is asked for under the file's lock, so that a later write never holds older values. */
  write(content: () => Cached): Promise<void> {
    return updateFile(this.file, () => ({ bytes: this.#print(content()) }), OPTIONS);
  }

  writeSync(content: () => Cached): void {
    updateFileSync(this.file, () => ({ bytes: this.#print(content()) }), OPTIONS);
  }

  parse(bytes: Buffer): Snapshot {
    const place = `the cache file ${this.file}`;
    const cache = withFile(this.file, () => tryJson(decode(bytes).text));
    if (cache === undefined) throw damaged(place, 'it is not JSON');
    const { format, namespace, encryption, values, ...memo } = isTree(cache) ? cache : {};
    checkFormat(format, CACHE_FORMAT, place);
    if (!isTree(values) || (encryption !== undefined && typeof encryption !== 'string'))
      throw damaged(place, 'it is damaged');
    if (namespace !== this.#namespace) throw damaged(place, 'it belongs to another namespace');

    const fields = new Map<string, Field>();
    const budget = new Budget();
    for (const [name, stored] of Object.entries(values)) {
      if (typeof stored !== 'string') throw damaged(place, 'it is damaged');
      withFile(this.file, () => budget.spendOnJson(`[${name},${stored}]`));
      fields.set(name, readField(name, stored, this.#codecs.existing(encryption, place), place));
    }
    const tree = toTree(fields, place);
    return this.backend.restore?.(tree, memo, place) ?? { tree, memo };
  }

  #print({ tree, memo }: Cached): Buffer {
    if (!this.secure && this.backend.hasSecrets?.({ tree, memo }))
      throw usageError(`${this.file} was not written: secrets are cached only encrypted. Give secure as well`);
    const codec = this.#codecs.fresh();
    const fields = toFields(tree, codec === this.#written.codec ? this.#written.fields : new Map(), codec);
    this.#written = { codec, fields };
    const values = Object.fromEntries([...fields].map(([name, { stored }]) => [name, stored]));
    const cache = { ...memo, format: CACHE_FORMAT, namespace: this.#namespace, encryption: codec.encryption, values };
    return Buffer.from(`${JSON.stringify(cache, null, 2)}\n`);
  }
}
