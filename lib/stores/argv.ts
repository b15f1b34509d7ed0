import { dirname, isAbsolute, relative, sep } from 'node:path';
import type { StoreOptions, Transform } from '../../types/options';
import type { Path, Untyped } from '../../types/tree';
import { lazily } from '../lazy';
import { splitName } from '../tree/names';
import { isObject } from '../tree/values';
import type { Level } from './argv/help';
import type { Grammar, Parser } from './argv/parse';
import { plainEntries, type FlagEntry } from './argv/plain';
import { TextStore } from './text-store';

const parser = lazily(() => require('./argv/parse') as typeof import('./argv/parse'));
const incidental = lazily(() => require('./argv/incidental') as typeof import('./argv/incidental'));

/** Anything with an `argv` property, such as a yargs instance. The property is not read: that would start a parse. */
function isReadyParser(options: unknown): options is Parser {
  return 'argv' in Object(options);
}

function isDefinition(value: unknown): boolean {
  return isObject(value) && !Array.isArray(value) && !(value instanceof RegExp);
}

/** The script's path, relative to the working folder where that is shorter. */
function scriptName(): string {
  const { 0: program = '', 1: script = '' } = process.argv;
  // A command installed beside node, and started by the shell, goes by its name.
  if (script === process.env._) return script.replace(`${dirname(process.execPath)}/`, '');
  const path = program.endsWith('/node') || /\b(?:node|iojs|electron)(?:\.exe)?$/.test(program) ? script : program;
  // The usual case, without the cost of `relative`.
  const here = isAbsolute(path) ? process.cwd() + sep : undefined;
  if (here && path.startsWith(here)) return path.slice(here.length);
  const nearer = isAbsolute(path) ? relative('', path) : path;
  return nearer.length < path.length ? nearer : path;
}

/** The command line, as it was at the last load. */
export class Argv extends TextStore {
  override type = 'argv';
  /** The option definitions, or the caller's own parser. */
  options: Untyped;
  usage: string | undefined;
  separator: string | RegExp;
  transform: Transform | false;
  args: readonly string[] | undefined;
  exitProcess: boolean;

  constructor(options?: StoreOptions | null, usage?: string) {
    const given = Object(options ?? {}) as Record<string, unknown>;
    // A setting's name is also free for a definition, so its value tells which of the two it is.
    const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
    const pattern = (value: unknown): string | RegExp | undefined => (value instanceof RegExp ? value : text(value));
    super({
      parseValues: given.parseValues === true,
      logicalSeparator: text(given.logicalSeparator),
      accessSeparator: text(given.accessSeparator),
      inputSeparator: pattern(given.inputSeparator),
      disableDefaultAccessSeparator: given.disableDefaultAccessSeparator === true,
    });
    this.options = isReadyParser(options)
      ? options
      : Object.fromEntries(Object.entries(given).filter(([, value]) => isDefinition(value)));
    this.usage = usage;
    this.separator = pattern(given.separator) ?? '';
    this.transform = typeof given.transform === 'function' && (given.transform as Transform);
    this.args = Array.isArray(given.args) ? (given.args as string[]) : undefined;
    this.exitProcess = given.exitProcess !== false;
  }

  override loadSync(): Untyped {
    this.loadArgv();
    return this.store;
  }

  loadArgv(): Untyped {
    const split = (key: string): Path =>
      this.separator ? splitName(key, this).flatMap((part) => this.pathOf(part)) : this.pathOf(key);
    const args = (this.args ?? process.argv.slice(2)).map(String);
    const script = scriptName();
    const grammar = this.#grammar();
    const mayBePlain = grammar === 'none' && !this.transform && !this.parseValues;
    const plain = mayBePlain ? plainEntries(args, script, split) : undefined;
    this.fill(plain ?? parser().parseLine({ args, script, grammar }, this, split));
    return this.store;
  }

  /** Prints the help to standard error, or with the console method named, or hands it to a function. */
  showHelp = (level?: Level): Untyped => {
    if (isReadyParser(this.options)) return this.options.showHelp?.(level);
    parser().printHelp(this.#helpText(), level);
    return this;
  };

  /** As in nconf this gives an object, not text. `String()` of it is the help. */
  help = (...parameters: unknown[]): Untyped => {
    if (isReadyParser(this.options)) return this.options.help?.(...parameters);
    return { showHelp: this.showHelp, help: this.help, toString: () => this.#helpText() };
  };

  isIncidental(path: Path, declares: (path: Path) => boolean): boolean {
    const entryOver = (at: Path): FlagEntry | undefined => this.entryOver(at) as FlagEntry | undefined;
    return incidental().isIncidental(path, this.store, entryOver, declares);
  }

  #grammar(): Grammar {
    if (isReadyParser(this.options)) return 'parser';
    return typeof this.usage === 'string' || Object.keys(this.options as object).length > 0 ? 'definitions' : 'none';
  }

  #helpText(): string {
    return parser().helpText(this, scriptName());
  }
}
