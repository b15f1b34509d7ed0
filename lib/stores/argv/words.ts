import minimist from 'minimist';

/** One use of a flag. */
export interface Flag {
  name: string;
  /** With its dashes, and without its value. */
  typed: string;
  /** The values given to it, as typed. */
  texts: string[];
  /** Nothing after it can be its value: it is negated, inside a group, or run together with its value. */
  closed?: boolean;
  negated?: boolean;
}

export interface Words {
  flags: Flag[];
  positionals: string[];
}

/** Gives a declared flag its values from `args[from]` on, and says how many it took. Undefined: the usual rule. */
export type Take = (flag: Flag, args: readonly string[], from: number) => number | undefined;

export const NEGATIVE_NUMBER = /^-(?:\d+(?:\.\d+)?|\.\d+)$/;

/** `-abc` is three flags. A letter followed by a number or by punctuation takes the rest as its value. */
function splitGroup(word: string): Flag[] {
  const flags: Flag[] = [];
  for (let at = 1; at < word.length; at++) {
    const [name, rest] = [word[at] as string, word.slice(at + 1)];
    const hasValue = /^\W/.test(rest) || (/[a-z]/i.test(name) && /^\d+(?:\.\d*)?(?:e-?\d+)?$/.test(rest));
    const texts = hasValue ? [rest.replace(/^=/, '')] : [];
    flags.push({ name, typed: `-${name}`, texts, closed: rest !== '' && rest[0] !== '=' });
    if (hasValue) break;
  }
  return flags;
}

function flagsIn(word: string): Flag[] {
  if (!/^-+[^-=]/.test(word) || NEGATIVE_NUMBER.test(word)) return [];
  const [, typed, name, text] = /^(--?([^=]*))(?:=(.*))?/s.exec(word) as unknown as [string, string, string, string?];
  if (word[1] !== '-' && !/^.\../.test(name)) return splitGroup(word);
  if (text !== undefined) return [{ name, typed, texts: [text] }];
  const negated = /^no-./.test(name);
  return [{ name: negated ? name.slice(3) : name, typed, texts: [], closed: negated, negated }];
}

/**
 * Sorts a command line into flags with their values, and positionals. minimist does the pairing, on a line in which
 * each flag and word is replaced by its index: given the real ones it would round numbers, take `-5` for a flag, drop
 * repeats and throw on `--constructor`.
 */
export function readWords(args: readonly string[], take?: Take): Words {
  const flags: Flag[] = [];
  const line: string[] = [];
  let ended = false;
  for (let at = 0; at < args.length; at++) {
    const word = args[at] as string;
    const found = ended ? [] : flagsIn(word);
    if (found.length === 0) line.push(word === '--' && !ended ? word : `${at}`);
    ended ||= word === '--';
    for (const flag of found) {
      let taken = flag.closed ? 0 : take?.(flag, args, at + 1);
      if (flag.texts.length > 0) taken ??= 0;
      // In yargs a word of dashes is a value after `-o`, but not after `--out`.
      if (taken === undefined && /^-+$/.test(args[at + 1] ?? ''))
        taken = flag.typed.length === 2 ? flag.texts.push(args[at + 1] as string) : 0;
      line.push(`--${flags.push(flag) - 1}${taken === undefined ? '' : '='}`);
      at += taken ?? 0;
    }
  }
  const paired = minimist(line);
  flags.forEach((flag, index) => {
    const at: unknown = paired[index];
    if (typeof at === 'number') flag.texts.push(args[at] as string);
  });
  return { flags, positionals: paired._.map((at) => args[Number(at)] as string) };
}
