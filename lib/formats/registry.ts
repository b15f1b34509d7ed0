import type { Format, Formats } from '../../types/format';
import { pastStubs } from '../lazy';

/** A format that ships with confstack. Its extensions are known before its code is loaded. */
interface BuiltInFormat {
  extensions: readonly string[];
  fileNames?: readonly string[];
  /** Gives what `formats` holds under its name. */
  load(): Format;
  /** Gives what its name and extensions choose, if that is another format. */
  loadChosen?(): Format;
  isReplaced?: boolean;
}

/** The formats by name. A program may add its own, or replace one. */
export const formats = {} as Formats;

export const builtInFormats = new Map<string, BuiltInFormat>();

export function addFormat(
  name: string,
  extensions: readonly string[],
  load: () => Format,
  loadChosen?: () => Format,
  fileNames?: readonly string[],
): void {
  let own: Format | undefined;
  let current: Format | undefined;
  const builtIn: BuiltInFormat = {
    extensions,
    fileNames,
    load: () => (own ??= Object.assign(pastStubs(load), { extensions }, fileNames && { fileNames })),
    loadChosen,
  };
  builtInFormats.set(name, builtIn);
  Object.defineProperty(formats, name, {
    enumerable: true,
    configurable: true,
    get: () => current ?? builtIn.load(),
    set(replacement: Format | undefined) {
      current = replacement;
      builtIn.isReplaced = Boolean(replacement) && replacement !== own;
    },
  });
}
