import { existsSync } from 'node:fs';
import { normalize, resolve } from 'node:path';
import type { Tree } from '../../../types/tree';
import { decode } from '../../disk/decode';
import { missingFile, readBytesSync } from '../../disk/read';
import { ConfigError } from '../../errors';
import { json } from '../../formats/json';
import { readAt } from '../../tree/access';
import { losesDigits } from '../../tree/numbers';
import { checkShape, clone } from '../../tree/values';
import { holdsSecret, type FlagFailure, type Option, type Options } from './definitions';
import { collect, dottedLeaves, FlagValues, guessNumber, listOf, NEGATIVE_NUMBER, readWords, unquote } from './values';
import type { Flag } from './values';

const isTruthWord = (word: string | undefined): boolean => word === 'true' || word === 'false';

/** Whether the option says how many values it takes. */
const isCounted = ({ nargs, requiresArg }: Option): boolean => nargs !== undefined || Boolean(requiresArg);

function toNumber(value: unknown): unknown {
  const number = Number(value);
  if (typeof value !== 'string' || Number.isNaN(number)) return number;
  return (/^0[box]/i.test(value) ? !Number.isSafeInteger(number) : losesDigits(value)) ? value : number;
}

/** `value` as a number, if the option's type demands or allows that. */
function withNumbers(option: Option, value: unknown): unknown {
  if (option.string || option.boolean || value === undefined || Array.isArray(value)) return value;
  if (option.number) return toNumber(value);
  return typeof value === 'string' ? guessNumber(value) : value;
}

function convert(option: Option, given: unknown): unknown {
  if (typeof given !== 'string') return withNumbers(option, clone(given));
  const text = unquote(given);
  if (option.boolean) return text === 'true';
  return option.normalize ? normalize(text) : withNumbers(option, text);
}

/** What a flag stands for when it is given no value. */
function bareValue(option: Option): unknown {
  if (option.boolean) return true;
  if ('default' in option) return option.default;
  if (option.array) return [];
  if (option.string) return '';
  return option.number ? undefined : true;
}

function readJson(file: string): unknown {
  const bytes = readBytesSync(file);
  if (!bytes) throw missingFile(file);
  return json.parse(decode(bytes).text);
}

/** A command line's values under the types, aliases, defaults and conversions of its options. */
export class DeclaredValues extends FlagValues {
  /** The last thing that went wrong while reading. */
  failure: FlagFailure | undefined;
  readonly #options: Options;

  constructor(options: Options, args: readonly string[]) {
    super();
    this.#options = options;
    for (const { spellings } of options.all) for (const spelling of spellings) this.aliases.set(spelling, spellings);
    const { flags, positionals } = readWords(args, (flag, words, from) => this.#take(flag, words, from));
    for (const flag of flags) this.add(flag);
    this.setPositionals(positionals);
    for (const option of options.all) if (option.config) this.#readConfig(option);
    for (const option of options.all) if ('default' in option) this.#fallBack(option.name, option.default);
    for (const option of options.all) if (option.coerce) this.#coerce(option, option.coerce);
    for (const option of options.all) if (option.count) this.#fallBack(option.name, 0);
  }

  override add(flag: Flag): void {
    const option = this.#options.find(flag.name);
    if (!option) return super.add(flag);
    if (option.count) return this.update({ ...flag, texts: [] }, (before) => Number(before ?? 0) + 1);
    const given = flag.texts.length > 0 ? flag.texts : [flag.negated ? false : bareValue(option)];
    this.update(flag, (before) => {
      const items = (option.array ? given.flatMap(listOf) : given).map((item) => convert(option, item));
      if (option.array) return items.reduce(collect, listOf(before));
      return option.boolean ? items.at(-1) : items.reduce(collect, before);
    });
  }

  #take(flag: Flag, args: readonly string[], from: number): number | undefined {
    const option = this.#options.find(flag.name);
    if (!option) return undefined;
    const { texts, name } = flag;
    const isSwitch = option.boolean || option.count;
    if (!option.array && !isCounted(option) && !isSwitch) return undefined;
    const least = option.nargs ?? (option.requiresArg ? 1 : 0);
    const most = option.array ? option.nargs || Infinity : isCounted(option) ? least : 1;
    const accepts = (word: string): boolean => {
      if (isSwitch && texts.length === 0 && (option.array || !isCounted(option))) return isTruthWord(word);
      return option.array
        ? !word.startsWith('-') || NEGATIVE_NUMBER.test(word)
        : !/^-\D/.test(word) || NEGATIVE_NUMBER.test(word);
    };
    let at = from;
    while (at < args.length && texts.length < most && accepts(args[at] as string)) texts.push(args[at++] as string);
    // `--list=` is how an empty list is written.
    if (option.array && texts.length === 1 && texts[0] === '' && at === from) texts.pop();
    const count = option.array && texts.length === 0 ? listOf(bareValue(option)).length : texts.length;
    if (count < least) this.failure = { message: `Not enough arguments following: ${name}`, names: [option.name] };
    if (texts.length > most) this.failure = { message: `Argument unexpected for: ${name}`, names: [option.name] };
    return at - from;
  }

  #has(name: string): boolean {
    return this.sources.has(name) || readAt(this.tree, name.split('.')) !== undefined;
  }

  #fallBack(name: string, value: unknown): void {
    if (this.#has(name)) return;
    checkShape(value, [name]);
    const isList = this.#options.find(name)?.array && value !== undefined;
    this.update({ name, texts: [] }, () => clone(isList ? listOf(value) : value));
  }

  #coerce(option: Option, coerce: (value: unknown) => unknown): void {
    const { name } = option;
    if (!this.#has(name)) return;
    const { spelling = name, typed } = this.sources.get(name) ?? {};
    try {
      const value = withNumbers(option, coerce(readAt(this.tree, name.split('.'))));
      this.update({ name: spelling, typed, texts: [] }, () => value);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      // The caller's own message may quote the value.
      this.failure = { message: holdsSecret(option) ? `Invalid value for argument: ${name}` : reason, names: [name] };
    }
  }

  /** The file that a `config` option names supplies the flags that were not typed. */
  #readConfig({ name, configParser, default: defaultFile }: Option): void {
    const typedFile = readAt(this.tree, name.split('.')) as string | undefined;
    const file = typedFile || (defaultFile as string | undefined);
    if (!file) return;
    try {
      const path = resolve(`${file}`);
      const content: unknown = configParser ? configParser(path) : readJson(path);
      if (content instanceof Error) throw content;
      checkShape(content, []);
      for (const [flag, value] of dottedLeaves(content as Tree)) this.#fallBack(flag, value);
    } catch (error) {
      // Only our own errors are known to quote nothing from the file.
      const cause = error instanceof ConfigError ? `\n${error.message}` : '';
      // The default file need not exist, but one that does must be readable.
      if (typedFile || existsSync(file))
        this.failure = { message: `Invalid JSON config file: ${file}${cause}`, names: [name] };
    }
  }
}
