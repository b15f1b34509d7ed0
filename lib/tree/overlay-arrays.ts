import type { Tree } from '../../types/tree';
import { lazily } from '../lazy';
import { isIndex } from './path';
import { isContainer, isTree, MAX_DEPTH, namesOf, tooDeep } from './values';

const lodashMerge = lazily(() => require('lodash.merge') as typeof import('lodash.merge'));

/** An object patches an array only if all its names are indexes near that array, as `LIST__1=x` gives. */
function combines(lower: unknown, upper: unknown): boolean {
  if (!Array.isArray(lower)) return isTree(lower) && isTree(upper);
  if (!isTree(upper)) return Array.isArray(upper);
  const names = namesOf(upper);
  return names.every((name) => isIndex(name) && Number(name) <= lower.length + names.length + 1000);
}

/** lodash.merge would write into a Date or class instance that lies under an object, so drop what `upper` replaces. */
function withoutReplaced(lower: unknown, upper: unknown, depth: number): unknown {
  if (!isContainer(upper)) return lower;
  if (!combines(lower, upper)) return undefined;
  if (depth > MAX_DEPTH) throw tooDeep();
  const kept = (Array.isArray(lower) ? lower.slice() : { ...(lower as Tree) }) as Tree;
  for (const name of namesOf(upper)) {
    if (Object.hasOwn(kept, name)) kept[name] = withoutReplaced(kept[name], upper[name], depth + 1);
  }
  return kept;
}

/** The rule for `arrays: 'merge'`: as `overlay`, but arrays combine by index. */
export function overlayByIndex(lower: unknown, upper: unknown): unknown {
  if (upper === undefined) return lower;
  if (!combines(lower, upper)) return upper;
  return lodashMerge()({}, { value: withoutReplaced(lower, upper, 0) }, { value: upper }).value;
}
