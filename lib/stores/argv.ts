import { dirname, isAbsolute, relative } from 'node:path';
import type { StoreOptions, Transform } from '../../types/options';
import type { Path, Untyped } from '../../types/tree';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { isObject, isTree, namesOf } from '../tree/values';
import type * as Declared from './argv/declared';
import { type FlagEntry, toEntries } from './argv/entries';
import type * as Help from './argv/help';
import type * as ReadyParser from './argv/ready-parser';
import { FlagValues } from './argv/values';
import { readWords } from './argv/words';
import { splitName } from './names';
import { TextStore } from './text-store';

/** Anything with an `argv` property, such as a yargs instance. The property is not read: that would start a parse. */
function isReadyParser(options: unknown): options is ReadyParser.Parser {
  return 'argv' in Object(options);
}

function isDefinition(value: unknown): boolean {
  return isObject(value) && !Array.isArray(value) && !(value instanceof RegExp);
}

/** The script's path, relative to the working folder where that is shorter. */
function scriptName(): string {
  const [program = '', script = ''] = process.argv;
  // A command installed beside node, and started by the shell, goes by its name.
  if (script === process.env._) return script.replace(`${dirname(process.execPath)}/`, '');
  const path = /\b(?:node|iojs|electron)(?:\.exe)?$/.test(program) ? script : program;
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
    this.fill(toEntries(this.#parse((this.args ?? process.argv.slice(2)).map(String)), this, split));
    return this.store;
  }

  /** Prints the help to standard error, or with the console method named, or hands it to a function. */
  showHelp = (level?: Help.Level): Untyped => {
    if (isReadyParser(this.options)) return this.options.showHelp?.(level);
    (require('./argv/help') as typeof Help).printHelp(this.#helpText(), level);
    return this;
  };

  /** As in nconf this gives an object, not text. `String()` of it is the help. */
  help = (...parameters: unknown[]): Untyped => {
    if (isReadyParser(this.options)) return this.options.help?.(...parameters);
    return { showHelp: this.showHelp, help: this.help, toString: () => this.#helpText() };
  };

  /** A flag is stored under several spellings, but counts once: as the schema spells it, or else as it was typed. */
  isIncidental(path: Path, declares: (path: Path) => boolean): boolean {
    const entry = this.entryOver(path) as FlagEntry | undefined;
    if (entry) {
      const { spellings } = entry;
      const isOther = (spelling: Path): boolean => !isEqual(spelling, entry.path);
      if (spellings.length === 0 || spellings.filter(isOther).some((other) => declares(other))) return true;
      return isOther(spellings[0] as Path) && !declares(entry.path);
    }
    const value = readAt(this.store, path);
    const names = isTree(value) ? namesOf(value) : [];
    return names.length > 0 && names.every((name) => this.isIncidental([...path, name], declares));
  }

  #parse(args: string[]): FlagValues {
    const [options, script] = [this.options as StoreOptions, scriptName()];
    if (isReadyParser(options))
      return (require('./argv/ready-parser') as typeof ReadyParser).runParser(options, args, this.usage);
    const isDeclared = typeof this.usage === 'string' || Object.keys(options).length > 0;
    const values = isDeclared
      ? (require('./argv/declared') as typeof Declared).parseDeclared(args, this, script)
      : FlagValues.of(readWords(args));
    values.tree.$0 = script;
    values.sources.delete('$0');
    return values;
  }

  #helpText(): string {
    return (require('./argv/help') as typeof Help).helpText(this, scriptName());
  }
}
