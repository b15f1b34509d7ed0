import type { Document, PlainDocument } from '../../types/document';
import type { Format } from '../../types/format';
import type { FileOptions } from '../../types/options';
import type { VariableScope } from '../../types/references';
import type { SecureOptions } from '../../types/secure';
import type { Place, Watcher, WatchHost } from '../../types/store';
import type { Callback, Path, Untyped } from '../../types/tree';
import { formatFromMethods } from '../compat/file-methods';
import { toCallback } from '../compat/promises';
import { Anchor } from '../disk/anchor';
import type { FileSpec } from '../documents/spec';
import { usageError } from '../errors';
import { lazily } from '../lazy';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { clone, isObject } from '../tree/values';
import { type QuickRead, readQuickly } from './file/quick-read';
import { isEncrypted, type FileState, type FileVersion } from './file/state';
import { fileReading } from './files';
import { PersistentStore } from './persistent';

const finding = lazily(() => require('./file/finding') as typeof import('./file/finding'));
const saving = lazily(() => require('./file/save') as typeof import('./file/save'));
const watching = lazily(() => require('./file/watch') as typeof import('./file/watch'));

/** A file in any format, plain or encrypted. The constructor does not load it. */
export class File extends PersistentStore {
  override type = 'file';
  readonly expands: boolean = true;
  file: string;
  dir: string;
  spacing: number | string;
  readonly defer: boolean;
  #secure: SecureOptions | false | undefined;
  readonly #anchor = new Anchor();
  #options: FileOptions;
  #format: FileOptions['format'];
  #keys = new Map<string, Buffer>();
  #state: FileState = { spec: () => this.#spec(), ownSpec: () => this.#ownSpec() };
  /** What `dir` made of the `file` option. A later search starts from the option again. */
  #foundInDir: string | undefined;

  constructor(options: FileOptions) {
    if (!options?.file) throw usageError('Missing required option `file`');
    super({ ...options, loadFrom: undefined });
    this.file = typeof options.file === 'string' ? options.file : finding().pathFrom(options.file);
    this.#options = { ...options, file: this.file };
    this.#format = options.format ?? (options.dialect && 'ini');
    this.dir = options.dir || process.cwd();
    this.spacing = options.json_spacing || options.spacing || 2;
    this.readOnly = Boolean(options.readOnly);
    this.defer = Boolean(options.defer);
    const { secure } = options;
    this.#secure = secure == null || secure === false ? (secure ?? undefined) : fileReading().secureOptions(secure);
    if (options.search) this.search(this.dir);
    else if (options.dir) this.file = this.#foundInDir = finding().fileInDir(this.file, options.dir);
  }

