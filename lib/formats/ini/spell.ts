// Each function tries spellings in the order that a person would, and keeps the first that reads back.
import type { Path } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { isEqual } from '../../tree/equal';
import { cannotHold } from '../storable';
import { fromText, type Dialect, type IniSection } from './model';

export const INI_FILE = 'an INI file';

const SIMPLE = /^[\w./@-]+$/;

const asEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const inQuotes = (text: string): string => JSON.stringify(text).replace(/[\u2028\u2029]/g, asEscape);
/** In quotes, and with nothing left in it that any reader could take for syntax. */
const fullyEscaped = (text: string): string => `"${text.replace(/[^\w .-]/g, asEscape)}"`;
const withBackslashes = (text: string): string => text.replace(/[\\;#]/g, '\\$&');

function scanned(dialect: Dialect, text: string): IniSection[] {
  try {
    return /[\r\n\u2028\u2029]/.test(text) ? [] : dialect.scan(text);
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

/** Undefined when no spelling can stand before `comment`. `old` is the text being replaced. */
export function spellValue(dialect: Dialect, text: string, old = '', comment = ''): string | undefined {
  const isOldQuoted = /^["']/.test(old);
  if (!isOldQuoted && SIMPLE.test(text)) return text;
  // Other readers cut a bare value at ; or #, so those get quotes unless the old value had them bare.
  const mayBeBare = !/^["']|\\$|\p{Cs}/u.test(text) && (!/[;#]/.test(text) || /[;#]/.test(old));
  const spellings = [
    old.startsWith("'") && `'${text}'`,
    old.startsWith('!"') && text.startsWith('!') && `!${inQuotes(text.slice(1))}`,
    !isOldQuoted && mayBeBare && text,
    inQuotes(text),
    fullyEscaped(text),
    withBackslashes(text),
  ];
  const readsBack = (written: string): boolean =>
    scanned(dialect, `key= ${written}${comment}`)[0]?.entries[0]?.value === fromText(text);
  return spellings.filter((written) => written !== false).find(readsBack);
}

/** Whether `text` can stand by itself on an indented line. */
export function isContinuation(dialect: Dialect, text: string): boolean {
  const sections = text === '' || text.includes('\r') ? [] : dialect.scan(`key=\n ${text}`);
  return sections[0]?.entries[0]?.continuations[0]?.value === text;
}

export function spellName(dialect: Dialect, path: Path, isItem: boolean): string {
  const name = path.at(-1) as string;
  const suffixed = isItem ? `${name}[]` : name;
  if (SIMPLE.test(name)) return suffixed;
  const bare = /[;#]|^\[|:\s|:$/.test(name) ? [] : [suffixed];
  const spelling = [...bare, inQuotes(suffixed), fullyEscaped(suffixed)].find((written) => {
    const entry = scanned(dialect, `${written}=x`)[0]?.entries[0];
    return entry?.name === name && entry.isItem === isItem && entry.value === 'x';
  });
  if (spelling === undefined) throw cannotHold(path, 'a key with this name', INI_FILE);
  return spelling;
}

/** `prefersQuoted` asks for git's `[name "subsection"]`. */
export function spellHeader(dialect: Dialect, path: Path, prefersQuoted: boolean): string {
  const dotted = (parts: Path): string => parts.map((part) => part.replaceAll('.', '\\.')).join('.');
  const name = dotted(path);
  const subsection = `${dotted(path.slice(0, -1))} "${(path.at(-1) as string).replace(/["\\]/g, '\\$&')}"`;
  const header = [prefersQuoted && subsection, name, inQuotes(name), fullyEscaped(name)]
    .filter((written) => written !== false)
    .map((written) => `[${written}]`)
    .find((written) => isEqual(scanned(dialect, written)[1]?.path, path));
  if (header === undefined) throw cannotHold(path, 'a section with this name', INI_FILE);
  return header;
}
