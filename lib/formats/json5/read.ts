// Reads JSON5 into the nodes that the JSON editor works on.
import type { Tree } from '../../../types/tree';
import { Budget } from '../../tree/budget';
import { MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import type { JsonNode } from '../json/syntax';
import { errorAt } from '../lines';
import { readBareKey, readJson5Literal, readJson5String, skipJson5Gap, type Json5Token } from './tokens';

/** In bytes. Among many objects with different names, V8 makes each a dictionary. */
const COSTS = { item: 64, name: 200, array: 300, object: 900 };
/** What the places of values cost, as a multiple of the values. */
const ITEMS_WEIGHT = 3;

const STRAY_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^$/, 'the text ends too soon: a value or a closing bracket is missing'],
  [/^[“”„‘’«»]/, 'curly quotes are not JSON5: use straight ones'],
  [/^```/, 'this is a Markdown fence: remove the lines with backticks'],
  [/^[#;] /, 'a comment in JSON5 starts with //'],
  [/^(?:<{7}|={7}|>{7})/, 'this is a merge conflict marker: resolve the conflict'],
  [/^[\u200b-\u200d\u2060]/, 'an invisible character: remove it'],
];

function whyNoValue(rest: string): string {
  if (/^(?:true|false|null|none|undefined)\b/i.test(rest)) return 'write true, false or null, in lower case';
  if (/^[-+.\d]/.test(rest)) return 'not a JSON5 number: correct it, or put it in quotes';
  return /^[,\]}:]/.test(rest) ? 'a value is missing' : 'expected a value: text needs quotes';
}

class Reader {
  readonly #budget: Budget;
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly keepsItems: boolean,
  ) {
    this.#budget = new Budget(text);
  }

  /** Undefined for a text with nothing but comments. */
  document(): JsonNode | undefined {
    this.#moveTo(0);
    if (this.#next() === '') return undefined;
    if (/^[A-Za-z_][\w.-]* *[:=]/.test(this.text.slice(this.#at, this.#at + 200)))
      this.#fail('keys stand between { and } in JSON5: add them, or set `format` if this is another format');
    const root = this.#value(1);
    if (this.#next() !== '') this.#fail('text follows the end of the document: check that the brackets pair up');
    return root;
  }

  #next(): string {
    return this.text.charAt(this.#at);
  }

  #moveTo(offset: number): void {
    this.#at = skipJson5Gap(this.text, offset);
  }

  #spend(bytes: number): void {
    this.#budget.spend(this.keepsItems ? bytes * ITEMS_WEIGHT : bytes);
  }

  #fail(reason: string): never {
    const rest = this.text.slice(this.#at);
    throw errorAt(this.text, this.#at, STRAY_TEXT.find(([pattern]) => pattern.test(rest))?.[1] ?? reason);
  }

  #string(): Json5Token<string> | undefined {
    const isQuote = this.#next() === '"' || this.#next() === "'";
    return isQuote ? readJson5String(this.text, this.#at, this.#budget) : undefined;
  }

  #value(depth: number): JsonNode {
    if (this.#next() === '{' || this.#next() === '[') return this.#container(depth);
    const start = this.#at;
    const token = this.#string() ?? readJson5Literal(this.text, start);
    if (!token) this.#fail(whyNoValue(this.text.slice(start)));
    this.#moveTo(token.end);
    return { start, end: token.end, value: token.value };
  }

  #container(depth: number): JsonNode {
    if (depth > MAX_DEPTH) throw tooDeep();
    const [start, close] = [this.#at, this.#next() === '[' ? ']' : '}'];
    const value: unknown[] | Tree = close === ']' ? [] : {};
    const items: JsonNode['items'] = [];
    this.#spend(close === ']' ? COSTS.array : COSTS.object);
    this.#moveTo(start + 1);
    while (this.#next() !== close) {
      this.#spend(COSTS.item);
      const itemStart = this.#at;
      const key = Array.isArray(value) ? { value: `${value.length}`, end: itemStart } : this.#key();
      const node = this.#value(depth + 1);
      if (Array.isArray(value)) value.push(node.value);
      else if (key.value !== PROTO) value[key.value] = node.value;
      if (this.keepsItems) items.push({ start: itemStart, name: key.value, nameEnd: key.end, node });
      if (this.#next() !== close) this.#comma(close);
    }
    const end = this.#at + 1;
    this.#moveTo(end);
    return { start, end, value, items };
  }

  #key(): Json5Token<string> {
    if (this.#next() === ',') this.#fail('a comma too many: remove it');
    const key = this.#string() ?? readBareKey(this.text, this.#at, this.#budget);
    if (!key) this.#fail('expected a key: put it in quotes');
    this.#spend(COSTS.name);
    this.#moveTo(key.end);
    if (this.#next() !== ':') this.#fail('expected a colon after the key. A key with -, . or a space needs quotes');
    this.#moveTo(this.#at + 1);
    return key;
  }

  #comma(close: string): void {
    if (this.#next() === ']' || this.#next() === '}') this.#fail(`expected ${close}: check that the brackets pair up`);
    if (this.#next() !== ',') this.#fail('a comma is missing before this');
    this.#moveTo(this.#at + 1);
  }
}

export function readJson5(text: string): JsonNode | undefined {
  return new Reader(text, true).document();
}

export function parseJson5(text: string): unknown {
  const root = new Reader(text, false).document();
  return root ? root.value : {};
}
