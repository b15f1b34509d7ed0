// What someone who encrypts a plain file would not expect, although the result is as sops would have it.
import type { Path } from '../../../types/tree';
import { readAt } from '../../tree/access';
import { forEachLeaf } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { joinKey } from '../../tree/path';
import { isObject } from '../../tree/values';
import { rulesOf } from './metadata';
import { treeOf, type Layout, type Scalar, type Syntax } from './model';

function kindOf(value: unknown): string {
  if (isObject(value)) return Array.isArray(value) ? 'a list' : 'a map';
  return typeof value === 'string' ? 'text' : value === null ? 'null' : `a ${typeof value}`;
}

/** One line for each key of `plain` that `sealed` does not give the same value. No line shows a value. */
export function changedValues(plain: unknown, sealed: unknown): string[] {
  const joined = (path: Path): string =>
    path
      .join('.')
      .replace(/^DEFAULT\.|"/g, '')
      .replaceAll(' ', '.');
  const moved = new Map<string, Path>();
  forEachLeaf(sealed, (path) => readAt(plain, path) === undefined && moved.set(joined(path), path));
  const lines: string[] = [];
  forEachLeaf(plain, (path, before) => {
    const [after, newPath] = [readAt(sealed, path), moved.get(joined(path))];
    if (path.length === 0 || isEqual(before, after)) return;
    const [key, was, is] = [joinKey(path), kindOf(before), kindOf(after)];
    if (after === undefined)
      lines.push(`${key} will be ${newPath ? `read as ${joinKey(newPath)}` : 'gone'}, as sops reads the file`);
    else if (was !== is) lines.push(`${key} was ${was} and will be ${is}, as sops reads it`);
    else if (typeof before === 'number')
      lines.push(`${key} will be another number, since sops reads a leading 0 as octal`);
    else lines.push(`${key} will be other text, as sops reads it`);
  });
  return lines;
}

/** Before 3.13.2, sops hashes a JSON integer as a float. */
export function longIntegers({ root, metadata }: Layout, syntax: Syntax): string[] {
  if (rulesOf(metadata?.data ?? {}).macOnlyEncrypted) return [];
  const isLong = (scalar: Scalar): boolean => scalar.type === 'int' && typeof syntax.valueOf(scalar) === 'string';
  const lines: string[] = [];
  const cure = 'sops before 3.13.2 will report a MAC mismatch. Put it in quotes';
  forEachLeaf(treeOf(root, isLong), (path, long) => {
    if (long === true) lines.push(`${joinKey(path)} is a readable integer beyond 2^53, so ${cure}`);
  });
  return lines;
}
