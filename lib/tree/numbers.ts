/** Every number that a double cannot hold has a run like this in it, or a huge exponent. */
const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/;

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

/** Whether making a number of the decimal `text` would change any of its digits. */
export function losesDigits(text: string): boolean {
  if (!MAY_LOSE_DIGITS.test(text)) return false;
  const number = Number(text);
  return isLongInteger(text) || !Number.isFinite(number) || significantDigits(text) !== significantDigits(`${number}`);
}

/** `JSON.parse`, except that the numbers which `staysText` picks become strings. */
export function parseJsonKeepingDigits(text: string, staysText: (digits: string) => boolean): unknown {
  const value: unknown = JSON.parse(text);
  if (!MAY_LOSE_DIGITS.test(text)) return value;
  let inString = false;
  const quoted = text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    return !inString && token !== '"' && staysText(token) ? `"${token}"` : token;
  });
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
  } catch {
    return value;
  }
}
