import { encode, safe, unsafe, type EncodeOptions } from 'ini';
import type { FileContext, Format, IniDialect, Locator, Speller } from '../../types/format';
import { usageError } from '../errors';
import { isIndex } from '../tree/path';
import { nameTestFor, withoutPurpose } from './file-names';
import { INI_FILE_NAMES } from './ini-names';
import { carryIni } from './ini/carry';
import { classic } from './ini/classic';
import { editIni } from './ini/edit';
import { iniLayoutOf, placeAt, type Dialect, type IniEntry, type IniPlace } from './ini/model';
import { modern } from './ini/modern';
import { ownedDialect } from './ini/owned';
import { OWNERS } from './ini/owners';
import { skipBlanks } from './lines';
import { positionFinder } from './positions';
import { mayBePrinted } from './printed';

function offsetOf({ nameStart, nameEnd, valueStart, valueEnd, continuations }: IniEntry): number {
  if (valueStart === nameEnd) return nameStart;
  return valueStart === valueEnd ? (continuations[0]?.valueStart ?? valueStart) : valueStart;
}

function locate(dialect: Dialect, text: string): Locator {
  const [root, positionOf] = [iniLayoutOf(dialect.scan(text)), positionFinder(text)];
  const isList = (entries: IniEntry[]): boolean =>
    entries.at(-1)?.isItem === true || entries[0]?.isItem === true || (dialect.repeatsMakeLists && entries.length > 1);
  return (path) => {
    const [place, index] = [placeAt(root, path), path.at(-1) ?? ''];
    const header = path.length > 0 ? (place?.sections[0] ?? place?.first) : undefined;
    if (header) return positionOf(skipBlanks(text, header.start));
    const entries = (place ?? placeAt(root, path.slice(0, -1)))?.entries ?? [];
    const item = isIndex(index) && isList(entries) ? entries[Number(index)] : undefined;
    const entry = place ? entries.at(isList(entries) ? 0 : -1) : item;
    return entry && positionOf(offsetOf(entry));
  };
}

function isPrintedLine(line: string): boolean {
  return line === '' || line.indexOf('=') > 0 || (line.startsWith('[') && line.endsWith(']'));
}

/** A value that starts under its key is one item a line, even if it has only one line. */
function spell(dialect: Dialect, text: string): Speller {
  let root: IniPlace | undefined;
  return (path, asList) => {
    const entry = asList ? placeAt((root ??= iniLayoutOf(dialect.scan(text))), path)?.entries.at(-1) : undefined;
    const isBelow = entry?.continuations.length === 1 && entry.valueStart === entry.valueEnd;
    return isBelow && typeof entry.value === 'string' ? `\n${entry.value}` : undefined;
  };
}

type IniFormat = Format & Required<Pick<Format, 'locate' | 'edit'>>;

function formatOf(dialect: Dialect): IniFormat {
  return {
    textual: true,
    parse: (text) => dialect.parse(text),
    stringify: (data: unknown) => editIni(dialect, '', [{ path: [], value: data }]),
    locate: (text) => locate(dialect, text),
    spell: (text) => spell(dialect, text),
    edit: (text, changes) => editIni(dialect, text, changes),
    carry: (move) => carryIni(dialect, move),
    sopsType: 'ini',
    parsePrinted: (text) =>
      mayBePrinted(text, { stringify }) && text.split(/\r?\n/).every(isPrintedLine) ? dialect.parse(text) : undefined,
  };
}

/** nconf passes null where the ini package takes its options. */
function stringify(data: unknown, options?: EncodeOptions | string | null): string {
  return encode(data, typeof options === 'string' ? options : { ...options });
}

const members = { stringify, encode: stringify, decode: (text: string) => classic.parse(text), safe, unsafe };

/** `formats.ini`: the ini package as nconf's users know it. */
export const ini: Format = { ...formatOf(classic), ...members };

/** The section that confstack's envelope or SOPS adds to a file. */
const SEALED = /^\[__confstack\]|^mac *= *ENC\[/m;

/** No owner reads a file that is encrypted whole, so its entries are plain INI. What they hide follows the owner. */
function unlessSealed(owned: IniFormat): IniFormat {
  const [plain, pick] = [formatOf(modern), (text: string): IniFormat => (SEALED.test(text) ? plain : owned)];
  return {
    ...owned,
    parse: (text): unknown => pick(text).parse(text),
    locate: (text) => pick(text).locate(text),
    edit(text, changes) {
      const header = changes.find(({ path }) => path.length === 1 && path[0] === '__confstack');
      if (!header) return pick(text).edit(text, changes);
      if (header.value !== undefined) return plain.edit(text, changes);
      const removals = changes.map(({ path }) => ({ path, value: undefined }));
      return owned.edit(plain.edit(text, removals), changes);
    },
  };
}

function forFile({ file, dialect }: FileContext): Format {
  const names = Object.keys(INI_FILE_NAMES) as IniDialect[];
  const chosen =
    dialect ?? names.find((name) => INI_FILE_NAMES[name].split(' ').some(nameTestFor(withoutPurpose(file))));
  if (chosen === undefined) return iniByName;
  if (!names.includes(chosen)) throw usageError(`Unknown dialect "${chosen}". Use one of: ${names.join(', ')}`);
  return unlessSealed(formatOf(chosen === 'npm' ? classic : ownedDialect(OWNERS[chosen])));
}

/** What the name `ini` and the `.ini` extension choose. */
export const iniByName: Format = { ...formatOf(modern), forFile };
