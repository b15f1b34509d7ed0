// Each function tries spellings in the order that a person would, and keeps the first that reads back.
import type { Path } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { isEqual } from '../../tree/equal';
import { cannotHold } from '../storable';
import { fromText, type Dialect, type IniSection, type Owner } from './model';

export const INI_FILE = 'an INI file';

const SIMPLE = /^[\w./@-]+$/;

const asEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const inQuotes = (text: string): string => JSON.stringify(text).replace(/[\u2028\u2029]/g, asEscape);
/** In quotes, and with nothing left in it that any reader could take for syntax. */
const fullyEscaped = (text: string): string => `"${text.replace(/[^\w .-]|^\./g, asEscape)}"`;
const asSubsection = (name: string): string => `"${name.replace(/["\\]/g, '\\$&')}"`;
const withBackslashes = (text: string): string => text.replace(/[\\;#]/g, '\\$&');

function scannedLines(dialect: Dialect, text: string): IniSection[] {
  try {
    return dialect.owner && /\0|\p{Cs}/u.test(text) ? [] : dialect.scan(text);
  } catch (error) {
    if (error instanceof ConfigError && error.code === 'PARSE') return [];
    throw error;
  }
}

const scanned = (dialect: Dialect, line: string): IniSection[] =>
  /[\r\n\u2028\u2029]/.test(line) ? [] : scannedLines(dialect, line);

/** How the dialect's owner spells `value`, if it can. Further lines of it are still to be indented. */
export function ownedSpelling(dialect: Dialect, value: unknown, old = '', comment = ''): string | undefined {
  const { spellings, lists } = dialect.owner as Owner;
  const readsBack = (written: string): boolean => {
    const lines = lists === 'lines' ? written.replaceAll('\n', '\n ') : written;
    const entries = scannedLines(dialect, `key=${lines}${comment}\nnext=\n`)[0]?.entries;
    return entries?.length === 2 && entries[0]?.value === value;
  };
  const candidates = typeof value === 'string' ? spellings(value, old) : [`${value as string}`];
  return candidates.filter((written) => written !== false).find(readsBack);
}

export function isOwnedName(dialect: Dialect, name: string): boolean {
  return scannedLines(dialect, `${name}=`)[0]?.entries[0]?.name === name;
}

export function ownedHeader(dialect: Dialect, name: string): string | undefined {
  const dot = dialect.owner?.nests === 'subsections' ? name.indexOf('.') : -1;
  const header = dot === -1 ? `[${name}]` : `[${name.slice(0, dot)} ${asSubsection(name.slice(dot + 1))}]`;
  return name !== '' && scannedLines(dialect, header)[1]?.path[0] === name ? header : undefined;
}

/** Undefined when no spelling can stand before `comment`. `old` is the text being replaced. */
export function spellValue(dialect: Dialect, value: unknown, old = '', comment = ''): string | undefined {
  if (dialect.owner) return ownedSpelling(dialect, value, old, comment);
  const text = `${value as string}`;
  if (dialect.quotesWords && typeof value !== 'string') return text;
  const [isOldQuoted, meant] = [/^["']/.test(old), dialect.quotesWords ? text : fromText(text)];
  if (!isOldQuoted && SIMPLE.test(text) && meant === fromText(text)) return text;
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
    scanned(dialect, `key= ${written}${comment}`)[0]?.entries[0]?.value === meant;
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
  if (dialect.owner || SIMPLE.test(name)) return suffixed;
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
  if (dialect.owner) return ownedHeader(dialect, path[0] as string) as string;
  const dotted = (parts: Path): string => parts.map((part) => part.replaceAll('.', '\\.')).join('.');
  const name = dotted(path);
  const subsection = `${dotted(path.slice(0, -1))} ${asSubsection(path.at(-1) as string)}`;
  const header = [prefersQuoted && subsection, name, inQuotes(name), fullyEscaped(name)]
    .filter((written) => written !== false)
    .map((written) => `[${written}]`)
    .find((written) => isEqual(scanned(dialect, written)[1]?.path, path));
  if (header === undefined) throw cannotHold(path, 'a section with this name', INI_FILE);
  return header;
}

export const isRepeatedInPhp = (path: Path): boolean => /^(?:zend_)?extension$/.test(path.at(-1) ?? '');
