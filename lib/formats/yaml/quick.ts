// Reads ordinary YAML without the `yaml` package, whose code takes longer to load than all else at start-up. It gives up
// on anything unusual and on every mistake, so it decides nothing: what it returns is what the full reader would.
import type { Tree } from '../../../types/tree';
import type { Budget } from '../../tree/budget';
import { budgetIfLong } from '../../tree/quick-values';
import { clone, isTree, PROTO } from '../../tree/values';
import { blockAt, FLOW_SCALAR, giveUp, SCALAR, scalarValue, unquoted } from './quick/scalars';

/** These are inside the limits of YAML and of the full reader. */
const DEEPEST = 64;
const LONGEST_KEY = 500;
const MOST_ALIASED_CHARACTERS = 1_000_000;

/** In bytes of memory, with the copies that a store and a view make. */
const COSTS = { entry: 300, collection: 850 };

/** The rest of a line, the blank lines and comments below it, and the next line's indentation. */
const TO_NEXT_LINE = /(?:^|(?: +(?:#.*)?)?\n)(?: *(?:#.*)?\n)* */y;
const NAME = /[\w-]+/y;
const END = -1;

/** Hears where each thing is written, in the order of the text. The offsets are those of `ordinaryLines`. */
export interface Tracer {
  open(): void;
  /** A key or an item starts. `afterIndicator` is just past its colon or dash. */
  entry(start: number, afterIndicator?: number, key?: string): void;
  scalar(start: number, end: number, value: unknown): void;
  /** Comes after the value that it names. */
  anchor(start: number, name: string): void;
  alias(start: number, name: string): void;
  comma(at: number): void;
  /** Only a flow collection has a `start` and an `end` of its own. */
  close(value: object, start?: number, end?: number): void;
}

class QuickReader {
  #at = 0;
  /** The column at which the current line's content starts, or `END`. */
  #indent = 0;
  /** Where the content of the line before ended. */
  #lastEnd = 0;
  #depth = 0;
  #aliasedCharacters = 0;
  /** An anchor has no entry while its value is being read. `size` is in characters, with aliases expanded. */
  readonly #anchors = new Map<string, { value: unknown; size: number } | undefined>();
  readonly #text: string;
  readonly #budget: Budget | undefined;
  readonly #tracer: Tracer | undefined;

  constructor(text: string, tracer: Tracer | undefined) {
    this.#tracer = tracer;
    this.#text = text;
    this.#budget = budgetIfLong(text);
  }

  document(): object {
    const text = this.#text;
    this.#nextLine();
    if (this.#indent === 0 && text.startsWith('---', this.#at)) {
      this.#at += 3;
      this.#nextLine();
    }
    const rest = this.#at - 1;
    if (text.includes('\n---', rest) || text.includes('\n...', rest) || text.startsWith('...')) giveUp();
    const root = this.#indent === END ? {} : this.#block(END);
    return this.#indent === END && typeof root === 'object' && root ? root : giveUp();
  }

  #take(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.#at);
    if (!pattern.test(this.#text)) giveUp();
    return this.#text.slice(start, (this.#at = pattern.lastIndex));
  }

  #nextLine(): void {
    const text = this.#text;
    TO_NEXT_LINE.lastIndex = this.#lastEnd = this.#at;
    if (!TO_NEXT_LINE.test(text)) giveUp();
    const at = (this.#at = TO_NEXT_LINE.lastIndex);
    this.#indent = at === text.length ? END : at && at - text.lastIndexOf('\n', at - 1) - 1;
  }

  /** Moves to the next character on this line that is no space, and gives it. Stays put if the line has no more. */
  #peek(): string | undefined {
    const text = this.#text;
    let at = this.#at;
    while (text[at] === ' ') at++;
    if (text[at] === '\n' || text[at] === '#') return undefined;
    return text[(this.#at = at)];
  }

  #isAt(indicator: string): boolean {
    if (this.#text[this.#at] !== indicator) return false;
    const next = this.#text[this.#at + 1];
    return next === ' ' || next === '\n';
  }

  #enter(): void {
    if (++this.#depth > DEEPEST) giveUp();
    this.#budget?.spend(COSTS.collection);
    this.#tracer?.open();
  }

  #leave<Value extends object>(value: Value, start?: number, end?: number): Value {
    this.#depth--;
    this.#tracer?.close(value, start, end);
    return value;
  }

  #entry(start: number, afterIndicator?: number, key?: string): void {
    this.#budget?.spend(COSTS.entry);
    this.#tracer?.entry(start, afterIndicator, key);
  }

  /** A value that starts a line, or follows a dash. Like each block value, it is left at the next line's content. */
  #block(parentIndent: number, isBelowKey = false): unknown {
    if (this.#isAt('-')) return this.#list();
    const start = this.#at;
    const first = this.#text[start];
    const written = first === '[' || first === '{' || first === '*' ? undefined : this.#take(SCALAR);
    if (written && this.#isAt(':')) return this.#map(written);
    // The `yaml` package may take the indentation of such a value from a comment above it.
    if (isBelowKey && this.#skipped(start).includes('#')) giveUp();
    this.#at = start;
    return this.#inline(parentIndent);
  }

  /** The blanks and comments that lie before `start`, where the current line's content starts. */
  #skipped(start: number): string {
    return this.#text.slice(this.#lastEnd, start);
  }

  #inline(parentIndent: number): unknown {
    const start = this.#at;
    const value = this.#flowValue(SCALAR, parentIndent);
    this.#nextLine();
    return this.#indent > parentIndent ? this.#wrapped(start, parentIndent) : value;
  }

  /** The text without quotes that began at `start`, and goes on in the current line. */
  #wrapped(start: number, parentIndent: number): string {
    let value = this.#text.slice(start, this.#lastEnd);
    // The full reader refuses lines that look like assignments.
    const mayAssign = /[:=：]/.test(value);
    if (/^["'*[{]/.test(value)) giveUp();
    while (this.#indent > parentIndent) {
      const gap = this.#skipped(this.#at).replaceAll(' ', '');
      const line = this.#take(SCALAR);
      if (gap.includes('#') || /^["']/.test(line) || (mayAssign && /[:=：]/.test(line))) giveUp();
      this.#budget?.spend(COSTS.entry);
      value += (gap.slice(1) || ' ') + line;
      this.#nextLine();
    }
    this.#tracer?.scalar(start, this.#lastEnd, value);
    return value;
  }

  #list(): unknown[] {
    const indent = this.#indent;
    const list: unknown[] = [];
    this.#enter();
    do {
      const dash = this.#at++;
      this.#entry(dash, this.#at);
      const first = this.#peek();
      if (first === undefined || first === '&' || first === '|' || first === '>') list.push(this.#value(indent, false));
      else {
        this.#indent += this.#at - dash;
        list.push(this.#block(indent));
      }
    } while (this.#indent === indent && this.#isAt('-'));
    if (this.#indent > indent) giveUp();
    return this.#leave(list);
  }

  #map(firstKey: string): Tree {
    const indent = this.#indent;
    const tree: Tree = {};
    let inherited: Set<string> | undefined;
    this.#enter();
    for (let key = firstKey; ; key = this.#take(SCALAR)) {
      this.#passColon(key);
      if (key === '<<' && !inherited) inherited = merge(tree, this.#value(indent, true));
      else tree[newName(key, tree, inherited)] = this.#value(indent, true);
      if (this.#indent !== indent) break;
    }
    if (this.#indent > indent) giveUp();
    return this.#leave(tree);
  }

  #passColon(key: string): void {
    if (!this.#isAt(':')) giveUp();
    this.#entry(this.#at - key.length, ++this.#at, key);
  }

  /** What follows the colon of a key, or a dash, in the column `indent`. */
  #value(indent: number, hasKey: boolean): unknown {
    const first = this.#peek();
    if (first === '&') return this.#anchored(indent, hasKey);
    if (first === '|' || first === '>') {
      const { value, end } = blockAt(this.#text, this.#at, indent, this.#budget);
      this.#tracer?.scalar(this.#at, end, value);
      this.#at = end;
      this.#nextLine();
      return value;
    }
    if (first !== undefined) return this.#inline(indent);
    this.#nextLine();
    if (this.#indent > indent) return this.#block(indent, true);
    return hasKey && this.#indent === indent && this.#isAt('-') ? this.#list() : null;
  }

  #anchored(indent: number, hasKey: boolean): unknown {
    const [start, aliasedBefore] = [this.#at++, this.#aliasedCharacters];
    const name = this.#take(NAME);
    const next = this.#text[this.#at];
    if ((next !== ' ' && next !== '\n') || this.#anchors.has(name)) giveUp();
    const [at, lineIndent] = [this.#at, this.#indent];
    if (this.#peek() === undefined) this.#nextLine();
    if (this.#text[this.#at] === '&' || this.#text[this.#at] === '*') giveUp();
    [this.#at, this.#indent] = [at, lineIndent];
    this.#anchors.set(name, undefined);
    const value = this.#value(indent, hasKey) ?? giveUp();
    this.#anchors.set(name, { value, size: this.#at - start + this.#aliasedCharacters - aliasedBefore });
    this.#tracer?.anchor(start, name);
    return value;
  }

  #alias(): unknown {
    const start = this.#at++;
    const name = this.#take(NAME);
    const { value, size } = this.#anchors.get(name) ?? giveUp();
    this.#tracer?.alias(start, name);
    if ((this.#aliasedCharacters += size) > MOST_ALIASED_CHARACTERS) giveUp();
    return clone(value, this.#depth + DEEPEST);
  }

  #flowValue(scalar: RegExp, parentIndent: number): unknown {
    const start = this.#at;
    const first = this.#text[start];
    if (first === '[' || first === '{') return this.#flow(first === '[' ? ']' : '}', parentIndent, scalar);
    if (first === '*') return this.#alias();
    const value = scalarValue(this.#take(scalar));
    this.#tracer?.scalar(start, this.#at, value);
    return value;
  }

  #flow(close: string, parentIndent: number, outerScalar: RegExp): unknown {
    const collection = close === ']' ? ([] as unknown[]) : ({} as Tree);
    const next = (): string | undefined => {
      if (this.#peek() !== undefined) return this.#text[this.#at];
      this.#nextLine();
      // The `yaml` package refuses some comments in the first column.
      if (this.#skipped(this.#at).includes('\n#')) giveUp();
      // Only the last bracket may stand as far left as the key.
      const isLast = this.#text[this.#at] === close && outerScalar === SCALAR;
      return this.#indent + Number(isLast) > parentIndent ? this.#text[this.#at] : giveUp();
    };
    const start = this.#at++;
    this.#enter();
    while (next() !== close) {
      if (Array.isArray(collection)) {
        this.#entry(this.#at);
        collection.push(this.#flowValue(FLOW_SCALAR, parentIndent));
      } else {
        const key = this.#take(FLOW_SCALAR);
        this.#passColon(key);
        this.#peek();
        collection[newName(key, collection)] = this.#flowValue(FLOW_SCALAR, parentIndent);
      }
      if (next() === close) break;
      if (this.#text[this.#at] !== ',') giveUp();
      this.#tracer?.comma(this.#at);
      this.#at++;
    }
    return this.#leave(collection, start, ++this.#at);
  }
}

/** The name that `key` gives. It may be in `tree` already only by a merge key, and then stops being `inherited`. */
function newName(key: string, tree: Tree, inherited?: Set<string>): string {
  const name = unquoted(key);
  const isRepeated = Object.hasOwn(tree, name) && !inherited?.delete(name);
  return isRepeated || name === PROTO || name === '<<' || key.length > LONGEST_KEY ? giveUp() : name;
}

/** Adds what `tree` lacks from a map or a list of maps, and gives the names that it added. */
function merge(tree: Tree, sources: unknown): Set<string> {
  const added = new Set<string>();
  for (const source of Array.isArray(sources) ? (sources as unknown[]) : [sources]) {
    if (!isTree(source)) giveUp();
    for (const name of Object.keys(source)) {
      if (Object.hasOwn(tree, name)) continue;
      tree[name] = source[name];
      added.add(name);
    }
  }
  return added;
}

/** `given` with LF after every line. It may hold no character that is invisible, or that is an odd space or line end. */
function ordinaryLines(given: string): string {
  const text = given.endsWith('\n') ? given : `${given}\n`;
  if (!/[^\n -~]/.test(text)) return text;
  const lines = text.replaceAll('\r\n', '\n');
  if (!/[^\t\n -~]/.test(lines)) return lines;
  // As a literal, this would be compiled with the file, which takes as long as reading a configuration.
  return new RegExp('[^\\t\\n -~](?<=[\\p{Cc}\\p{Cf}\\p{Z}])', 'u').test(lines) ? giveUp() : lines;
}

/** The map or list that `text` holds. Undefined where the full reader is needed. */
export function readQuickYaml(text: string, tracer?: Tracer): object | undefined {
  try {
    return new QuickReader(ordinaryLines(text), tracer).document();
  } catch {
    return undefined;
  }
}
