// The JSON5 format. JSON's editor does the editing, and spells new keys and scalars as the file does.
import type { Format } from '../../types/format';
import { carryJsonDialect, editJsonDialect, type JsonDialect, type JsonSpelling } from './json/full';
import { jsonLocator, type JsonNode } from './json/syntax';
import { parseJson5, readJson5 } from './json5/read';

/** Other letters may stand bare too, but parsers differ in the Unicode that they know. */
const PLAIN_KEY = /^[A-Za-z_$][\w$]*$/;
const RESPELLED: Partial<Record<string, string>> = { '\\"': '"', "'": "\\'" };

const quoteOpening = (written: string): string | undefined => /^['"]/.exec(written)?.[0];

function quoted(value: string, quote: string): string {
  const json = JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
  return quote === '"' ? json : `'${json.slice(1, -1).replace(/\\.|'/g, (part) => RESPELLED[part] ?? part)}'`;
}

/** Undefined where JSON's spelling will do. A hexadecimal number stays one. */
function spellNumber(value: number, oldText: string): string | undefined {
  if (!Number.isFinite(value)) return `${value}`;
  if (Object.is(value, -0)) return '-0';
  const mark = /^[+-]?(0x)/i.exec(oldText)?.[1];
  if (!mark || !Number.isSafeInteger(value)) return undefined;
  const digits = Math.abs(value).toString(16);
  return (value < 0 ? '-' : '') + mark + (/[A-F]/.test(oldText) ? digits.toUpperCase() : digits);
}

/** What the first of each kind in a file shows. */
interface Habits {
  bareKeys?: boolean;
  keyQuote?: string;
  valueQuote?: string;
}

function noteHabits(text: string, { start, value, items = [] }: JsonNode, habits: Habits): void {
  habits.valueQuote ??= quoteOpening(text.charAt(start));
  for (const item of items) {
    if (!Array.isArray(value)) {
      const quote = quoteOpening(text.charAt(item.start));
      habits.keyQuote ??= quote;
      if (PLAIN_KEY.test(item.name)) habits.bareKeys ??= quote === undefined;
    }
    noteHabits(text, item.node, habits);
  }
}

/** A file that shows no habits is written as the json5 package writes: bare keys and single quotes. */
function spellingOf(text: string, root: JsonNode | undefined): JsonSpelling {
  const habits: Habits = {};
  if (root) noteHabits(text, root, habits);
  const { bareKeys = true, valueQuote = habits.keyQuote ?? "'", keyQuote = valueQuote } = habits;
  return {
    key: (name) => (bareKeys && PLAIN_KEY.test(name) ? name : quoted(name, keyQuote)),
    scalar(value, oldText = '') {
      if (typeof value === 'string') return quoted(value, quoteOpening(oldText) ?? valueQuote);
      return typeof value === 'number' ? spellNumber(value, oldText) : undefined;
    },
  };
}

const DIALECT: JsonDialect = { holder: 'JSON5', read: readJson5, parse: parseJson5, spellingOf };

export const json5: Format = {
  parse: (text: string | Buffer) => parseJson5(String(text)),
  stringify: (data: unknown, _?: unknown, spacing?: number | string) =>
    editJsonDialect('', [{ path: [], value: data }], DIALECT, { spacing }),
  locate: (text) => jsonLocator(text, readJson5(text)),
  edit: (text, changes, options) => editJsonDialect(text, changes, DIALECT, options),
  carry: (move) => carryJsonDialect(move, readJson5),
};
