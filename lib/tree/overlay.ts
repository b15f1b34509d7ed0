import type { Tree } from '../../types/tree';
import { isTree, MAX_DEPTH, PROTO, tooDeep } from './values';

/** Lays `upper` over `lower`. Only plain objects combine; neither input changes, and what only one holds is shared. */
export function overlay(lower: unknown, upper: unknown, depth = 0): unknown {
  if (upper === undefined) return lower;
  if (!isTree(upper) || !isTree(lower)) return upper;
  if (depth > MAX_DEPTH) throw tooDeep();
  const merged: Tree = { ...lower };
  for (const name of Object.keys(upper)) {
    if (name !== PROTO)
      merged[name] = overlay(Object.hasOwn(lower, name) ? lower[name] : undefined, upper[name], depth + 1);
  }
  return merged;
}

export type Overlay = (lower: unknown, upper: unknown) => unknown;

/** Combines values given highest first. */
export function overlayAll(values: readonly unknown[], rule: Overlay = overlay): unknown {
  return values.reduceRight((lower, upper) => rule(lower, upper), undefined);
}
