import type { Format } from '../../types/format';

interface FileMethods {
  store: unknown;
  parse(text: string): unknown;
  stringify(): string;
}

/** nconf loads and saves through a file store's `parse` and `stringify`, so programs replace those. */
export function formatFromMethods(file: FileMethods): Format {
  return {
    parse: (text) => file.parse(text),
    stringify(data: unknown) {
      const content = file.store;
      file.store = data;
      try {
        return file.stringify();
      } finally {
        file.store = content;
      }
    },
  };
}
