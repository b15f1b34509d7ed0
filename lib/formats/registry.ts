import type { Format, Formats } from '../../types/format';
import type * as Ini from './ini';
import { json } from './json';

const ini = (): typeof Ini => require('./ini') as typeof Ini;

const LOADERS: Record<string, () => Format> = {
  json: () => json,
  jsonc: () => (require('./jsonc') as typeof import('./jsonc')).jsonc,
  ini: () => ini().ini,
  dotenv: () => (require('./dotenv') as typeof import('./dotenv')).dotenv,
  yaml: () => (require('./yaml') as typeof import('./yaml')).yaml,
  toml: () => (require('./toml') as typeof import('./toml')).toml,
  kq: () => (require('./kq') as typeof import('./kq')).kq,
};

const loaded = new Map<Format, string>();

/** The formats by name. Each loads on first use, and a program may assign its own. */
export const formats = {} as Formats;

Object.keys(LOADERS).forEach((name) => {
  let format: Format | undefined;
  Object.defineProperty(formats, name, {
    enumerable: true,
    configurable: true,
    get() {
      if (!format) loaded.set((format = (LOADERS[name] as () => Format)()), name);
      return format;
    },
    set(replacement: Format) {
      format = replacement;
    },
  });
});

export function builtInName(format: Format): string | undefined {
  return loaded.get(format);
}

/** The format that a name chooses. `formats.ini` must read as nconf does, so the name has a reading of its own. */
export function formatNamed(name: string): Format | undefined {
  const format = Object.hasOwn(formats, name) ? formats[name] : undefined;
  if (name !== 'ini' || !format || builtInName(format) !== name) return format;
  loaded.set(ini().iniByName, name);
  return ini().iniByName;
}
