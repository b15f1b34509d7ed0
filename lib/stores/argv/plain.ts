import type { Path } from '../../../types/tree';
import type { TypedEntry } from '../text-store';

export interface FlagEntry extends TypedEntry {
  /** Where each spelling of the flag is stored, the typed one first. Empty for `_` and `$0`. */
  spellings: Path[];
}

const PLAIN_FLAG = /^(--(?!no-)([A-Za-z][\w:]*|[a-z]+(?:-[a-z]+)+)|-([A-Za-z])$)(?:=(.*))?$/s;

/** A word that is plainly a name, a path or a small whole number. Undefined for any other. */
function plainValue(word: string): string | number | undefined {
  if (/^(?:[A-Za-z/]|\.+\/)/.test(word)) return word;
  return /^[1-9]\d{0,14}$/.test(word) ? Number(word) : undefined;
}

/**
 * The entries of a line such as `serve -v --max-jobs 2 --db:host=x`, which needs none of yargs' finer rules and so
 * spares start-up the whole parser. Undefined for any other line.
 */
export function plainEntries(
  args: readonly string[],
  script: string,
  split: (key: string) => Path,
): FlagEntry[] | undefined {
  const flags = new Map<string, FlagEntry>();
  const words: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const word = args[at] as string;
    const found = PLAIN_FLAG.exec(word);
    if (!found) {
      words.push(word);
      continue;
    }
    const name = (found[2] ?? found[3]) as string;
    const text = found[4] ?? (PLAIN_FLAG.test(args[at + 1] ?? '') ? undefined : args[++at]);
    const value = text === undefined || plainValue(text);
    const names = name.includes('-') ? [name, name.replace(/-./g, (pair) => pair.slice(1).toUpperCase())] : [name];
    const spellings = names.map(split);
    for (let index = 0; index < names.length; index++) {
      if (value === undefined || flags.has(names[index] as string)) return undefined;
      flags.set(names[index] as string, { path: spellings[index] as Path, value, name: found[1], text, spellings });
    }
  }
  const positionals = words.map(plainValue);
  if (positionals.includes(undefined)) return undefined;
  return [
    { path: ['_'], value: positionals, text: words, spellings: [] },
    ...flags.values(),
    { path: ['$0'], value: script, spellings: [] },
  ];
}
