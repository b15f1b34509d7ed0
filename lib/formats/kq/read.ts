import type { Path, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { losesDigits } from '../../tree/numbers';
import { isObject, PROTO } from '../../tree/values';
import { errorAt, LINE_COST, lineBudget, lineFrom, skipBlanks, trimmedEnd, type Assignment, type Line } from '../lines';
import { cannotHold, type Storable } from '../storable';

export const KQ_FILE = 'a kq file';

export type KqScalar = string | number | boolean | null;

/** No `+`, no leading zero and no other base: those are phone numbers, PINs and tokens as often as numbers. */
const DECIMAL = /^-?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;

function isLosslessNumber(text: string): boolean {
  if (!DECIMAL.test(text) || losesDigits(text)) return false;
  // A short hash such as 12e4567 is text, and so is anything else that only looks like a huge integer.
  return !Number.isInteger(Number(text)) || Number.isSafeInteger(Number(text));
}

export function isQuoted(text: string): boolean {
  return text.length > 1 && /^["']/.test(text) && text.endsWith(text.charAt(0));
}

/** The value that `text` stands for. Text stays text wherever a number would lose some of it. */
export function cast(text: string): KqScalar {
  if (/^(?:true|false|null)$/i.test(text)) return JSON.parse(text.toLowerCase()) as KqScalar;
  if (isLosslessNumber(text)) return Number(text);
  return isQuoted(text) ? text.slice(1, -1) : text;
}

/** The text that `cast` makes `value` of. */
export function uncast(value: KqScalar): string {
  return typeof value === 'string' && cast(value) !== value ? `"${value}"` : `${value}`;
}

/** `value` as it will read back. */
export function asScalar(value: Storable, path: Path): KqScalar {
  if (Array.isArray(value)) throw cannotHold(path, 'a list', KQ_FILE);
  if (isObject(value) || path.length > 1) throw cannotHold(path, 'nested keys. Join the parts with a dot', KQ_FILE);
  return typeof value === 'string' ? value : cast(`${value}`);
}

interface KqBlock {
  name: string;
  /** Where the line after its opening line starts. */
  next: number;
  settings: Assignment[];
}

const COMMENT = /\s#/;

/** How much of `text`, which follows the `=`, comes before any comment. Quotes round the value protect a ` #`. */
export function uncommentedLength(text: string): number {
  const open = text.search(/\S/);
  const quote = text.charAt(open);
  const close = quote === '"' || quote === "'" ? text.slice(open + 1).search(`${quote}(?:\\s+#|\\s*$)`) : -1;
  if (close !== -1) return open + close + 2;
  const comment = text.search(COMMENT);
  return comment === -1 ? text.length : comment;
}

function readSetting(text: string, { start, end, next }: Line, nameStart: number, content: string): Assignment {
  const equals = content.indexOf('=');
  if (equals < 1) {
    const fix = /^[^\s:]+:\s/.test(content) ? 'Use = in place of the colon' : 'Start a comment with #';
    throw errorAt(text, nameStart, equals === 0 ? 'expected a name before the =' : `expected name = value. ${fix}`);
  }
  const afterEquals = nameStart + equals + 1;
  const nameEnd = trimmedEnd(text, nameStart, afterEquals - 1);
  const valueStart = skipBlanks(text, afterEquals);
  const valueEnd = trimmedEnd(text, valueStart, afterEquals + uncommentedLength(text.slice(afterEquals, end)));
  return { name: text.slice(nameStart, nameEnd).toLowerCase(), start, next, nameStart, nameEnd, valueStart, valueEnd };
}

/** Every block in order, repeats included. What lies outside the blocks is ignored, unless there are none. */
function scanKq(text: string): KqBlock[] {
  const blocks: KqBlock[] = [];
  const budget = lineBudget(text);
  let open: KqBlock | undefined;
  let firstStray: number | undefined;
  for (let line = lineFrom(text, 0); line.start < text.length; line = lineFrom(text, line.next)) {
    const first = skipBlanks(text, line.start);
    const content = (text.slice(first, line.end).split(COMMENT, 1)[0] as string).trimEnd();
    if (content === '' || content.startsWith('#') || content.startsWith('@')) continue;
    budget.spend(LINE_COST);
    if (content === '::end') {
      if (!open) throw errorAt(text, first, 'this closes no block. Remove it, or open one with ::name above it');
      open = undefined;
    } else if (content.startsWith('::')) {
      const name = content.slice(2).trim().toLowerCase();
      if (name === '') throw errorAt(text, first, 'a block needs a name, as in ::shared');
      blocks.push((open = { name, next: line.next, settings: [] }));
    } else if (open) open.settings.push(readSetting(text, line, first, content));
    else firstStray ??= first;
  }
  if (blocks.length === 0 && firstStray !== undefined) {
    const reason = 'the file has no block. Put its keys between ::shared and ::end, or name its real format';
    throw errorAt(text, firstStray, reason);
  }
  return blocks;
}

export const SHARED = 'shared';
export const REFERENCE = /\$ENV:([A-Z_][A-Z0-9_]*)/g;
/** Characters that references may add to one file. */
const MOST_EXPANDED = 64 * 1024 * 1024;

export interface KqOptions {
  /** The block to lay over `shared`. */
  role?: string;
  /** The value of `$ENV:name`. Without it, references stay as text. */
  lookup?: (name: string) => string | undefined;
}

/** A text as one role sees it. Nothing in any other block is resolved. */
export class RoleView {
  readonly text: string;
  readonly role: string;
  readonly blocks: KqBlock[];
  /** The line that gives each key its value. */
  readonly settings = new Map<string, Assignment>();
  readonly #lookup: KqOptions['lookup'];
  #expanded = 0;

  constructor(text: string, { role, lookup }: KqOptions) {
    this.text = text;
    this.role = role?.trim().toLowerCase() || SHARED;
    this.blocks = scanKq(text);
    this.#lookup = lookup;
    for (const block of new Set([SHARED, this.role])) {
      for (const setting of this.settingsIn(block)) this.settings.set(setting.name, setting);
    }
    this.settings.delete(PROTO);
  }

  settingsIn(block: string): Assignment[] {
    return this.blocks.flatMap(({ name, settings }) => (name === block ? settings : []));
  }

  /** A value's text with its references filled in, before any cast. */
  resolve({ valueStart, valueEnd }: Assignment): string {
    const [written, lookup] = [this.text.slice(valueStart, valueEnd), this.#lookup];
    if (!lookup || !written.includes('$')) return written;
    return written.replace(REFERENCE, (_, name: string, offset: number) => {
      const value = lookup(name);
      if (value === undefined) {
        const reason = `the variable ${name} is not set. Export it, or add it to the .env beside this file`;
        throw errorAt(this.text, valueStart + offset, reason);
      }
      if ((this.#expanded += value.length) <= MOST_EXPANDED) return value;
      throw new ConfigError('LIMIT', `$ENV: references add more than ${MOST_EXPANDED} characters`);
    });
  }

  tree(): Tree {
    const tree: Tree = {};
    for (const [name, setting] of this.settings) tree[name] = cast(this.resolve(setting));
    return tree;
  }
}
