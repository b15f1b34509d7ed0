import { losesDigits, parseJsonKeepingDigits } from '../../tree/numbers';
import { clone, isTree } from '../../tree/values';
import type { Shape } from './shape';

/** Decimal only, and no leading zero: `0755` and `01234` are not plainly numbers. */
const DECIMAL = /^[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;

function toNumber(text: string): number | undefined {
  return DECIMAL.test(text) && !losesDigits(text) ? Number(text) : undefined;
}

function fromJson(text: string): unknown {
  try {
    return clone(parseJsonKeepingDigits(text, losesDigits));
  } catch {
    return undefined;
  }
}

function toArray(text: string, shape: Shape): unknown {
  if (/^\s*\[/.test(text)) return fromJson(text);
  if (text.trim() === '') return [];
  // An item that is itself a list would take the same text again, for ever under a recursive schema.
  return text.split(',').map((item, index) => coerce(item.trim(), shape.child(`${index}`), false));
}

/** Each gives undefined for text that is not of its type. The order settles unions. */
const CONVERSIONS: [type: string, convert: (text: string, shape: Shape) => unknown][] = [
  ['integer', (text) => (Number.isSafeInteger(toNumber(text)) ? Number(text) : undefined)],
  ['number', toNumber],
  [
    'boolean',
    (text) => (/^(?:true|yes|on|1)$/i.test(text) ? true : /^(?:false|no|off|0)$/i.test(text) ? false : undefined),
  ],
  ['null', (text) => (text === 'null' ? null : undefined)],
  ['object', (text) => [fromJson(text)].find(isTree)],
  ['array', toArray],
];

/** `text` as the declared type. Text that is not plainly of that type stays as it is, for the validator to report. */
export function coerce(text: string, shape: Shape, allowsList = true): unknown {
  if (shape.takesAnyText || shape.choices.includes(text)) return text;
  for (const [type, convert] of CONVERSIONS) {
    const value = shape.types.has(type) && (allowsList || type !== 'array') ? convert(text, shape) : undefined;
    if (value !== undefined) return value;
  }
  return text;
}
