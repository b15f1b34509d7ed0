import type { Format } from '../../../../types/format';
import { ConfigError, syntaxError } from '../../../errors';
import { formatFor } from '../../../formats/choose';
import { positionFinder } from '../../../formats/positions';
import { affordJson } from '../../../tree/budget';
import { MAX_DEPTH, tooDeep } from '../../../tree/values';
import { notAMap, type Branch, type Layout, type Node, type Scalar } from '../model';
import { boolScalar, decimalIntScalar, floatScalar, stringScalar, valueOf } from '../scalars';
import { nestedSyntax, spellFloat } from './nested';

const format = (): Format => formatFor('', 'json');

/** What a layout costs, as a multiple of its values. */
const LAYOUT_WEIGHT = 5;

function checkStrict(text: string): void {
  affordJson(text, LAYOUT_WEIGHT);
  try {
    JSON.parse(text);
  } catch {
    format().parse(text);
    throw new ConfigError(
      'PARSE',
      'sops reads only strict JSON, with no comments or trailing commas. Remove them, or use YAML',
    );
  }
}

function stringEnd(text: string, start: number): number {
  let at = start + 1;
  while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

function bareScalar(source: string): Scalar | null {
  if (source === 'null') return null;
  if (source === 'true' || source === 'false') return boolScalar(source === 'true');
  return (source === '-0' ? undefined : decimalIntScalar(source)) ?? floatScalar(Number(source));
}

/** `JSON.parse` has vouched for the syntax, but it reorders keys that look like integers and gives no offsets. */
function scan(text: string): Node {
  const [token, bare] = [/[^\s,:]/g, /[^\s,\]}]+/y];
  let at = 0;
  const peek = (): string => {
    token.lastIndex = at;
    at = token.exec(text)?.index ?? text.length;
    return text.charAt(at);
  };
  const readString = (): string => JSON.parse(text.slice(at, (at = stringEnd(text, at)))) as string;

  const readBranch = (kind: Branch['kind'], depth: number): Branch => {
    if (depth > MAX_DEPTH) throw tooDeep();
    const branch: Branch = { kind, items: [], start: at++, end: at, inFlow: true };
    const keys = new Set<string | undefined>();
    while (peek() !== (kind === 'map' ? '}' : ']')) {
      const [start, key] = [at, kind === 'map' ? readString() : undefined];
      if (key !== undefined && keys.has(key)) throw syntaxError('this key is given twice', positionFinder(text)(start));
      keys.add(key);
      branch.items.push({ kind: 'entry', key, start, value: readNode(depth + 1) });
    }
    branch.end = ++at;
    return branch;
  };
  const readNode = (depth: number): Node => {
    const [first, start] = [peek(), at];
    if (first === '{' || first === '[') return readBranch(first === '{' ? 'map' : 'list', depth);
    if (first === '"') return { kind: 'leaf', start, scalar: stringScalar(readString()), end: at, inFlow: true };
    bare.lastIndex = at;
    const source = bare.exec(text)?.[0] ?? '';
    const scalar = bareScalar(source);
    const isUnusual = scalar?.type === 'float' && (/^-?\d+$/.test(source) || /Inf|^-?0$/.test(scalar.text));
    return { kind: 'leaf', start, end: (at += source.length), scalar, isUnusual, inFlow: true };
  };
  return readNode(0);
}

function parse(given: string): Layout {
  const text = given.trim() ? given : '{}\n';
  checkStrict(text);
  const root = scan(text);
  if (root.kind !== 'map') throw notAMap();
  return { text, root };
}

function spell(scalar: Scalar): string {
  const value = valueOf(scalar);
  if (scalar.type === 'int') return scalar.text;
  if (typeof value !== 'number') return JSON.stringify(value);
  if (!Number.isFinite(value))
    throw new ConfigError('INVALID', 'it holds an infinite number or NaN, which JSON cannot spell');
  return spellFloat(value);
}

export const jsonSyntax = nestedSyntax({ format, spacing: '\t', parse, spell });
