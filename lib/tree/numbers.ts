import { codeOf } from '../errors';
import { parseJsonWithinLimits } from './budget';
import { MAY_LOSE_DIGITS } from './digits';

export { Budget } from './budget';

/** The digits that matter, without sign, point, exponent or outer zeros. */
function significantDigits(decimal: string): string {
  const digits = (decimal.split(/e/i)[0] as string).replace(/\D/g, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}

/** Whether the decimal `text` is an integer beyond those that a number holds exactly. */
export function isLongInteger(text: string): boolean {
  return /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
}

/** Whether a file's decimal `text` loads as text: it is a long integer, or a number would make it infinite or zero. */
export function isBeyondNumbers(text: string): boolean {
  const number = Number(text);
  return number === 0 ? /^[^eE]*[1-9]/.test(text) : Math.abs(number) === Infinity || isLongInteger(text);
}

/** Whether making a number of the decimal `text` would change any of its digits. */
export function losesDigits(text: string): boolean {
  if (!MAY_LOSE_DIGITS.test(text)) return false;
  const number = Number(text);
  return isLongInteger(text) || !Number.isFinite(number) || significantDigits(text) !== significantDigits(`${number}`);
}

/** Just past the string that opens at `open` in valid JSON. A quote after an odd number of backslashes is text. */
function endOfString(json: string, open: number): number {
  for (let close = open; ;) {
    let before = (close = json.indexOf('"', close + 1));
    while (json[before - 1] === '\\') before--;
    if ((close - before) % 2 === 0) return close + 1;
  }
}

/** Valid JSON, with quotes round the numbers that `staysText` picks. */
function quoteNumbers(text: string, staysText: (digits: string) => boolean): string {
  const tokens = /"|-?\d[\d.eE+-]*/g;
  let [quoted, copied] = ['', 0];
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    if (token[0] === '"') tokens.lastIndex = endOfString(text, token.index);
    else if (staysText(token[0])) {
      quoted += `${text.slice(copied, token.index)}"${token[0]}"`;
      copied = tokens.lastIndex;
    }
  }
  return quoted + text.slice(copied);
}

/** `JSON.parse`, except that the numbers which `staysText` picks become strings. */
export function parseJsonKeepingDigits(text: string, staysText: (digits: string) => boolean): unknown {
  const value = parseJsonWithinLimits(text);
  const quoted = MAY_LOSE_DIGITS.test(text) ? quoteNumbers(text, staysText) : text;
  return quoted.length === text.length ? value : JSON.parse(quoted);
}

/** What `parseValues` makes of a value: text that is JSON becomes that, and anything else stays. */
export function parseValue(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (value === 'undefined') return undefined;
  // A failed JSON.parse is slow, and most variables are plainly not JSON.
  if (!/^\s*(?:[-\d"[{]|true|false|null)/.test(value)) return value;
  try {
    return parseJsonKeepingDigits(value, losesDigits);
  } catch (error) {
    if (codeOf(error) === 'LIMIT') throw error;
    return value;
  }
}
