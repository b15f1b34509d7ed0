import type { Format } from '../../types/format';
import type { Tree } from '../../types/tree';
import { lazily } from '../lazy';
import { parseJsonText } from '../tree/quick-values';
import { isObject, MAX_DEPTH, PROTO } from '../tree/values';

const syntax = lazily(() => require('./json/full') as typeof import('./json/full'));

/** False for what `JSON.parse` lets through and the full parser drops or refuses. */
function isOrdinary(value: Tree, depth: number): boolean {
  if (depth > MAX_DEPTH || Object.hasOwn(value, PROTO)) return false;
  const children = Object.values(value);
  for (let at = 0; at < children.length; at++) {
    const child = children[at];
    if (typeof child === 'object' && child !== null && !isOrdinary(child as Tree, depth + 1)) return false;
  }
  return true;
}

/** Text with few brackets cannot nest too deeply, and `__proto__` has to be spelled out or escaped. */
function isPlainlyOrdinary(text: string): boolean {
  const brackets = text.split('{', MAX_DEPTH).length + text.split('[', MAX_DEPTH).length;
  return brackets <= MAX_DEPTH && !text.includes(PROTO) && !text.includes('\\u');
}

/** Undefined where the full parser is needed: it reads comments, and says where a mistake is without quoting it. */
export function parseOrdinaryJson(text: string): unknown {
  try {
    const value = parseJsonText(text);
    return !isObject(value) || isPlainlyOrdinary(text) || isOrdinary(value, 1) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** JSON, with comments allowed. `trailingCommas` makes it JSONC. */
export function jsonFormat(trailingCommas: boolean): Format {
  return {
    parse: (text: string | Buffer) =>
      parseOrdinaryJson(String(text)) ?? syntax().parseJson(String(text), trailingCommas),
    stringify: (data, replacer?: null, spacing?: number | string) =>
      JSON.stringify(data, replacer || null, spacing || 2),
    locate: (text) => syntax().locateInJson(text, trailingCommas),
    edit: (text, changes, options) => syntax().editJson(text, changes, trailingCommas, options),
    carry: (move) => syntax().carryJson(move, trailingCommas),
    keepsGaps: true,
    sopsType: 'json',
    parsePrinted: (text) => syntax().parsePrintedJson(text),
  };
}

export const json = jsonFormat(false);
