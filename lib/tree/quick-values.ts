// Short cuts for text that is JSON. They spare start-up the code that counts memory and keeps long numbers.
import { lazily } from '../lazy';
import type { Budget } from './budget';
import { JSON_MAY_LOSE_DIGITS } from './digits';

const numbers = lazily(() => require('./numbers') as typeof import('./numbers'));

/** Any process can afford the values in a text of this length, whatever they are. */
const SHORT = 100_000;

/** `JSON.parse`, within the limits, and with what a number cannot hold kept as text. */
export function parseJsonText(text: string): unknown {
  if (text.length < SHORT && !JSON_MAY_LOSE_DIGITS.test(text)) return JSON.parse(text);
  return numbers().parseJsonKeepingDigits(text, numbers().isBeyondNumbers);
}

/** What a quick reader may spend on `text`. Undefined where it need not count. */
export function budgetIfLong(text: string): Budget | undefined {
  return text.length < SHORT ? undefined : new (numbers().Budget)(text);
}

/** As `parseValue`, whose code it loads on first use. */
export function toValue(value: unknown): unknown {
  return numbers().parseValue(value);
}
