import type { Flags } from './flags';

const ONE_VALUE = /^--(dir|profile|env|stack|secrets|schema)$/;

/**
 * The key and flags of a line such as `get db:host -f app.yaml --env APP_`, which needs none of the parser's finer
 * rules and so spares it the parser. Undefined for any other line.
 */
export function plainGet([command, ...words]: readonly string[]): { key: string; flags: Flags } | undefined {
  const keys: string[] = [];
  const flags: Flags = {};
  for (let word; (word = words.shift()) !== undefined;) {
    if (!word.startsWith('-')) {
      keys.push(word);
      continue;
    }
    const name = ONE_VALUE.exec(word)?.[1] as 'dir' | undefined;
    const value = words.shift();
    if (!value || /^-./.test(value)) return undefined;
    if (word === '-f' || word === '--file') (flags.file ??= []).push(value);
    else if (name && !flags[name]) flags[name] = value;
    else return undefined;
  }
  return command === 'get' && keys.length === 1 ? { key: keys[0] as string, flags } : undefined;
}
