import type { Document } from '../../types/document';
import type { Format } from '../../types/format';
import type { FileOptions } from '../../types/options';
import type { SecureOptions } from '../../types/secure';
import type { Place, Watcher, WatchHost } from '../../types/store';
import type { Callback, Path, Untyped } from '../../types/tree';
import { toCallback } from '../compat/promises';
import { formatFromMethods } from '../compat/file-methods';
import { missingFile, readBytesSync } from '../disk/read';
import type * as Search from '../disk/search';
import { usageError, withFile } from '../errors';
import type * as Choose from '../formats/choose';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { clone, isObject } from '../tree/values';
import type * as Open from './file/open';
import { type QuickJson, readQuickJson } from './file/quick-json';
import type * as Read from './file/read-async';
import type * as Save from './file/save';
import type * as Secure from './file/secure-options';
import type { FileSpec } from './file/spec';
import type * as Watch from './file/watch';
import { PersistentStore } from './persistent';
import type * as ThreeWay from './three-way';

const opening = (): typeof Open => require('./file/open') as typeof Open;
const saving = (): typeof Save => require('./file/save') as typeof Save;
const threeWay = (): typeof ThreeWay => require('./three-way') as typeof ThreeWay;
const search = (): typeof Search => require('../disk/search') as typeof Search;

/** A file's content at one moment. `bytes` is undefined for a missing file. */
export interface Version {
  bytes: Buffer | undefined;
  document: Document;
  /** A save merged in someone else's changes, which the store has yet to load. */
  hasUnseenChanges?: boolean;
  /** Known to be readable without opening `document`. */
  isPlain?: boolean;
}

/** A file in any format, plain or encrypted. The constructor does not load it. */
export class File extends PersistentStore {
  override type = 'file';
  readonly expands: boolean = true;
  file: string;
  dir: string;
  spacing: number | string;
  readonly defer: boolean;
  declare secure: SecureOptions | false | undefined;
  #options: FileOptions;
  #format: FileOptions['format'];
  #keys = new Map<string, Buffer>();
  #version: Version | undefined;
  #readAhead: Version | undefined;
  /** What `dir` made of the `file` option. A later search starts from the option again. */
  #foundInDir: string | undefined;

  constructor(options: FileOptions) {
    if (!options?.file) throw usageError('Missing required option `file`');
    super({ ...options, loadFrom: undefined });
    this.file = typeof options.file === 'string' ? options.file : search().pathFrom(options.file);
    this.#options = { ...options, file: this.file };
    this.#format = options.format;
    this.dir = options.dir || process.cwd();
    this.spacing = options.json_spacing || options.spacing || 2;
    this.readOnly = Boolean(options.readOnly);
    this.defer = Boolean(options.defer);
    const secure =
      options.secure == null
        ? undefined
        : (require('./file/secure-options') as typeof Secure).secureOptions(options.secure);
    // Not enumerable, so that the secret stays out of anything that lists the store's properties.
    Object.defineProperty(this, 'secure', { value: secure, writable: true, configurable: true });
    if (options.search) this.search(this.dir);
    else if (options.dir) this.file = this.#foundInDir = search().fileInDir(this.file, options.dir);
  }

