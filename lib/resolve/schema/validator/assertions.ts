// The keywords that judge a value by themselves, with no schema below them. The messages are ajv's.
import type { Tree } from '../../../../types/tree';
import { lazily } from '../../../lazy';
import { isEqual } from '../../../tree/equal';
import { isObject, isTree } from '../../../tree/values';
import { allowedTypes, schemaPattern, typeOfValue } from './keywords';

export const formatTable = lazily(() => require('./formats') as typeof import('./formats'));

/** Where an assertion reports. */
export interface FailureSink {
  fail(node: Tree, keyword: string, message: string): void;
}

/** A value's type in JSON. Infinity and NaN have none, and a class instance is an object. */
export function jsonTypeOf(value: unknown): string {
  return typeof value === 'number' && !Number.isFinite(value) ? 'none' : typeOfValue(value);
}

export function hasType(value: unknown, type: unknown): boolean {
  return type === 'integer' ? Number.isInteger(value) : type === jsonTypeOf(value);
}

type Bound = [keyword: string, sign: string, formatKeyword: string];

export const BOUNDS: readonly Bound[] = [
  ['maximum', '<=', 'formatMaximum'],
  ['minimum', '>=', 'formatMinimum'],
  ['exclusiveMaximum', '<', 'formatExclusiveMaximum'],
  ['exclusiveMinimum', '>', 'formatExclusiveMinimum'],
];

function breaks(value: number, sign: string, limit: number): boolean {
  return (sign.startsWith('<') ? value > limit : value < limit) || (value === limit && sign.length === 1);
}

function assertFormat(sink: FailureSink, node: Tree, value: string | number): void {
  const format = formatTable().valueFormat(node.format as string);
  if (format?.type !== typeof value) return;
  if (!format.accepts(value)) sink.fail(node, 'format', `must match format "${node.format as string}"`);
  for (const [, sign, keyword] of BOUNDS) {
    const limit = node[keyword] as string | undefined;
    const order = limit === undefined ? undefined : format.compare?.(value as string, limit);
    if (order !== undefined && breaks(order, sign, 0)) sink.fail(node, keyword, `should be ${sign} ${limit}`);
  }
}

export function assertNumber(sink: FailureSink, node: Tree, value: number): void {
  for (const [keyword, plainSign] of BOUNDS) {
    const limit = node[keyword];
    if (typeof limit !== 'number') continue;
    // In draft-04, `exclusiveMaximum: true` changes the meaning of `maximum`.
    const isExclusive = node[keyword === 'maximum' ? 'exclusiveMaximum' : 'exclusiveMinimum'] === true;
    const sign = isExclusive ? plainSign.charAt(0) : plainSign;
    if (breaks(value, sign, limit)) sink.fail(node, keyword, `must be ${sign} ${limit}`);
  }
  if (typeof node.multipleOf === 'number') {
    const times = value / node.multipleOf;
    // A quotient this large is whole only because it has lost its last digits.
    if (!Number.isInteger(times) || Math.abs(times) >= 1e21)
      sink.fail(node, 'multipleOf', `must be multiple of ${node.multipleOf}`);
  }
  if (node.format !== undefined) assertFormat(sink, node, value);
}

const UNITS = { Length: 'characters', Items: 'items', Properties: 'properties' };

export function assertSize(sink: FailureSink, node: Tree, measure: keyof typeof UNITS, size: number): void {
  const [most, least] = [node[`max${measure}`] as number, node[`min${measure}`] as number];
  if (size > most) sink.fail(node, `max${measure}`, `must NOT have more than ${most} ${UNITS[measure]}`);
  if (size < least) sink.fail(node, `min${measure}`, `must NOT have fewer than ${least} ${UNITS[measure]}`);
}

export function assertString(sink: FailureSink, node: Tree, value: string): void {
  if (node.maxLength !== undefined || node.minLength !== undefined)
    assertSize(sink, node, 'Length', value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, '.').length);
  if (typeof node.pattern === 'string' && !schemaPattern(node.pattern).test(value))
    sink.fail(node, 'pattern', `must match pattern "${node.pattern}"`);
  if (node.format !== undefined) assertFormat(sink, node, value);
}

/** The last item that repeats an earlier one, after the nearest of those. */
function lastRepeat(entries: [number, unknown][]): [number, number] | undefined {
  const [scalars, objects] = [new Map<unknown, number>(), [] as [number, unknown][]];
  let found: [number, number] | undefined;
  for (const [index, item] of entries) {
    const earlier = isObject(item) ? objects.findLast(([, other]) => isEqual(item, other))?.[0] : scalars.get(item);
    if (earlier !== undefined) found = [earlier, index];
    if (isObject(item)) objects.push([index, item]);
    else scalars.set(item, index);
  }
  return found;
}

export function assertUnique(sink: FailureSink, node: Tree, items: unknown[]): void {
  const types = isTree(node.items) ? allowedTypes(node.items) : [];
  const entries = [...items.entries()];
  // Where the items are declared as scalars, ajv compares only those of the right type, and from the end.
  const areScalars = types.length > 0 && !types.includes('object') && !types.includes('array');
  const isCompared = ([, item]: [number, unknown]): boolean => types.some((type) => hasType(item, type));
  const pair = lastRepeat(areScalars ? entries.filter(isCompared).reverse() : entries);
  if (pair)
    sink.fail(node, 'uniqueItems', `must NOT have duplicate items (items ## ${pair.join(' and ')} are identical)`);
}