  /** The format that was asked for, else the one that the file's name suggests. */
  get format(): Format {
    return finding().formatFor(this.file, this.#format);
  }

  set format(format: FileOptions['format']) {
    this.#format = format;
  }

  /** `format` as it read a plain file: with its dialect, its document, or what the content of an rc file showed. */
  get formatInUse(): Format {
    return (this.#state.version?.document as Partial<PlainDocument> | undefined)?.format ?? this.format;
  }

  /** An accessor, so that the secret stays out of anything that lists the store's properties. */
  get secure(): SecureOptions | false | undefined {
    return this.#secure;
  }

  set secure(secure: SecureOptions | false | undefined) {
    this.#secure = secure;
  }

  get expandsAlone(): boolean {
    return Boolean(this.#options.expand);
  }

  get variableScope(): VariableScope | undefined {
    return this.#documentIf('variables')?.variableScope;
  }

  get encrypted(): boolean {
    return isEncrypted(this.#state.version, this.secure);
  }

  /** Sets `file` to the first match in `base` or a folder above it. False when `base` is not a folder. */
  search(base?: string): string | false {
    const wanted = this.file === this.#foundInDir ? (this.#options.file as string) : this.file;
    const found = finding().searchUpward(wanted, base || process.cwd(), this.dir);
    if (found) this.file = found;
    return found;
  }

  override loadSync(): Untyped {
    const spec = this.#spec();
    const { readAhead, version } = this.#state;
    const quick = readAhead || this.savesInFlight > 0 || isEncrypted(version, false) ? undefined : readQuickly(spec);
    if (quick) this.#adoptQuick(quick, spec);
    else fileReading().loadFileSync(this, this.#state);
    return this.store;
  }

  prepareLoad(): Promise<() => unknown> {
    return fileReading().prepareFileLoad(this, this.#state);
  }

  saveSync(): Untyped {
    saving().saveFileSync(this, this.#state);
    return this.store;
  }

  /** A plain object in place of the format is merged in first. */
  save(format?: Untyped, callback?: Callback): void {
    if (typeof format === 'function') toCallback(saving().saveFile(this, this.#state), format as Callback);
    else toCallback(saving().saveFile(this, this.#state, format), callback);
  }

  /** Writes the whole content to another file. */
  saveToFile(file: string, format?: Untyped, callback?: Callback): void {
    if (typeof format === 'function') toCallback(saving().saveCopy(this, this.#state, file), format as Callback);
    else toCallback(saving().saveCopy(this, this.#state, file, format as Format | undefined), callback);
  }

  /** The whole content as the text of a new file, encrypted if this store is. */
  stringify(format?: FileOptions['format']): string {
    return saving().stringifyFile(this.draft(), this.#state, format);
  }

  parse(text: string): Untyped {
    return clone(fileReading().openDocument(Buffer.from(text), this.#ownSpec()).tree);
  }

  origin(path: Path): Place {
    const document = this.#state.version?.document;
    const name = document?.nameAt?.(path);
    return { file: this.file, ...document?.locate(path), ...(name && { name }) };
  }

  get holdsText(): boolean {
    // A subclass may know of text where the format has none.
    return this.textAt !== ownTextAt || this.#documentIf('textual')?.textual === true;
  }

  textAt(path: Path, asList?: boolean): string | undefined {
    const document = this.#documentIf('textual');
    if (!document?.textual) return undefined;
    const value: unknown = this.get(path);
    const typed = document.textAt?.(path, asList);
    if (typed !== undefined && isEqual(value, readAt(document.tree, path))) return typed;
    return isObject(value) || value === undefined ? undefined : `${value as string}`;
  }

  isSecret(path: Path): boolean {
    return this.#documentIf('inlineSecrets')?.isSecret(path) ?? false;
  }

  copiesOf(path: Path): Iterable<Path> | undefined {
    return this.#documentIf('copies')?.copiesOf?.(path);
  }

  watch(host: WatchHost): Promise<Watcher> {
    return watching().watchFile(this, this.#state, host, () => this.loadSync !== ownLoadSync);
  }

  override checkpoint(): () => void {
    const [restore, version] = [super.checkpoint(), this.#state.version];
    return () => {
      restore();
      this.#state.version = version;
    };
  }

  /** Undefined where the short cut read the file, and its format lacks `ability`: the document need not be opened. */
  #documentIf(ability: keyof Format): Document | undefined {
    const { version } = this.#state;
    return version?.plainFormat && !version.plainFormat[ability] ? undefined : version?.document;
  }

  #ownSpec(): FileSpec {
    const { spacing } = this;
    const file = this.#anchor.hold(this.file);
    const identityFile = this.secure ? this.secure.identityFile : undefined;
    const moved =
      identityFile && this.#anchor.hasMoved && [identityFile].flat().map((path) => this.#anchor.locate(path));
    const secure = moved ? { ...this.secure, identityFile: moved } : this.secure;
    const interpolates = this.isInterpolated();
    return { ...this.#options, file, secure, spacing, interpolates, format: this.#format, keys: this.#keys };
  }

  #spec(): FileSpec {
    const isHooked = this.parse !== ownParse || this.stringify !== ownStringify;
    return isHooked ? { ...this.#ownSpec(), format: formatFromMethods(this), secure: false } : this.#ownSpec();
  }

  /** What only saves, origins and watching need is made from the text when they ask. */
  #adoptQuick({ text, tree, format }: QuickRead, spec: FileSpec): void {
    let bytes: Buffer | undefined;
    let document: Document | undefined;
    const version: FileVersion = {
      plainFormat: format,
      get bytes() {
        return text === undefined ? undefined : (bytes ??= Buffer.from(text));
      },
      get document() {
        return (document ??= fileReading().openDocument(this.bytes, spec));
      },
    };
    this.#state.version = version;
    this.adopt({
      get base() {
        return version.document.tree;
      },
      content: tree,
      writes: [],
    });
  }
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- compared, never called
const { parse: ownParse, stringify: ownStringify, loadSync: ownLoadSync, textAt: ownTextAt } = File.prototype;