  /** The format that was asked for, else the one that the file's name suggests. */
  get format(): Format {
    return (require('../formats/choose') as typeof Choose).formatFor(this.file, this.#format).format;
  }

  set format(format: FileOptions['format']) {
    this.#format = format;
  }

  get encrypted(): boolean {
    if (this.#version?.isPlain) return false;
    return this.#version?.document.scheme !== undefined || (!this.#version && Boolean(this.secure));
  }

  /** Sets `file` to the first match in `base` or a folder above it. False when `base` is not a folder. */
  search(base?: string): string | false {
    const wanted = this.file === this.#foundInDir ? (this.#options.file as string) : this.file;
    const found = search().searchUpward(wanted, base || process.cwd(), this.dir);
    if (found) this.file = found;
    return found;
  }

  override loadSync(): Untyped {
    const spec = this.effectiveSpec();
    const quick = this.#readAhead || this.savesInFlight > 0 ? undefined : readQuickJson(spec);
    if (quick) return this.#adoptQuick(quick, spec);
    const version = this.#readAhead ?? this.versionOf(readBytesSync(this.file, this.#options.maxBytes));
    const { tree, usersFormat } = version.document;
    const copy = withFile(this.file, () => clone(tree));
    this.#version = version;
    // A save that was asked for and has yet to run must still find its changes.
    if (this.savesInFlight > 0) threeWay().adoptKeepingChanges(this, tree);
    // A user's format may keep comments on the object it returns, so that object is the content.
    else this.adopt({ base: usersFormat ? copy : tree, content: usersFormat ? tree : copy, writes: [] });
    return this.store;
  }

  load(callback: Callback): void {
    toCallback(
      this.prepareLoad().then((swap) => swap()),
      callback,
    );
  }

  async prepareLoad(): Promise<() => unknown> {
    const [last, keepLaterChanges] = [this.#version, threeWay().keepingLaterChanges(this)];
    const version = await (require('./file/read-async') as typeof Read).readVersion(this);
    // The swap goes through loadSync, which a subclass may have extended. It reads again after a save in between.
    return () => {
      this.#readAhead = this.#version === last ? version : undefined;
      try {
        return keepLaterChanges(() => this.loadSync());
      } finally {
        this.#readAhead = undefined;
      }
    };
  }

  saveSync(): Untyped {
    saving().saveSync(this);
    return this.store;
  }

  /** A plain object in place of the format is merged in first. */
  save(format?: Untyped, callback?: Callback): void {
    if (typeof format === 'function') toCallback(saving().save(this), format as Callback);
    else toCallback(saving().save(this, format), callback);
  }

  /** Writes the whole content to another file. */
  saveToFile(file: string, format?: Untyped, callback?: Callback): void {
    if (typeof format === 'function') toCallback(saving().saveCopy(this, file), format as Callback);
    else toCallback(saving().saveCopy(this, file, format as Format | undefined), callback);
  }

  /** The whole content as the text of a new file, encrypted if this store is. */
  stringify(format?: FileOptions['format']): string {
    return saving().stringifyStore(this, format);
  }

  parse(text: string): Untyped {
    return clone(opening().openDocument(Buffer.from(text), this.spec()).tree);
  }

  origin(path: Path): Place {
    const document = this.version?.document;
    const name = document?.nameAt?.(path);
    return { file: this.file, ...document?.locate(path), ...(name && { name }) };
  }

  textAt(path: Path): string | undefined {
    const document = this.version?.document;
    if (!document?.textual) return undefined;
    const value: unknown = this.get(path);
    const typed = document.textAt && isEqual(value, readAt(document.tree, path)) ? document.textAt(path) : undefined;
    return typed ?? (isObject(value) || value === undefined ? undefined : `${value as string}`);
  }

  isSecret(path: Path): boolean {
    return this.version?.document.isSecret(path) ?? false;
  }

  watch(host: WatchHost): Promise<Watcher> {
    return (require('./file/watch') as typeof Watch).watchFile(this, host);
  }

  override checkpoint(): () => void {
    const [restore, version] = [super.checkpoint(), this.version];
    return () => {
      restore();
      this.version = version;
    };
  }

  /** What the store last read or wrote. @internal */
  get version(): Version | undefined {
    return this.#version;
  }

  /** @internal */
  set version(version: Version | undefined) {
    this.#version = version;
  }

  /** How this store's own `parse` and `stringify` treat the file. @internal */
  spec(): FileSpec {
    const { file, secure, spacing } = this;
    return { ...this.#options, file, secure, spacing, format: this.#format, keys: this.#keys };
  }

  /** How loads and saves treat it, which is through `parse` and `stringify` if a caller replaced them. @internal */
  effectiveSpec(): FileSpec {
    const isHooked = this.parse !== ownParse || this.stringify !== ownStringify;
    return isHooked ? { ...this.spec(), format: formatFromMethods(this), secure: false } : this.spec();
  }

  /** Opens bytes that were read from this file. @internal */
  versionOf(bytes: Buffer | undefined): Version {
    if (!bytes && this.#options.required) throw missingFile(this.file);
    return { bytes, document: opening().openDocument(bytes, this.effectiveSpec()) };
  }

  /** What only saves, origins and watching need is made from the text when they ask. */
  #adoptQuick({ text, tree }: QuickJson, spec: FileSpec): unknown {
    let bytes: Buffer | undefined;
    let document: Document | undefined;
    const version: Version = {
      isPlain: true,
      get bytes() {
        return text === undefined ? undefined : (bytes ??= Buffer.from(text));
      },
      get document() {
        return (document ??= opening().openDocument(this.bytes, spec));
      },
    };
    this.#version = version;
    this.adopt({
      get base() {
        return version.document.tree;
      },
      content: tree,
      writes: [],
    });
    return this.store;
  }
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- compared, never called
const { parse: ownParse, stringify: ownStringify } = File.prototype;
