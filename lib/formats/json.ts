import type { Format } from '../../types/format';
import type { Tree } from '../../types/tree';
import { isLongInteger, parseJsonKeepingDigits } from '../tree/numbers';
import { isObject, MAX_DEPTH, PROTO } from '../tree/values';
import type * as Edit from './json/edit';
import type * as Syntax from './json/syntax';

const syntax = (): typeof Syntax => require('./json/syntax') as typeof Syntax;

/** False for what `JSON.parse` lets through and the full parser drops or refuses. */
function isOrdinary(value: Tree, depth: number): boolean {
  if (depth > MAX_DEPTH || Object.hasOwn(value, PROTO)) return false;
  return Object.values(value).every((child) => !isObject(child) || isOrdinary(child, depth + 1));
}

/** JSON, with comments allowed. `trailingCommas` makes it JSONC. */
export function jsonFormat(trailingCommas: boolean): Format {
  return {
    parse(text: string | Buffer) {
      try {
        const value = parseJsonKeepingDigits(String(text), isLongInteger);
        if (!isObject(value) || isOrdinary(value, 1)) return value;
      } catch {
        // The full parser reads comments, and says where a mistake is without quoting it.
      }
      return syntax().parseJson(String(text), trailingCommas);
    },
    stringify: (data, replacer?: null, spacing?: number | string) =>
      JSON.stringify(data, replacer || null, spacing || 2),
    locate: (text) => syntax().locateInJson(text, trailingCommas),
    edit: (text, changes, options) =>
      (require('./json/edit') as typeof Edit).editJson(text, changes, { ...options, trailingCommas }),
  };
}

export const json = jsonFormat(false);
