import type { Advice } from '../../types/advice';
import type { Path, Tree } from '../../types/tree';
import { ConfigError } from '../errors';
import { isIndex, joinKey } from '../tree/path';
import { isContainer, isObject, MAX_DEPTH, namesOf, tooDeep } from '../tree/values';

/** What is left of a value once `toJSON` has applied and undefined has gone. */
export type Storable = null | boolean | number | bigint | string | Storable[] | { [name: string]: Storable };

/** `what` names the kind of value, never the value: it may be a secret. */
export function cannotHold(path: Path, what: string, holder = 'a configuration file', advice?: Advice): ConfigError {
  const key = joinKey(path);
  return new ConfigError('INVALID', `Cannot save ${key || 'the root'}: ${holder} cannot hold ${what}`, { key, advice });
}

/** As `cannotHold`, for what a list of variables could hold if `option` were set. */
export function needsOption(
  path: Path,
  what: string,
  holder: string,
  option: 'parseValues' | 'separator',
): ConfigError {
  const words = ` without the ${option} option`;
  return cannotHold(path, what + words, holder, { [option]: words });
}

/** Applies the conversions that `JSON.stringify` taught users to expect, and refuses what it would silently lose. */
export function toStorable(given: unknown, path: Path): Storable | undefined {
  if (path.length > MAX_DEPTH) throw tooDeep();
  if (given instanceof Date && Number.isNaN(given.getTime())) throw cannotHold(path, 'an invalid date');
  const toJson = isObject(given) ? given.toJSON : undefined;
  const value: unknown = typeof toJson === 'function' ? toJson.call(given, path.at(-1) ?? '') : given;
  if (typeof value === 'function' || typeof value === 'symbol') throw cannotHold(path, `a ${typeof value}`);
  if (!isObject(value)) return value as Storable | undefined;
  if (Array.isArray(value)) {
    const stray = Object.keys(value).find((name) => !isIndex(name));
    if (stray !== undefined) throw cannotHold([...path, stray], 'a named property of an array');
    return Array.from(value, (item, index) => toStorable(item, [...path, `${index}`]) ?? null);
  }
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (kind !== 'Object' && kind !== 'Module') throw cannotHold(path, `a value of type ${kind}`);
  const tree: Tree = {};
  for (const name of namesOf(value)) {
    const child = toStorable(value[name], [...path, name]);
    if (child !== undefined) tree[name] = child;
  }
  return tree as Storable;
}

/** `value` as it reads back. A bigint is written as its digits, which give a number or, when they are too many, text. */
export function asRead(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  if (!isContainer(value)) return value;
  if (Array.isArray(value)) return Array.from(value, (item) => asRead(item ?? null));
  // A large tree is dear to copy, and few hold a bigint.
  let copy: Tree | undefined;
  for (const name of namesOf(value)) {
    const child = asRead(value[name]);
    if (!Object.is(child, value[name])) (copy ??= { ...value })[name] = child;
  }
  return copy ?? value;
}
