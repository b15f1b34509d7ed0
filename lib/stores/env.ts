import type { EnvOptions, Transform } from '../../types/options';
import type { KnownKeys } from '../../types/store';
import type { Path, Tree, Untyped } from '../../types/tree';
import { usageError } from '../errors';
import { lazily } from '../lazy';
import { toValue } from '../tree/quick-values';
import type { VariableFromFile } from './env-files';
import type { LoadedVariable, Routing } from './env/routing';
import { fileReading } from './files';
import { innerLast, isSameButForCase, respellName, splitName, stripName, transformEntry } from '../tree/names';
import { TextStore, type TypedEntry } from './text-store';

const routing = lazily(() => require('./env/routing') as typeof import('./env/routing'));

/** A string or RegExp is the separator, and an array is the whitelist. */
export type EnvArgument = EnvOptions | string | RegExp | readonly string[];

function toOptions(argument: EnvArgument | null | undefined): EnvOptions {
  if (typeof argument === 'string' || argument instanceof RegExp) return { separator: argument };
  return Array.isArray(argument) ? { whitelist: argument } : ((argument as EnvOptions | undefined) ?? {});
}

/** Environment variables, as they were at the last load. */
export class Env extends TextStore {
  override type = 'env';
  whitelist: readonly string[];
  separator: string | RegExp;
  match: RegExp | undefined;
  prefix: string;
  lowerCase: boolean;
  camelCase: boolean;
  transform: Transform | false;
  files: EnvOptions['files'];
  readonly matchKeys: boolean;
  #options: EnvOptions;
  /** Every variable that was ever loaded, since a schema that comes later may name any of them. */
  #seen = new Map<string, LoadedVariable>();
  #known: KnownKeys | undefined;
  /** To Windows, `Path` and `PATH` are one variable. */
  #ignoresCase: boolean;

  constructor(argument?: EnvArgument | null) {
    const options = toOptions(argument);
    super(options);
    this.readOnly = options.readOnly !== false;
    this.whitelist = options.whitelist ?? [];
    this.separator = options.separator ?? options.inputSeparator ?? '';
    this.match = typeof options.match === 'object' ? (options.match ?? undefined) : undefined;
    this.prefix = options.prefix ?? '';
    this.lowerCase = Boolean(options.lowerCase);
    this.camelCase = Boolean(options.camelCase);
    this.transform = options.transform ?? false;
    this.files = options.files;
    this.matchKeys = Boolean(options.matchKeys);
    this.#options = { ...options };
    this.#ignoresCase = process.platform === 'win32' && (options.env ?? process.env) === process.env;
    if (options.blank && options.blank !== 'unset' && options.blank !== 'keep')
      throw usageError(`blank is 'keep' or 'unset'`);
    if (this.files === true && !this.prefix) {
      throw usageError('env({ files: true }) needs a prefix, or it would read every *_FILE variable. List the names.');
    }
  }

  override loadSync(): Untyped {
    this.loadEnv();
    return this.store;
  }

  loadEnv(): Untyped {
    const variables = this.#options.env ?? process.env;
    const fromFiles = this.files && this.#readFiles(variables);
    const loaded: LoadedVariable[] = [];
    const entries: TypedEntry[] = [];
    const seen = new Map(this.#seen);
    for (const name of Object.keys(variables)) {
      const secret = fromFiles ? fromFiles.get(name) : undefined;
      const own = variables[name];
      const text = secret?.text ?? own;
      if (text === undefined || (text === '' && this.#options.blank === 'unset')) continue;
      const found = this.#entryFor(secret?.standsFor ?? (this.#ignoresCase ? this.#respell(name) : name), text, name);
      const entry = found && secret ? { ...found, file: secret.file, secret: true } : found;
      const variable = { name, text: own as string, entry };
      loaded.push(variable);
      seen.set(name, variable);
      if (entry) entries.push(entry);
    }
    this.#seen = seen;
    if (this.#options.map || this.#known) this.fill(routing().route(loaded, this.#routing()));
    // Only what is parsed, transformed or given as `env` can be an object.
    else this.fill(this.parseValues || this.transform || this.#options.env ? innerLast(entries) : entries);
    return this.store;
  }

  followKeys(known: KnownKeys): void {
    if (!this.matchKeys && !this.#known && known.named.length === 0) return;
    this.#known = known;
    const entries = routing().route([...this.#seen.values()], this.#routing());
    const content = routing().rerouted(this.store as Tree, this.entries(), entries);
    if (content) this.replace(content, entries);
  }

  variableFor(path: Path): string | undefined {
    // A transform is the caller's code, and is not run on names that nobody set.
    const keyOf = (name: string): Path | undefined =>
      this.transform ? undefined : this.#entryFor(name, '', name)?.path;
    return routing().variableThatSets(path, this.#routing(), keyOf);
  }

  override checkpoint(): () => void {
    const [restore, seen] = [super.checkpoint(), this.#seen];
    return () => {
      restore();
      this.#seen = seen;
    };
  }

  /** With no prefix or filter, most variables belong to other programs. */
  isIncidental(path: Path): boolean {
    return path.length === 1 && !this.prefix && !this.match && this.whitelist.length === 0;
  }

  #routing(): Routing {
    const { prefix, separator } = this;
    return { ...this.#options, prefix, separator, known: this.#known, ignoresCase: this.#ignoresCase };
  }

  #readFiles(variables: Record<string, string | undefined>): Map<string, VariableFromFile> {
    // A transform may rename a variable before the filter sees it.
    const isWanted = (name: string, stripped: string): boolean =>
      Boolean(this.transform) || this.#admits(stripped) || this.#admits(name);
    return fileReading().readEnvFiles(
      variables,
      this,
      isWanted,
      this.#ignoresCase ? (name) => this.#respell(name) : undefined,
    );
  }

  /** The name as the options spell it, which is how the program will ask for it. */
  #respell(name: string): string {
    const files = typeof this.files === 'object' ? this.files.map((item) => item.replace(/_FILE$/, '')) : [];
    // After a transform, the whitelist holds keys and not variables.
    return respellName(name, this.prefix, this.transform ? files : [...files, ...this.whitelist]);
  }

  #entryFor(name: string, text: string, variable: string): TypedEntry | undefined {
    const stripped = stripName(name, this);
    if (stripped === undefined) return undefined;
    const pair = this.transform ? transformEntry(this.transform, stripped, text) : { key: stripped, value: text };
    if (!pair || !(this.#admits(pair.key) || (this.prefix && this.#admits(name)))) return undefined;
    // nconf parses twice, so that a quoted "123" ends as a number.
    const value = this.parseValues ? toValue(toValue(pair.value)) : pair.value;
    return {
      path: splitName(pair.key, this),
      value,
      name: variable,
      text: typeof pair.value === 'string' ? pair.value : undefined,
    };
  }

  #admits(name: string): boolean {
    if (!this.match && this.whitelist.length === 0) return true;
    if (this.#ignoresCase) {
      const match = this.match && new RegExp(this.match, `${this.match.flags.replace('i', '')}i`);
      return this.whitelist.some((item) => isSameButForCase(item, name)) || match?.test(name) === true;
    }
    return this.whitelist.includes(name) || (this.match !== undefined && name.search(this.match) !== -1);
  }
}
