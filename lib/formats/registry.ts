import type { Format, Formats } from '../../types/format';
import { json } from './json';

const LOADERS: Record<string, () => Format> = {
  json: () => json,
  jsonc: () => (require('./jsonc') as typeof import('./jsonc')).jsonc,
  yaml: () => (require('./yaml') as typeof import('./yaml')).yaml,
  toml: () => (require('./toml') as typeof import('./toml')).toml,
};

const loaded = new Map<Format, string>();

/** The formats by name. Each loads on first use, and a program may assign its own. */
export const formats = {} as Formats;

for (const [name, load] of Object.entries(LOADERS)) {
  let format: Format | undefined;
  Object.defineProperty(formats, name, {
    enumerable: true,
    configurable: true,
    get() {
      if (!format) loaded.set((format = load()), name);
      return format;
    },
    set(replacement: Format) {
      format = replacement;
    },
  });
}

export function builtInName(format: Format): string | undefined {
  return loaded.get(format);
}
