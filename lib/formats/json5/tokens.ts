// The words of JSON5: what stands between values, strings, numbers and keys without quotes.
import type { Budget } from '../../tree/budget';
import { isBeyondNumbers } from '../../tree/numbers';
import { endOfMatch, errorAt } from '../lines';

export interface Json5Token<Value> {
  value: Value;
  end: number;
}

/** JSON5 has the white space and the line ends of JavaScript, so `\s` and `.` fit it. */
const SPACE = /\s*/y;
const REST_OF_LINE = /.*/y;

/** Where the next thing that is neither white space nor a comment starts. */
export function skipJson5Gap(text: string, from: number): number {
  for (let at = from; ;) {
    at = endOfMatch(SPACE, text, at);
    if (text.startsWith('//', at)) at = endOfMatch(REST_OF_LINE, text, at);
    else if (text.startsWith('/*', at)) {
      const close = text.indexOf('*/', at + 2);
      if (close === -1) throw errorAt(text, at, 'this comment is never closed: add */');
      at = close + 2;
    } else return at;
  }
}

/** A string is joined from two pieces for each escape. */
const ESCAPE_COST = 80;
const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|0(?!\d)|\r\n|[^xu\d])/y;
const CONTROLS: Partial<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', 0: '\0' };

function readEscape(text: string, start: number, budget: Budget): Json5Token<string> {
  const end = endOfMatch(ESCAPE, text, start);
  if (end === -1) throw errorAt(text, start, 'this is not a whole escape: write a backslash as \\\\');
  budget.spend(ESCAPE_COST);
  const letter = text.charAt(start + 1);
  if (letter === 'x' || letter === 'u')
    return { value: String.fromCharCode(parseInt(text.slice(start + 2, end), 16)), end };
  return { value: /./.test(letter) ? (CONTROLS[letter] ?? letter) : '', end };
}

const IN_DOUBLE_QUOTES = /[^"\\\r\n]*/y;
const IN_SINGLE_QUOTES = /[^'\\\r\n]*/y;

export function readJson5String(text: string, start: number, budget: Budget): Json5Token<string> {
  const quote = text.charAt(start);
  let value = '';
  for (let from = start + 1; ;) {
    const stop = endOfMatch(quote === '"' ? IN_DOUBLE_QUOTES : IN_SINGLE_QUOTES, text, from);
    value += text.slice(from, stop);
    if (text[stop] === quote) return { value, end: stop + 1 };
    if (text[stop] !== '\\')
      throw errorAt(text, start, 'this string is not closed on its line: add a quote, or write a line break as \\n');
    const escape = readEscape(text, stop, budget);
    value += escape.value;
    from = escape.end;
  }
}

const STARTS_NAME = /^[$_\p{L}\p{Nl}]/u;
const ENDS_NAME = /[^$\p{L}\p{Nl}\p{Mn}\p{Mc}\p{Nd}\p{Pc}\p{Join_Control}]|$/gu;

function endOfName(text: string, from: number): number {
  ENDS_NAME.lastIndex = from;
  return ENDS_NAME.exec(text)?.index ?? from;
}

/** Undefined unless an identifier starts here. */
export function readBareKey(text: string, start: number, budget: Budget): Json5Token<string> | undefined {
  let end = endOfName(text, start);
  let value = text.slice(start, end);
  while (text.startsWith('\\u', end)) {
    const escape = readEscape(text, end, budget);
    if (endOfName(escape.value, 0) === 0) return undefined;
    end = endOfName(text, escape.end);
    value += escape.value + text.slice(escape.end, end);
  }
  return STARTS_NAME.test(value) ? { value, end } : undefined;
}

const LITERAL =
  /(?:true|false|null|[+-]?(?:Infinity|NaN|0[xX][\da-fA-F]+|(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?))(?![\w.])/y;

/** What a number cannot hold stays text, as in JSON. */
function numberFrom(word: string): number | string {
  const [sign, digits] = [word.startsWith('-') ? '-' : '', word.replace(/^[+-]/, '')];
  const size = Number(digits);
  const isBeyond = /^0x/i.test(digits) ? !Number.isSafeInteger(size) : /\d/.test(digits) && isBeyondNumbers(digits);
  if (isBeyond) return sign + digits;
  return sign ? -size : size;
}

/** Undefined unless a number, a boolean or null starts here. */
export function readJson5Literal(text: string, start: number): Json5Token<unknown> | undefined {
  const end = endOfMatch(LITERAL, text, start);
  if (end === -1) return undefined;
  const word = text.slice(start, end);
  return { value: /^[tfn]/.test(word) ? JSON.parse(word) : numberFrom(word), end };
}
