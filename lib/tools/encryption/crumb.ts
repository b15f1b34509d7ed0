// A crumb vault's content looks like TOML, but its strings have Go's escapes or none, so no TOML parser reads them all.
import type { Tree } from '../../../types/tree';
import { ConfigError, syntaxError } from '../../errors';
import { readAt, writeAt } from '../../tree/access';
import { joinKey } from '../../tree/path';
import { isTree, MAX_DEPTH, tooDeep } from '../../tree/values';

const ESCAPE = /(\\(?:x[\da-f]{2}|[0-3][0-7]{2}|u[\da-f]{4}|U00[\da-f]{6}|.?)|")/;
const SIMPLE_ESCAPES = new Map(Object.entries({ a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, '"': 34, '\\': 92 }));
const FENCE = '"""';

const mistake = (index: number, reason: string): ConfigError => syntaxError(reason, { line: index + 1, column: 1 });

function escapedBytes(escape: string): Buffer | undefined {
  const [kind = '', digits] = [escape[1], escape.slice(2)];
  if (digits === '') return SIMPLE_ESCAPES.has(kind) ? Buffer.of(SIMPLE_ESCAPES.get(kind) as number) : undefined;
  if (kind === 'x') return Buffer.from(digits, 'hex');
  if (/\d/.test(kind)) return Buffer.of(parseInt(kind + digits, 8));
  const point = parseInt(digits, 16);
  return point <= 0x10ffff ? Buffer.from(String.fromCodePoint(point)) : undefined;
}

function unquote(quoted: string, index: number): string {
  if (quoted.length < 2 || !quoted.startsWith('"') || !quoted.endsWith('"')) throw mistake(index, 'expected a string');
  const pieces = quoted.slice(1, -1).split(ESCAPE);
  const bytes = pieces.map((piece, at) => (at % 2 === 0 ? Buffer.from(piece) : escapedBytes(piece)));
  if (bytes.includes(undefined)) throw mistake(index, 'the string has a stray quote or backslash');
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(Buffer.concat(bytes as Buffer[]));
  } catch {
    throw mistake(index, 'the string is not UTF-8 text');
  }
}

function add(tree: Tree, name: string, value: string): void {
  const path = name.split('/').filter(Boolean);
  if (path.length > MAX_DEPTH) throw tooDeep();
  const clashes =
    isTree(readAt(tree, path)) || path.some((_, depth) => typeof readAt(tree, path.slice(0, depth)) === 'string');
  if (clashes) {
    const message = `/${path.join('/')} clashes with another secret: one path cannot be both a value and a folder`;
    throw new ConfigError('INVALID', message, { key: joinKey(path) });
  }
  writeAt(tree, path, value);
}

/** The line on which the long string that starts at `start` ends. It may hold quotes, so what follows it decides. */
function endOfLongString(lines: readonly string[], start: number): number {
  for (let index = start + 1; index < lines.length; index++) {
    if (lines[index]?.endsWith(FENCE) && /^(?:$|\[|(?:updated|expires) *=)/.test(lines[index + 1] ?? '')) return index;
  }
  throw mistake(start, 'the string is never closed');
}

/** The secrets in a decrypted vault, old or new: `/app/db/url` becomes `app:db:url`. Dates are left out. */
export function parseCrumb(text: string): Tree {
  const tree: Tree = {};
  const lines = text.split('\n');
  let table: string | undefined;
  for (let index = 0; index < lines.length; index++) {
    const line = (lines[index] as string).trim();
    const equals = line.indexOf('=');
    const [name, rest] = [line.slice(0, equals).trim(), line.slice(equals + 1).trim()];
    if (line === '' || line.startsWith('#')) continue;
    if (line.startsWith('[') && line.endsWith(']'))
      table = line[1] === '"' ? unquote(line.slice(1, -1), index) : line.slice(1, -1);
    else if (equals > 0 && table === undefined && name.startsWith('/')) add(tree, name, rest);
    else if (equals < 1 || table === undefined) throw mistake(index, 'this is not a crumb vault');
    else if (name === 'value' && rest.startsWith(FENCE)) {
      const end = endOfLongString(lines, index);
      const whole = lines.slice(index, end + 1).join('\n');
      add(tree, table, whole.slice(whole.indexOf(FENCE) + FENCE.length, -FENCE.length).replace(/^\n/, ''));
      index = end;
    } else if (name === 'value') add(tree, table, unquote(rest, index));
  }
  return tree;
}
