import { encode, safe, unsafe, type EncodeOptions } from 'ini';
import type { Format, Locator } from '../../types/format';
import { isIndex } from '../tree/path';
import { classic } from './ini/classic';
import { editIni } from './ini/edit';
import { iniLayoutOf, placeAt, type Dialect, type IniEntry } from './ini/model';
import { modern } from './ini/modern';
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

function formatOf(dialect: Dialect): Format {
  return {
    textual: true,
    parse: (text) => dialect.parse(text),
    stringify: (data: unknown) => editIni(dialect, '', [{ path: [], value: data }]),
    locate: (text) => locate(dialect, text),
    edit: (text, changes) => editIni(dialect, text, changes),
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

/** What the name `ini` and the `.ini` extension choose. */
export const iniByName: Format = formatOf(modern);
