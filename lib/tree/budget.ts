// The limit on memory. V8 ends the process when its heap is full, so each parser adds up what its text will cost
// before it builds from it. Costs are in bytes, and take in the copies that a store and a view make of the values.
import type * as V8 from 'node:v8';
import { ConfigError } from '../errors';
import { MAX_DEPTH, tooDeep } from './values';

const MIB = 1024 * 1024;
/** Any process can spare this much, so that ordinary files are neither scanned nor compared with the heap. */
const ALWAYS_AFFORDABLE = 48 * MIB;
/** The rest of the heap is left to the program and the garbage collector. */
const USABLE_PART = 0.75;
/** A character is held in the text and the value of both a store and its document, and in a working copy. */
const CHARACTER_COPIES = 5;
/** Among many objects with different names, V8 makes each a dictionary. */
const JSON_COSTS = { item: 64, name: 200, dictionary: 600, container: 240 };
/** That of `[`, which opens a container and starts an item. */
const DEAREST_JSON_CHARACTER = JSON_COSTS.container + JSON_COSTS.item;

/** How many readings of a text each kind of work holds at once. */
const READINGS = { locate: 1.5, unseal: 1.5, edit: 3, seal: 5 };
let readings = 1;

/** Runs `action` with each budget in it cut to its share of the heap. */
export function sharingHeap<Result>(work: keyof typeof READINGS, action: () => Result): Result {
  const before = readings;
  readings = Math.max(before, READINGS[work]);
  try {
    return action();
  } finally {
    readings = before;
  }
}

let heapRoom: number | undefined;

function measureHeap(): number {
  const limit = (require('node:v8') as typeof V8).getHeapStatistics().heap_size_limit;
  // The limit counts the space for new objects, where nothing can stay.
  const youngSpace = (parseInt(process.versions.node) > 22 ? 192 : 48) * MIB;
  return Math.max(limit - youngSpace, limit / 2) * USABLE_PART;
}

/** Just past the JSON string or comment that starts at `start`. */
function endOfInert(text: string, start: number): number {
  if (text[start] === '/') {
    if (text[start + 1] === '*') {
      const close = text.indexOf('*/', start + 2);
      return close === -1 ? text.length : close + 2;
    }
    if (text[start + 1] !== '/') return start + 1;
  }
  const isString = text[start] === '"';
  for (let at = start + 1; at < text.length; at++) {
    const character = text[at];
    if (character === '\n' || character === '\r' || (isString && character === '"')) return at + 1;
    if (isString && character === '\\') at++;
  }
  return text.length;
}

/** The memory that one reading of some text may take. Spending more is a `LIMIT` error. */
export class Budget {
  #spent = 0;

  constructor(text = '') {
    const width = text.length > MIB && /[^\0-\xff]/.test(text) ? 2 : 1;
    this.spend(text.length * width * CHARACTER_COPIES);
  }

  allows(bytes: number): boolean {
    const total = (this.#spent + bytes) * readings;
    return total <= ALWAYS_AFFORDABLE || total <= (heapRoom ??= measureHeap());
  }

  spend(bytes: number): void {
    if (!this.allows(bytes)) {
      const reason = `This much input needs more than the ${Math.round((heapRoom as number) / MIB)} MiB of memory that this process can give it`;
      throw new ConfigError('LIMIT', `${reason}. Make it smaller, or raise Node's --max-old-space-size`);
    }
    this.#spent += bytes;
  }

  /** Spends `cost` for each of `characters` in `text`. */
  spendOnEach(text: string, characters: string, cost: number): void {
    for (const character of characters) {
      for (let at = text.indexOf(character); at !== -1; at = text.indexOf(character, at + 1)) this.spend(cost);
    }
  }

  /** Spends on the values in JSON text, which need not be valid, and checks their depth. */
  spendOnJson(text: string, weight = 1): void {
    for (let at = 0, depth = 0; at < text.length; at++) {
      const character = text[at];
      if (character === '"' || character === '/') at = endOfInert(text, at) - 1;
      else if (character === ',') this.spend(JSON_COSTS.item * weight);
      else if (character === ':') this.spend(JSON_COSTS.name * weight);
      else if (character === ']' || character === '}') depth--;
      else if (character === '[' || character === '{') {
        if (++depth > MAX_DEPTH + 1) throw tooDeep();
        this.spend(DEAREST_JSON_CHARACTER * weight + (character === '{' ? JSON_COSTS.dictionary : 0));
      }
    }
  }
}

/** Refuses JSON that is too much to parse. `weight` is for a parser that keeps more than the values. */
export function affordJson(text: string, weight = 1): Budget {
  const budget = new Budget(text);
  const mayBeTooMuch = !budget.allows(text.length * DEAREST_JSON_CHARACTER * weight);
  if (mayBeTooMuch && /^\s*[[{/]/.test(text)) budget.spendOnJson(text, weight);
  return budget;
}

/** `JSON.parse`, which by itself knows no limit. */
export function parseJsonWithinLimits(text: string, weight?: number): unknown {
  affordJson(text, weight);
  return JSON.parse(text);
}
