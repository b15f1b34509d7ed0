import type * as JsoncParser from 'jsonc-parser';
import type { Locator } from '../../../types/format';
import type { Tree } from '../../../types/tree';
import { syntaxError } from '../../errors';
import { affordJson } from '../../tree/budget';
import { isBeyondNumbers } from '../../tree/numbers';
import { MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import { locatorOver, positionFinder } from '../positions';

const JSON_FORMAT_ADVICE = { format: 'set `format`' };

const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^(?:export +)?[A-Z_][A-Z\d_]*=/, 'dotenv'],
  [/^(?:---|- |[\w.-]+:(?: |$))/, 'YAML'],
  [/^(?:\[\[?[A-Za-z_][^\],]*\]\]?\s*(?:[#;]|$)|[\w.-]+ *=)/, 'INI or TOML'],
];

/** Advice for a text whose first line of content belongs to another format. */
function otherFormatHint(text: string): string | undefined {
  const firstLine = /^[ \t]*([^\s#;].{0,200})/m.exec(text)?.[1]?.trimEnd() ?? '';
  if (/^\[(?:true|false|null)\]/.test(firstLine)) return undefined;
  const name = OTHER_FORMATS.find(([pattern]) => pattern.test(firstLine))?.[1];
  return name && `this looks like ${name}, not JSON: ${JSON_FORMAT_ADVICE.format}`;
}

const STRAY_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^[“”„‘’«»]/, 'curly quotes are not JSON: use straight double quotes'],
  [/^```/, 'this is a Markdown fence: remove the lines with backticks'],
  [/^['`]/, 'single quotes are not JSON: use double quotes'],
  [/^[#;] /, 'a comment in JSON starts with //'],
  [/^(?:<{7}|={7}|>{7})/, 'this is a merge conflict marker: resolve the conflict'],
  [/^[^\S \t\r\n]|^[\u200b-\u200d\u2060]/, 'an invisible character, such as a no-break space: use a plain space'],
];

/** Advice for characters that JSON has no use for anywhere. `rest` starts at them. */
function strayTextHint(rest: string): string | undefined {
  return STRAY_TEXT.find(([pattern]) => pattern.test(rest))?.[1];
}

function missingValueHint(rest: string): string {
  if (/^(?:true|false|null|none)\b/i.test(rest)) return 'write true, false or null, in lower case';
  if (/^(?:-?Infinity|NaN|undefined)\b/.test(rest)) return 'JSON has no such value: use null or a string';
  if (/^[-+.\d]/.test(rest)) return 'not a JSON number: correct it, or put it in double quotes';
  return /^[,\]}:]/.test(rest) ? 'a value is missing' : 'expected a value: text needs double quotes';
}

/** A value as it is written. */
export interface JsonNode {
  start: number;
  end: number;
  value: unknown;
  /** What stands between the brackets, repeated names included. Absent for a scalar. */
  items?: Item[];
}

interface Item {
  /** Where the key starts, or the value if there is no key. */
  start: number;
  /** The key, or the index in an array. */
  name: string;
  /** Where the key ends. */
  nameEnd: number;
  node: JsonNode;
}

// The build takes in this one file of the package.
const { createScanner } = require('jsonc-parser/lib/esm/impl/scanner.js') as Pick<typeof JsoncParser, 'createScanner'>;

/** The scanner's token kinds, in the order of its enum, which exists only in its types. */
const KINDS = ' { } [ ] , : null true false string number comment comment space space unknown end'.split(' ');
/** What to tell the user for each of the scanner's error codes, in the order of their enum. */
const SCAN_ERRORS = [
  undefined,
  'this comment is never closed: add */',
  'this string is not closed on its line: add a double quote, or write a line break as \\n',
  'this number is incomplete',
  '\\u needs four hex digits: write a backslash as \\\\',
  'this string has an unknown escape: write a backslash as \\\\',
  'this string holds a control character: write a tab as \\t',
];
const LITERALS = ['null', 'true', 'false'];

/** What the places of values cost, as a multiple of the values. */
const ITEMS_WEIGHT = 3;
/** The scanner joins a string from two pieces for each escape. */
const ESCAPE_COST = 80;

class Parser {
  readonly #scanner: JsoncParser.JSONScanner;
  #kind = '';
  #start = 0;
  #previousEnd = 0;

  constructor(
    private readonly text: string,
    private readonly trailingCommas: boolean,
    private readonly keepsItems: boolean,
  ) {
    affordJson(text, keepsItems ? ITEMS_WEIGHT : 1).spendOnEach(text, '\\', ESCAPE_COST);
    this.#scanner = createScanner(text, false);
    if (text.startsWith('\ufeff')) this.#scanner.setPosition(1);
  }

  /** Undefined for a text with nothing but comments. */
  document(): JsonNode | undefined {
    this.#advance();
    if (this.#at('end')) return undefined;
    const root = this.#value(1);
    if (!this.#at('end')) this.#unexpected('text follows the end of the document: check that the brackets pair up');
    return root;
  }

  #at(kind: string): boolean {
    return this.#kind === kind;
  }

  #advance(): void {
    this.#previousEnd = this.#scanner.getPosition();
    do {
      this.#kind = KINDS[this.#scanner.scan()] as string;
      this.#start = this.#scanner.getTokenOffset();
      const problem = SCAN_ERRORS[this.#scanner.getTokenError()];
      if (problem) this.#fail(problem);
    } while (this.#at('space') || this.#at('comment'));
  }

  #fail(reason: string, offset = this.#start): never {
    const hint = otherFormatHint(this.text);
    throw syntaxError(hint ?? reason, positionFinder(this.text)(offset), hint ? JSON_FORMAT_ADVICE : undefined);
  }

  #unexpected(reason: string): never {
    if (this.#at('end')) this.#fail('the text ends too soon: a value or a closing bracket is missing');
    this.#fail(strayTextHint(this.text.slice(this.#start)) ?? reason);
  }

  #value(depth: number): JsonNode {
    if (this.#at('{') || this.#at('[')) return this.#container(depth);
    const [start, value] = [this.#start, this.#scalar()];
    this.#advance();
    return { start, end: this.#previousEnd, value };
  }

  #scalar(): unknown {
    const token = this.#scanner.getTokenValue();
    if (this.#at('string')) return token;
    if (LITERALS.includes(this.#kind)) return JSON.parse(this.#kind);
    if (this.#at('number') && !/[\w.]/.test(this.text.charAt(this.#scanner.getPosition())))
      return token.length > 4 && isBeyondNumbers(token) ? token : Number(token);
    this.#unexpected(missingValueHint(this.text.slice(this.#start)));
  }

  #container(depth: number): JsonNode {
    if (depth > MAX_DEPTH) throw tooDeep();
    const [start, close] = [this.#start, this.#at('[') ? ']' : '}'];
    const value: unknown[] | Tree = close === ']' ? [] : {};
    const items: Item[] = [];
    this.#advance();
    while (!this.#at(close)) {
      const itemStart = this.#start;
      const [name, nameEnd] = Array.isArray(value) ? [`${value.length}`, itemStart] : this.#key();
      const node = this.#value(depth + 1);
      if (Array.isArray(value)) value.push(node.value);
      else if (name !== PROTO) value[name] = node.value;
      if (this.keepsItems) items.push({ start: itemStart, name, nameEnd, node });
      if (!this.#at(close)) this.#comma(close);
    }
    this.#advance();
    return { start, end: this.#previousEnd, value, items };
  }

  #key(): [name: string, end: number] {
    if (this.#at(',')) this.#fail('a comma too many: remove it');
    if (!this.#at('string')) this.#unexpected('expected a key: put it in double quotes');
    const [name, end] = [this.#scanner.getTokenValue(), this.#scanner.getPosition()];
    this.#advance();
    if (!this.#at(':')) this.#unexpected('expected a colon after the key');
    this.#advance();
    return [name, end];
  }

  #comma(close: string): void {
    if (this.#at(']') || this.#at('}')) this.#fail(`expected ${close}: check that the brackets pair up`);
    if (!this.#at(',')) this.#unexpected('a comma is missing before this');
    const comma = this.#start;
    this.#advance();
    if (this.#at(close) && !this.trailingCommas)
      this.#fail("a trailing comma is not JSON: remove it, or set `format: 'jsonc'`", comma);
  }
}

export function readJson(text: string, trailingCommas: boolean): JsonNode | undefined {
  return new Parser(text, trailingCommas, true).document();
}

export function parseJson(text: string, trailingCommas: boolean): unknown {
  const root = new Parser(text, trailingCommas, false).document();
  return root ? root.value : {};
}

export function locateInJson(text: string, trailingCommas: boolean): Locator {
  return jsonLocator(text, readJson(text, trailingCommas));
}

export function jsonLocator(text: string, root: JsonNode | undefined): Locator {
  const childrenOf = ({ items = [] }: JsonNode): [string, JsonNode][] =>
    items.filter(({ name }) => name !== PROTO).map(({ name, node }) => [name, node]);
  return locatorOver(text, root, childrenOf, (node) => node.start);
}
