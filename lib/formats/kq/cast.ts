import type { Path } from '../../../types/tree';
import { losesDigits } from '../../tree/numbers';
import { isObject } from '../../tree/values';
import { cannotHold, type Storable } from '../storable';

export const KQ_FILE = 'a kq file';

export type KqScalar = string | number | boolean | null;

/** No `+`, no leading zero and no other base: those are phone numbers, PINs and tokens as often as numbers. */
const DECIMAL = /^-?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;

function isLosslessNumber(text: string): boolean {
  if (!DECIMAL.test(text) || losesDigits(text)) return false;
  // A short hash such as 12e4567 is text, and so is anything else that only looks like a huge integer.
  return !Number.isInteger(Number(text)) || Number.isSafeInteger(Number(text));
}

export function isQuoted(text: string): boolean {
  return text.length > 1 && /^["']/.test(text) && text.endsWith(text.charAt(0));
}

/** The value that `text` stands for. Text stays text wherever a number would lose some of it. */
export function cast(text: string): KqScalar {
  if (/^(?:true|false|null)$/i.test(text)) return JSON.parse(text.toLowerCase()) as KqScalar;
  if (isLosslessNumber(text)) return Number(text);
  return isQuoted(text) ? text.slice(1, -1) : text;
}

/** The text that `cast` makes `value` of. */
export function uncast(value: KqScalar): string {
  return typeof value === 'string' && cast(value) !== value ? `"${value}"` : `${value}`;
}

/** `value` as it will read back. */
export function asScalar(value: Storable, path: Path): KqScalar {
  if (Array.isArray(value)) throw cannotHold(path, 'a list', KQ_FILE);
  if (isObject(value) || path.length > 1) throw cannotHold(path, 'nested keys. Join the parts with a dot', KQ_FILE);
  return typeof value === 'string' ? value : cast(`${value}`);
}
